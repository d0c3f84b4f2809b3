package dev.suika.server.internal.store.postgres.connections;

import dev.suika.core.ErrorCode;
import dev.suika.core.SuikaException;
import dev.suika.server.internal.util.Threads;
import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.SQLTransientConnectionException;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import javax.sql.DataSource;
import org.postgresql.PGConnection;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Lends a pool's connections, fails at once in an outage, and tells nodes of each other's commits.
 */
public final class Connections implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(Connections.class);
  private static final int MIN_VERSION = 14;
  private static final int MIN_NOTIFY_GAP_MILLIS = 20;
  private static final long MAX_BORROW_NANOS = TimeUnit.SECONDS.toNanos(30);

  private final DataSource pool;
  private final boolean behindPooler;
  private final boolean readOnlyAtFirst;
  private final Reachability reachability = new Reachability();
  private final Watchdog watchdog = new Watchdog();
  private final Semaphore unannounced = new Semaphore(0);
  private final List<Thread> threads = new ArrayList<>();

  public Connections(DataSource pool) throws SQLException {
    this.pool = pool;
    try (Connection connection = takeFirst(pool);
        Statement statement = connection.createStatement();
        ResultSet row =
            statement.executeQuery(
                "select pg_backend_pid(), current_setting('server_encoding'), "
                    + Sentinel.IS_READ_ONLY)) {
      row.next();
      // PgBouncer and its kind make up the process id that they tell a client.
      behindPooler = row.getInt(1) != connection.unwrap(PGConnection.class).getBackendPID();
      readOnlyAtFirst = row.getBoolean(3);
      if (connection.getMetaData().getDatabaseMajorVersion() < MIN_VERSION
          || !row.getString(2).equals("UTF8")) {
        throw new SuikaException(
            ErrorCode.STORAGE,
            "Suika needs PostgreSQL "
                + MIN_VERSION
                + " or later, and a database with the encoding UTF8");
      }
    }
  }

  /** Throws if the database is known to be down or read-only. */
  public void requireUp() throws SQLException {
    reachability.require();
  }

  public Lease borrow() throws SQLException {
    Connection connection = take(pool, reachability);
    if (behindPooler) {
      // The next transaction may reach another backend, which has not prepared our statements.
      connection.unwrap(PGConnection.class).setPrepareThreshold(0);
    }
    return watchdog.lease(
        connection, behindPooler ? 0 : connection.unwrap(PGConnection.class).getBackendPID());
  }

  /** Waits for a pool's first connection, however short the pool's own timeout. */
  public static Connection takeFirst(DataSource pool) throws SQLException {
    return take(pool, new Reachability());
  }

  /** A pool also times out when it is merely busy, or when a login is slow. */
  private static Connection take(DataSource pool, Reachability reachability) throws SQLException {
    long end = System.nanoTime() + MAX_BORROW_NANOS;
    while (true) {
      reachability.require();
      try {
        return pool.getConnection();
      } catch (SQLTransientConnectionException e) {
        if (System.nanoTime() - end > 0) {
          throw e;
        }
      }
    }
  }

  /** Starts to watch the database. {@code wake} is run whenever another node may have committed. */
  public void watch(Runnable wake) {
    if (readOnlyAtFirst) {
      reachability.lost(Sentinel.readOnly());
    }
    Sentinel sentinel = new Sentinel(pool, !behindPooler, reachability, watchdog, wake);
    threads.add(Threads.start("suika-sentinel", sentinel::run));
    threads.add(Threads.start("suika-watchdog", watchdog::run));
    if (!behindPooler) {
      threads.add(Threads.start("suika-notify", this::notifyOthers));
    }
  }

  public void announce() {
    if (unannounced.availablePermits() == 0) {
      unannounced.release();
    }
  }

  /** Not in the writer's transaction: NOTIFY takes a lock over the whole cluster until commit. */
  private void notifyOthers() throws InterruptedException {
    while (true) {
      unannounced.acquire();
      try (Lease lease = borrow();
          Statement statement = lease.connection().createStatement()) {
        lease.connection().setAutoCommit(true);
        lease
            .waiting()
            .during(
                () ->
                    statement.execute(
                        "select set_config('synchronous_commit', 'off', true), pg_notify('suika', '')"));
      } catch (SQLException | SuikaException e) {
        LOG.debug("Could not notify other nodes, which will poll: {}", e.getMessage());
      }
      Thread.sleep(MIN_NOTIFY_GAP_MILLIS);
    }
  }

  /** Waits for the connections to go back to the pool, which its owner may close next. */
  @Override
  public void close() {
    threads.forEach(Threads::stop);
  }
}
