package dev.suika.server.internal.linked;

import dev.suika.core.internal.Text;
import dev.suika.server.internal.linked.state.ChangeQueue;
import dev.suika.server.internal.store.sql.Database;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.BooleanSupplier;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** How often the queue is polled, and what is said and done about a long one. */
final class QueueSchedule {
  private static final Logger LOG = LoggerFactory.getLogger(QueueSchedule.class);

  private static final int BUSY_MILLIS = 2;
  private static final int WAITED_FOR_MILLIS = 20;
  private static final int IDLE_MILLIS = 1000;
  private static final long BUSY_NANOS = TimeUnit.SECONDS.toNanos(10);
  private static final long PROGRESS_NANOS = TimeUnit.SECONDS.toNanos(5);
  private static final int ROWS_PER_VACUUM = 2000;

  private final Database database;
  private final BooleanSupplier anyDeviceWaits;
  private final AtomicLong unvacuumed = new AtomicLong();
  private long lastRow = System.nanoTime();
  private long lastProgress;
  private long rowsOfBacklog;

  QueueSchedule(Database database, BooleanSupplier anyDeviceWaits) {
    this.database = database;
    this.anyDeviceWaits = anyDeviceWaits;
  }

  /**
   * A poll steps over the entries of open transactions, so while a large one runs, polls are slow
   * and must be few.
   */
  long pollMillis(long lastPollNanos) {
    int least = System.nanoTime() - lastRow < BUSY_NANOS ? BUSY_MILLIS : WAITED_FOR_MILLIS;
    return anyDeviceWaits.getAsBoolean()
        ? Math.min(IDLE_MILLIS, Math.max(least, 4 * TimeUnit.NANOSECONDS.toMillis(lastPollNanos)))
        : IDLE_MILLIS;
  }

  void took(long rows, boolean caughtUp) {
    long now = System.nanoTime();
    unvacuumed.addAndGet(rows);
    lastRow = rows > 0 ? now : lastRow;
    if (caughtUp) {
      if (rowsOfBacklog > 0) {
        LOG.info(
            "The store has caught up with the linked tables, after {}",
            Text.count(rowsOfBacklog + rows, "row"));
      }
      rowsOfBacklog = 0;
      return;
    }
    boolean tells = rowsOfBacklog == 0 || now - lastProgress > PROGRESS_NANOS;
    rowsOfBacklog += rows;
    if (tells) {
      lastProgress = now;
      long left =
          database.read(ChangeQueue::countByTable).values().stream()
              .mapToLong(Long::longValue)
              .sum();
      LOG.info(
          "Copying from the linked tables: {} done, {} to go",
          Text.count(rowsOfBacklog, "row"),
          Text.count(left, "row"));
    }
  }

  /** For any thread to call now and then. */
  void vacuumIfDue() {
    if (unvacuumed.get() >= ROWS_PER_VACUUM) {
      unvacuumed.set(0);
      database.once(
          sql -> {
            ChangeQueue.vacuum(sql);
            return true;
          });
    }
  }
}
