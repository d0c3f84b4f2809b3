package dev.suika.client.internal.files;

import dev.suika.client.FileProgress;
import dev.suika.client.internal.database.LocalDatabase;
import dev.suika.client.internal.database.state.FileRows;
import dev.suika.client.internal.http.Cancellation;
import dev.suika.client.internal.http.Http;
import dev.suika.client.internal.util.Threads;
import dev.suika.core.ErrorCode;
import dev.suika.core.SuikaException;
import dev.suika.core.internal.Text;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.ReentrantReadWriteLock;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * Runs uploads in the background after each sync, and downloads on demand. Neither holds up a sync.
 */
public final class Transfers {
  /** More would fill the connections that the platform allows, and a sync would wait for one. */
  private static final int MAX_AT_ONCE = 3;

  private static final long MIN_BACKOFF_MILLIS = 1000;
  private static final long MAX_BACKOFF_MILLIS = 60_000;

  private interface Work<T> {
    T run(FileRequests requests) throws IOException;
  }

  private final LocalDatabase database;
  private final Function<Cancellation, Http> server;
  private final FileProgress progress;
  private final Copies copies;
  private final Set<Cancellation> running = ConcurrentHashMap.newKeySet();
  private final Map<Path, Object> downloading = new ConcurrentHashMap<>();
  private final Object uploading = new Object();
  private final Semaphore slots = new Semaphore(MAX_AT_ONCE, true);
  private final Semaphore due = new Semaphore(0);

  /** Held for reading by each transfer, and for writing by whoever must be sure that none runs. */
  private final ReentrantReadWriteLock quiet = new ReentrantReadWriteLock();

  private @Nullable Thread background;
  private volatile boolean closed;

  public Transfers(
      LocalDatabase database, Function<Cancellation, Http> server, FileProgress progress) {
    this.database = database;
    this.server = server;
    this.progress = progress;
    this.copies = new Copies(database);
  }

  public Copies copies() {
    return copies;
  }

  /** A sync has succeeded, so records may have reached the server, or stopped naming files. */
  public synchronized void synced() {
    if (!closed && database.files().any()) {
      if (background == null) {
        background = Threads.daemon("suika-files", this::work);
        background.start();
      }
      due.release();
    }
  }

  private void work() {
    long backoff = MIN_BACKOFF_MILLIS;
    try {
      // Once for each open: whatever was refused may be allowed now.
      boolean refusedToo = true;
      while (!closed) {
        due.acquire();
        due.drainPermits();
        try {
          upload(refusedToo);
          refusedToo = false;
          backoff = MIN_BACKOFF_MILLIS;
        } catch (RuntimeException e) {
          if (!(e instanceof SuikaException)) {
            Threads.reportUncaught(e);
          }
          boolean unused = due.tryAcquire(backoff, TimeUnit.MILLISECONDS);
          backoff = Math.min(MAX_BACKOFF_MILLIS, 2 * backoff);
          due.release();
        }
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }

  public void uploadNow() {
    if (database.files().any()) {
      upload(true);
    }
  }

  private void upload(boolean refusedToo) {
    synchronized (uploading) {
      transfer(
          requests -> {
            copies.removeUnnamed();
            if (refusedToo) {
              copies.removeStrays(false);
            }
            for (FileRows.State state :
                Arrays.asList(FileRows.State.UNSENT, FileRows.State.UNCONFIRMED)) {
              for (FileRows.Copy copy : database.files().in(state)) {
                if (refusedToo
                    || copy.refusal() == null
                    || copy.refusal().reason() == ErrorCode.NOT_FOUND) {
                  FileRows.Copy settled = requests.settle(copy);
                  if (!settled.equals(copy)) {
                    database.write(() -> database.files().replace(copy, settled));
                  }
                }
              }
            }
            requests.throwIfAnyBrokeOff();
            return true;
          });
    }
  }

  public @Nullable Path open(String table, String id, String column) {
    Path found = copies.find(table, id, column);
    String name = found == null ? copies.nameIn(table, id, column) : null;
    if (name == null) {
      return found;
    }
    Text.requireId(name);
    FileRows.Copy fresh =
        new FileRows.Copy(
            table, id, name, "application/octet-stream", FileRows.State.PARTIAL, null);
    Path path = copies.pathOf(fresh);
    synchronized (downloading.computeIfAbsent(path, unused -> new Object())) {
      transfer(requests -> download(requests, fresh, column, path));
      downloading.remove(path);
      return path;
    }
  }

  private Path download(FileRequests requests, FileRows.Copy fresh, String column, Path path)
      throws IOException {
    // Throws if a reset has come since.
    copies.nameIn(fresh.table(), fresh.id(), column);
    FileRows.Copy begun = database.transaction(() -> begin(fresh, path));
    if (begun.state() == FileRows.State.PARTIAL) {
      FileRows.Copy whole = requests.download(begun);
      if (!database.transaction(() -> database.files().update(whole))) {
        Files.deleteIfExists(path);
        throw new SuikaException(
            ErrorCode.NOT_FOUND, "the record no longer names the file " + fresh.name());
      }
    }
    return path;
  }

  /** In a transaction, since another client on this database may be downloading it too. */
  private FileRows.Copy begin(FileRows.Copy fresh, Path path) {
    FileRows.Copy known = database.files().find(fresh.table(), fresh.id(), fresh.name());
    if (known != null && (known.state() == FileRows.State.PARTIAL || Files.exists(path))) {
      return known;
    }
    if (known != null && known.state() == FileRows.State.UNSENT) {
      throw new SuikaException(
          ErrorCode.STORAGE,
          "the file " + fresh.name() + " is not uploaded, and its copy on this device is gone");
    }
    boolean unused = path.toFile().delete();
    database.files().add(fresh);
    return fresh;
  }

  private <T> T transfer(Work<T> work) {
    if (database.inTransaction()) {
      throw new IllegalStateException(
          "a file must not be uploaded or downloaded within a transaction");
    }
    Cancellation cancellation = new Cancellation();
    running.add(cancellation);
    // One that a progress callback starts has its caller's slot.
    boolean takesSlot = quiet.getReadHoldCount() == 0;
    if (takesSlot) {
      slots.acquireUninterruptibly();
    }
    quiet.readLock().lock();
    try {
      return work.run(new FileRequests(database, copies, server.apply(cancellation), progress));
    } catch (IOException e) {
      throw FileRequests.brokeOff(e);
    } finally {
      running.remove(cancellation);
      quiet.readLock().unlock();
      if (takesSlot) {
        slots.release();
      }
    }
  }

  /**
   * Cancels all transfers, runs a reset of the database, and removes the copies that it has
   * forgotten.
   */
  public void reset(Runnable resetFile) {
    // A transfer would wait for this thread, and a rollback would not bring the copies back.
    if (quiet.getReadHoldCount() > 0
        || (database.inTransaction() && (database.files().any() || !running.isEmpty()))) {
      throw new IllegalStateException(
          "a database with files must not be reset within a transaction, or from fileProgress");
    }
    try {
      while (!quiet.writeLock().tryLock(10, TimeUnit.MILLISECONDS)) {
        running.forEach(Cancellation::cancel);
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw Cancellation.failure();
    }
    try {
      resetFile.run();
      copies.removeStrays(true);
    } catch (IOException e) {
      throw new SuikaException(
          ErrorCode.STORAGE,
          "a file beside the database could not be removed: " + e.getMessage(),
          e);
    } finally {
      quiet.writeLock().unlock();
    }
  }

  public synchronized void close() {
    closed = true;
    running.forEach(Cancellation::cancel);
    if (background != null) {
      background.interrupt();
    }
  }
}
