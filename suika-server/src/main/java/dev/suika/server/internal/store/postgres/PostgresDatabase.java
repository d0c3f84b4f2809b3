package dev.suika.server.internal.store.postgres;

import dev.suika.core.ErrorCode;
import dev.suika.core.SuikaException;
import dev.suika.server.internal.store.postgres.connections.Connections;
import dev.suika.server.internal.store.postgres.connections.Lease;
import dev.suika.server.internal.store.sql.Database;
import dev.suika.server.internal.store.sql.Head;
import dev.suika.server.internal.store.sql.Sql;
import dev.suika.server.internal.store.sql.StoreException;
import dev.suika.server.internal.util.Threads;
import java.sql.SQLException;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import java.util.function.Function;
import javax.sql.DataSource;
import org.jspecify.annotations.Nullable;

/** A PostgreSQL database behind a pool of connections, which its owner closes. */
public final class PostgresDatabase implements Database {
  /** The size of most pools. */
  public static final int DEFAULT_CONNECTIONS = 10;

  private static final int MAX_READ_WAIT_MILLIS = 60_000;
  private static final int READ_WAIT_SLICE_MILLIS = 500;

  private static final int WRITERS = 4;

  private static final String PLANS = "select pg_backend_pid(), " + Plans.OWN;

  private static final String BEGIN_READ =
      "set transaction isolation level repeatable read; " + PLANS;

  /** The idle timeout frees the locks of a node that vanished without closing its connections. */
  private static final String BEGIN_WRITE =
      "set transaction isolation level read committed; "
          + PLANS
          + ","
          + " set_config('idle_in_transaction_session_timeout', '30s', true),"
          + " case when current_setting('synchronous_commit') = 'off' then set_config('synchronous_commit', 'on', true) end";

  private final Connections connections;
  private final PostgresDialect dialect;
  private final String beginRead;
  private final String beginWrite;

  /** Fewer than the pool has, so that a crowd of first syncs leaves connections for writes. */
  private final Semaphore readers;

  private final int readerCount;
  private final SharedRead<Head> heads = new SharedRead<>(() -> connected(null, Sql::head));

  public PostgresDatabase(DataSource pool) {
    this(pool, DEFAULT_CONNECTIONS, null);
  }

  /** With no {@code schema}, the store is the first on the search path. */
  public PostgresDatabase(DataSource pool, int poolSize, @Nullable String schema) {
    this.dialect = new PostgresDialect(schema);
    this.beginRead = BEGIN_READ + PostgresSetup.entering(schema);
    this.beginWrite = BEGIN_WRITE + PostgresSetup.entering(schema);
    this.readerCount = Math.max(poolSize / 2, poolSize - WRITERS - 1);
    this.readers = new Semaphore(readerCount, true);
    try {
      this.connections = new Connections(pool);
    } catch (SQLException e) {
      throw new StoreException(e, false);
    }
  }

  @Override
  public <T> T read(Function<Sql, T> work) {
    awaitTurn();
    try {
      return connected(beginRead, work);
    } finally {
      readers.release();
    }
  }

  private void awaitTurn() {
    try {
      for (int waited = 0; waited < MAX_READ_WAIT_MILLIS; waited += READ_WAIT_SLICE_MILLIS) {
        requireUp();
        if (readers.tryAcquire(READ_WAIT_SLICE_MILLIS, TimeUnit.MILLISECONDS)) {
          return;
        }
      }
      throw new SuikaException(
          ErrorCode.UNAVAILABLE, "the server is busy with other pulls; try again");
    } catch (InterruptedException e) {
      throw Threads.interrupted(e);
    }
  }

  @Override
  public <T> T write(Function<Sql, T> work) {
    return connected(beginWrite, work);
  }

  @Override
  public <T> T once(Function<Sql, T> work) {
    return connected(null, work);
  }

  /** With no {@code begin}, the work is one statement and needs no transaction. */
  private <T> T connected(@Nullable String begin, Function<Sql, T> work) {
    try (Lease lease = connections.borrow()) {
      Sql sql = new Sql(lease.connection(), dialect, lease.waiting());
      boolean open = begin != null;
      try {
        if (begin == null) {
          lease.connection().setAutoCommit(true);
        } else {
          lease.begin(begin);
        }
        T result = work.apply(sql);
        if (open) {
          lease.commit();
          open = false;
        }
        return result;
      } catch (StoreException e) {
        if (e.isReadOnly()) {
          // A session stays so after the setting that made it so is gone.
          lease.cut();
        }
        throw e;
      } finally {
        sql.closeStatements();
        if (open) {
          lease.rollBack();
        }
      }
    } catch (SQLException e) {
      throw new StoreException(e, dialect.isContention(e));
    }
  }

  private void requireUp() {
    try {
      connections.requireUp();
    } catch (SQLException e) {
      throw new StoreException(e, false);
    }
  }

  @Override
  public Head head() {
    // Before joining a read that may be stuck.
    requireUp();
    return heads.get();
  }

  @Override
  public int readers() {
    return readerCount;
  }

  @Override
  public int nextTag(Sql sql) {
    return (int) sql.number("select nextval('suika_tags')");
  }

  @Override
  public int writers() {
    return WRITERS;
  }

  @Override
  public void announce() {
    connections.announce();
  }

  @Override
  public void watch(Runnable wake) {
    connections.watch(wake);
  }

  @Override
  public void close() {
    connections.close();
  }
}
