package dev.suika.client.internal.changes;

import dev.suika.client.internal.database.LocalDatabase;
import dev.suika.client.internal.database.TempFile;
import dev.suika.client.internal.database.tracking.ChangeKind;
import java.io.BufferedInputStream;
import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Supplier;

/** One request's worth of local changes: its body, and the list of what is in it, both on disk. */
public final class Push implements AutoCloseable {
  private final LocalDatabase database;
  private final TempFile body;
  private final TempFile list;
  private final List<DataInputStream> readers = new ArrayList<>();
  private long count;

  private final long fetch;

  private Push(LocalDatabase database, long fetch) {
    this.fetch = fetch;
    this.database = database;
    this.body = new TempFile(database);
    this.list = new TempFile(database);
  }

  /** Takes changes from the fetcher until the body has {@code maxBytes}, or nothing is left. */
  public static Push fetchLocal(
      LocalDatabase database, LocalFetcher fetcher, PushWriter.Factory format, long maxBytes) {
    Push push = new Push(database, fetcher.fetch());
    try {
      push.fill(fetcher, format, maxBytes);
      return push;
    } catch (IOException | RuntimeException e) {
      push.close();
      throw e instanceof IOException failure ? TempFile.failure(failure) : (RuntimeException) e;
    }
  }

  private void fill(LocalFetcher fetcher, PushWriter.Factory format, long maxBytes)
      throws IOException {
    fetcher.beginPush();
    try (DataOutputStream sent = new DataOutputStream(list.write());
        OutputStream out = body.write();
        PushWriter writer = format.open(out)) {
      long bytes = 0;
      while (count == 0 || bytes < maxBytes) {
        FetchedChange change = fetcher.next();
        if (change == null) {
          break;
        }
        bytes += writer.add(change);
        sent.writeUTF(change.sent().table().name());
        sent.writeUTF(change.sent().id());
        sent.writeUTF(change.sent().kind().name());
        sent.writeLong(change.sent().edits());
        count++;
      }
      writer.finish();
    }
  }

  /** As {@link UnsentChanges#lastFetch} was before any of its changes was read. */
  long fetch() {
    return fetch;
  }

  public Path body() {
    return body.path();
  }

  public long count() {
    return count;
  }

  /** Gives the {@link #count} changes, in the order that they were fetched. */
  public Supplier<SentChange> changes() {
    try {
      DataInputStream in =
          new DataInputStream(new BufferedInputStream(Files.newInputStream(list.path())));
      readers.add(in);
      return () -> {
        try {
          return new SentChange(
              database.table(in.readUTF()),
              in.readUTF(),
              ChangeKind.valueOf(in.readUTF()),
              in.readLong());
        } catch (IOException e) {
          throw TempFile.failure(e);
        }
      };
    } catch (IOException e) {
      throw TempFile.failure(e);
    }
  }

  @Override
  public void close() {
    try {
      for (DataInputStream reader : readers) {
        reader.close();
      }
    } catch (IOException e) {
      throw TempFile.failure(e);
    } finally {
      body.close();
      list.close();
    }
  }
}
