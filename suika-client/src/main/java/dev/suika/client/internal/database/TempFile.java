package dev.suika.client.internal.database;

import static java.util.Objects.requireNonNull;

import dev.suika.core.ErrorCode;
import dev.suika.core.SuikaException;
import java.io.BufferedOutputStream;
import java.io.File;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;

/** A temporary file beside the database, so that a sync's size costs no memory. */
public final class TempFile implements AutoCloseable {
  private static final int BUFFER_BYTES = 32 << 10;

  /** Those of this process that are in use, such as the changes that an app has fetched. */
  private static final Set<Path> OPEN = ConcurrentHashMap.newKeySet();

  private final Path path;

  public TempFile(LocalDatabase database) {
    try {
      path =
          Files.createTempFile(
              requireNonNull(database.path().getParent()), prefix(database), ".tmp");
      OPEN.add(path);
    } catch (IOException e) {
      throw failure(e);
    }
  }

  private static String prefix(LocalDatabase database) {
    return database.path().getFileName() + "-sync-";
  }

  /** Deletes what a sync that was killed left behind. Only the holder of the sync lock may. */
  public static void deleteLeftovers(LocalDatabase database) {
    File[] left =
        requireNonNull(database.path().getParent())
            .toFile()
            .listFiles(
                (folder, name) -> name.startsWith(prefix(database)) && name.endsWith(".tmp"));
    for (int i = 0; left != null && i < left.length; i++) {
      if (!OPEN.contains(left[i].toPath())) {
        delete(left[i].toPath());
      }
    }
  }

  public static SuikaException failure(IOException e) {
    return new SuikaException(
        ErrorCode.STORAGE, "a temporary file beside the database failed: " + e.getMessage(), e);
  }

  public Path path() {
    return path;
  }

  public OutputStream write() throws IOException {
    return new BufferedOutputStream(Files.newOutputStream(path), BUFFER_BYTES);
  }

  private static void delete(Path path) {
    try {
      Files.deleteIfExists(path);
    } catch (IOException e) {
      // The next sync deletes it.
    }
  }

  @Override
  public void close() {
    delete(path);
    OPEN.remove(path);
  }
}
