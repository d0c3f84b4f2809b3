package dev.suika.client.internal.observe;

import dev.suika.client.Subscription;
import dev.suika.client.internal.database.LocalDatabase;
import dev.suika.client.internal.util.Threads;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import org.jspecify.annotations.Nullable;

/**
 * Tells its observers of each commit to the database, whoever made it. It sleeps while it has none.
 */
public final class Observers implements AutoCloseable {
  /** Other connections' commits show only to a query. */
  private static final int POLL_MILLIS = 200;

  private final LocalDatabase database;
  private final List<Runnable> observers = new CopyOnWriteArrayList<>();
  private final AtomicBoolean pending = new AtomicBoolean();
  private final ScheduledExecutorService thread =
      Executors.newSingleThreadScheduledExecutor(work -> Threads.daemon("suika-observers", work));
  private @Nullable Future<?> polling;
  private @Nullable Object version;

  public Observers(LocalDatabase database) {
    this.database = database;
    database.connections().onCommit(this::scheduleCheck);
  }

  /** Runs the observer now and after each commit, on the observers' thread. */
  public synchronized Subscription add(Runnable observer) {
    if (thread.isShutdown()) {
      throw database.connections().closed();
    }
    observers.add(observer);
    thread.execute(() -> runGuarded(observer));
    if (polling == null) {
      polling =
          thread.scheduleWithFixedDelay(
              () -> runGuarded(this::check), POLL_MILLIS, POLL_MILLIS, TimeUnit.MILLISECONDS);
    }
    return () -> remove(observer);
  }

  private synchronized void remove(Runnable observer) {
    observers.remove(observer);
    if (observers.isEmpty() && polling != null) {
      polling.cancel(false);
      polling = null;
    }
  }

  private synchronized void scheduleCheck() {
    if (!observers.isEmpty() && pending.compareAndSet(false, true)) {
      thread.execute(() -> runGuarded(this::check));
    }
  }

  private void check() {
    pending.set(false);
    Object now = database.connections().dataVersion();
    if (!now.equals(version)) {
      version = now;
      if (database.statuses().anyStale()) {
        // Another connection left them, and any commit here refreshes them.
        database.write(() -> {});
      }
      observers.forEach(this::runGuarded);
    }
  }

  /** One observer's failure must not silence the others. */
  private void runGuarded(Runnable observer) {
    try {
      observer.run();
    } catch (Throwable e) {
      if (!thread.isShutdown()) {
        Threads.reportUncaught(e);
      }
    }
  }

  @Override
  public synchronized void close() {
    observers.clear();
    thread.shutdown();
  }
}
