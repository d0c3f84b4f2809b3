package dev.suika.client.internal.http;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.suika.client.internal.database.LocalDatabase;
import dev.suika.client.internal.database.TempFile;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.file.Files;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** A whole answer on disk, so that no transaction that reads it waits for the network. */
public final class SpooledAnswer implements AutoCloseable {
  private static final int BUFFER_BYTES = 64 << 10;
  private static final int MAX_TEXT_BYTES = 4096;

  private final TempFile spool;

  private SpooledAnswer(TempFile spool) {
    this.spool = spool;
  }

  /** Reads a stream to its end. An exception from reading it is the network's, and is passed on. */
  public static SpooledAnswer of(LocalDatabase database, InputStream answer) throws IOException {
    try (answer) {
      TempFile spool = new TempFile(database);
      try (OutputStream out = Files.newOutputStream(spool.path())) {
        byte[] buffer = new byte[BUFFER_BYTES];
        for (int count = answer.read(buffer); count >= 0; count = answer.read(buffer)) {
          write(out, buffer, count);
        }
        return new SpooledAnswer(spool);
      } catch (IOException | RuntimeException e) {
        spool.close();
        throw e;
      }
    }
  }

  private static void write(OutputStream out, byte[] bytes, int count) {
    try {
      out.write(bytes, 0, count);
    } catch (IOException e) {
      throw TempFile.failure(e);
    }
  }

  /** Whether it is a short text of this pattern. */
  public boolean matches(String pattern) throws IOException {
    return Files.size(spool.path()) <= MAX_TEXT_BYTES
        && new String(Files.readAllBytes(spool.path()), UTF_8).matches(pattern);
  }

  /** Reads its {@link Answers#outline}. */
  public Map<String, @Nullable Object> outline() {
    try {
      return Answers.outline(Files.newInputStream(spool.path()));
    } catch (IOException e) {
      throw TempFile.failure(e);
    }
  }

  /** Reads it as one JSON object. */
  public void readObject(Answers.Field field) {
    try {
      Answers.read(Files.newInputStream(spool.path()), field);
    } catch (IOException e) {
      throw TempFile.failure(e);
    }
  }

  @Override
  public void close() {
    spool.close();
  }
}
