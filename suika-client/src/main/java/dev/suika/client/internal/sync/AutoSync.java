package dev.suika.client.internal.sync;

import dev.suika.client.Subscription;
import dev.suika.client.SyncResult;
import dev.suika.client.SyncStatus;
import dev.suika.client.internal.database.LocalDatabase;
import dev.suika.client.internal.database.tracking.SendableChanges;
import dev.suika.client.internal.http.Cancellation;
import dev.suika.client.internal.observe.Observers;
import dev.suika.client.internal.util.Threads;
import java.util.concurrent.Semaphore;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Syncs soon after local changes, at once after remote ones, and with backoff after failures. */
public final class AutoSync implements Subscription {
  private static final long DEBOUNCE_MILLIS = 200;
  private static final long MIN_BACKOFF_MILLIS = 1000;
  private static final long MAX_BACKOFF_MILLIS = 60_000;

  private final LocalDatabase database;
  private final Syncer syncer;
  private final Consumer<SyncStatus> listener;
  private final Semaphore due = new Semaphore(0);

  /** Unlike an edit, this ends a backoff. */
  private final Semaphore asked = new Semaphore(0);

  private final RemoteChanges remoteChanges;
  private final Subscription edits;
  private final Thread syncing = Threads.daemon("suika-sync", this::run);
  private final Cancellation closing = new Cancellation();
  private volatile Cancellation running = new Cancellation();
  private SendableChanges.@Nullable Totals lastEdits;
  private @Nullable SyncResult last;
  private long backoff = MIN_BACKOFF_MILLIS;

  public AutoSync(
      LocalDatabase database, Syncer syncer, Observers observers, Consumer<SyncStatus> listener) {
    this.database = database;
    this.syncer = syncer;
    this.listener = listener;
    this.remoteChanges =
        new RemoteChanges(database, syncer.settingsFor(closing).http(), due::release);
    this.edits = observers.add(this::noticeEdits);
    syncing.start();
  }

  private void noticeEdits() {
    SendableChanges.Totals now = database.sendable().totals();
    if ((!now.equals(lastEdits) && now.records() > 0) || !database.isAllTracked()) {
      due.release();
    }
    lastEdits = now;
  }

  public void syncNow() {
    asked.release();
    due.release();
  }

  private void run() {
    try {
      while (!closing.isCancelled()) {
        try {
          syncAndRest();
        } catch (RuntimeException e) {
          // The app's listener, resolver or backend threw. Sync must outlive that.
          if (!closing.isCancelled()) {
            Threads.reportUncaught(e);
            backOff();
          }
        }
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }

  private void syncAndRest() throws InterruptedException {
    due.drainPermits();
    asked.drainPermits();
    listener.accept(new SyncStatus(true, last));
    running = new Cancellation();
    closing.throwIfCancelled();
    SyncResult result = syncer.sync(running);
    last = result;
    closing.throwIfCancelled();
    listener.accept(new SyncStatus(false, result));
    if (!result.succeeded()) {
      backOff();
      return;
    }
    backoff = MIN_BACKOFF_MILLIS;
    remoteChanges.synced();
    if (database.sendable().anyNeverFetched()) {
      due.release();
    }
    due.acquire();
    if (database.sendable().any()) {
      boolean unused = asked.tryAcquire(DEBOUNCE_MILLIS, TimeUnit.MILLISECONDS);
    }
  }

  private void backOff() throws InterruptedException {
    long millis = backoff / 2 + ThreadLocalRandom.current().nextLong(backoff / 2);
    backoff = Math.min(MAX_BACKOFF_MILLIS, backoff * 2);
    boolean unused = asked.tryAcquire(millis, TimeUnit.MILLISECONDS);
  }

  @Override
  public void close() {
    closing.cancel();
    running.cancel();
    edits.close();
    remoteChanges.close();
    syncing.interrupt();
  }
}
