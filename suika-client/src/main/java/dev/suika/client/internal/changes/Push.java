package dev.suika.client.internal.changes;

import dev.suika.client.internal.database.LocalDatabase;
import dev.suika.client.internal.database.TempFile;
import dev.suika.client.internal.database.state.PushInFlight;
import dev.suika.client.internal.database.tables.LocalTable;
import dev.suika.client.internal.database.tracking.ChangeKind;
import dev.suika.client.internal.util.Ids;
import java.io.BufferedInputStream;
import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** One request's worth of local changes: its body, and the list of what is in it, both on disk. */
public final class Push implements AutoCloseable {
  private final LocalDatabase database;
  private final TempFile body;
  private final TempFile list;
  private final List<DataInputStream> readers = new ArrayList<>();
  private final List<SentChange> editedSinceFetch = new ArrayList<>();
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
        sent.writeUTF(change.sent().changed());
        if (change.sent().edits() > fetch) {
          editedSinceFetch.add(change.sent());
        }
        count++;
      }
      writer.finish();
    }
  }

  /** Stores it as the push in flight, under a new id. */
  public void makeDurable(long cursor) {
    database.write(
        () -> {
          try (InputStream changes = Files.newInputStream(list.path())) {
            database.inFlight().begin(new PushInFlight.Sent(Ids.random(), cursor, fetch), changes);
          } catch (IOException e) {
            throw TempFile.failure(e);
          }
          editedSinceFetch.forEach(
              sent -> database.unsent().markAsFetched(sent.table(), sent.version()));
        });
  }

  /** The push in flight, with its changes and no body. */
  public static Push inFlight(LocalDatabase database, PushInFlight.Sent sent) {
    Push push = new Push(database, sent.fetch());
    try (OutputStream changes = push.list.write()) {
      database.inFlight().copyChanges(changes);
      return push;
    } catch (IOException | RuntimeException e) {
      push.close();
      throw e instanceof IOException failure ? TempFile.failure(failure) : (RuntimeException) e;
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

  /**
   * Gives its changes in the order that they were fetched, and then null. It skips a table that the
   * schema has dropped.
   */
  public Supplier<@Nullable SentChange> changes() {
    try {
      DataInputStream in =
          new DataInputStream(new BufferedInputStream(Files.newInputStream(list.path())));
      readers.add(in);
      return () -> next(in);
    } catch (IOException e) {
      throw TempFile.failure(e);
    }
  }

  public void forEach(Consumer<SentChange> action) {
    Supplier<@Nullable SentChange> changes = changes();
    for (SentChange sent = changes.get(); sent != null; sent = changes.get()) {
      action.accept(sent);
    }
  }

  private @Nullable SentChange next(DataInputStream in) {
    try {
      while (true) {
        LocalTable table = database.tables().syncedTable(in.readUTF());
        String id = in.readUTF();
        ChangeKind kind = ChangeKind.valueOf(in.readUTF());
        long edits = in.readLong();
        String changed = in.readUTF();
        if (table != null) {
          return new SentChange(table, id, kind, edits, changed);
        }
      }
    } catch (EOFException e) {
      return null;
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
