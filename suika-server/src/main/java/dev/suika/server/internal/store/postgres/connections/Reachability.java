package dev.suika.server.internal.store.postgres.connections;

import dev.suika.server.internal.util.Threads;
import java.sql.SQLException;
import java.sql.SQLTransientConnectionException;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/** Whether the database can be used, as the {@link Sentinel} last found. */
final class Reachability {
  /** One lost connection is no outage, so requests wait this long for the sentinel's next. */
  private static final long GRACE_NANOS = TimeUnit.MILLISECONDS.toNanos(600);

  private volatile @Nullable SQLException failure;
  private long graceEnds;

  synchronized void lost(SQLException why) {
    if (failure == null) {
      graceEnds = System.nanoTime() + GRACE_NANOS;
    }
    failure = why;
  }

  synchronized void found() {
    failure = null;
    notifyAll();
  }

  void require() throws SQLException {
    SQLException why = failure == null ? null : failureAfterGrace();
    if (why != null) {
      throw new SQLTransientConnectionException(
          why.getMessage(), why.getCause() instanceof SQLException root ? root : why);
    }
  }

  private synchronized @Nullable SQLException failureAfterGrace() {
    try {
      while (failure != null && graceEnds - System.nanoTime() > 0) {
        TimeUnit.NANOSECONDS.timedWait(this, graceEnds - System.nanoTime());
      }
    } catch (InterruptedException e) {
      throw Threads.interrupted(e);
    }
    return failure;
  }
}
