package dev.suika.server.internal.store.postgres.connections;

import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import javax.sql.DataSource;
import org.jspecify.annotations.Nullable;
import org.postgresql.PGConnection;
import org.postgresql.PGNotification;

/**
 * The one connection that a node keeps to itself. It asks each second whether the database is there
 * and takes writes, and listens for other nodes' commits. Their signal carries nothing and may be
 * lost: a node that is woken reads the commit log, and it is also woken by the clock.
 */
final class Sentinel {
  static final String IS_READ_ONLY = "current_setting('transaction_read_only') = 'on'";

  private static final int ANSWER_MILLIS = 5000;
  private static final long CHECK_NANOS = TimeUnit.SECONDS.toNanos(1);
  private static final int POLL_MILLIS = 250;
  private static final int RETRY_MILLIS = 100;

  /** Short, since an interrupt does not end a socket's read. */
  private static final int LISTEN_SLICE_MILLIS = 50;

  private final DataSource pool;
  private final boolean listens;
  private final Reachability reachability;
  private final Watchdog watchdog;
  private final Runnable wake;

  Sentinel(
      DataSource pool,
      boolean listens,
      Reachability reachability,
      Watchdog watchdog,
      Runnable wake) {
    this.pool = pool;
    this.listens = listens;
    this.reachability = reachability;
    this.watchdog = watchdog;
    this.wake = wake;
  }

  static SQLException readOnly() {
    return new SQLException("it is read-only, as a standby is; Suika needs the primary");
  }

  void run() throws InterruptedException {
    for (boolean first = true; ; first = false) {
      // Until a connection has failed, a wait for one means a slow login or a busy pool.
      try (Lease lease =
          new Lease(first ? Connections.takeFirst(pool) : pool.getConnection(), 0, unused -> {})) {
        keep(lease);
      } catch (SQLException e) {
        reachability.lost(e);
      }
      Thread.sleep(RETRY_MILLIS);
    }
  }

  private void keep(Lease lease) throws SQLException, InterruptedException {
    Connection connection = lease.connection();
    int ownTimeout = connection.getNetworkTimeout();
    connection.setNetworkTimeout(Runnable::run, ANSWER_MILLIS);
    connection.setAutoCommit(true);
    try (Statement statement = connection.createStatement()) {
      try {
        while (!Thread.currentThread().isInterrupted()) {
          check(statement);
          wakeForASecond(statement);
        }
      } catch (SQLException e) {
        // Its successor may reach a new primary.
        lease.cut();
        throw e;
      } finally {
        // On a cut connection this fails, which is how the pool learns to drop it.
        try {
          statement.execute("unlisten suika");
          connection.setNetworkTimeout(Runnable::run, ownTimeout);
        } catch (SQLException e) {
          // The first failure says why.
        }
      }
    }
  }

  private void check(Statement statement) throws SQLException {
    String awaited = watchdog.awaited().toString().replace('[', '{').replace(']', '}');
    // A backend that waits for its client, while the client waits for it, is cut off from it.
    String working =
        awaited.equals("{}")
            ? "'{}'::int[]"
            : "array(select pid from pg_stat_activity where wait_event_type is distinct from 'Client' and pid = any('%s'))"
                .formatted(awaited);
    try (ResultSet row = statement.executeQuery("select " + IS_READ_ONLY + ", " + working)) {
      row.next();
      if (row.getBoolean(1)) {
        throw readOnly();
      }
      watchdog.sawWorking(Set.of((Integer[]) row.getArray(2).getArray()));
    }
    reachability.found();
  }

  private void wakeForASecond(Statement statement) throws SQLException, InterruptedException {
    long end = System.nanoTime() + CHECK_NANOS;
    PGConnection connection = statement.getConnection().unwrap(PGConnection.class);
    if (listens) {
      statement.execute("listen suika");
    }
    wake.run();
    while (end - System.nanoTime() > 0 && !Thread.currentThread().isInterrupted()) {
      if (!listens) {
        Thread.sleep(POLL_MILLIS);
        wake.run();
      } else if (isAny(connection.getNotifications(LISTEN_SLICE_MILLIS))) {
        wake.run();
      }
    }
  }

  private static boolean isAny(PGNotification @Nullable [] signals) {
    return signals != null && signals.length > 0;
  }
}
