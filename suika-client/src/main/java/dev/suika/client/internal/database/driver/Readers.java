package dev.suika.client.internal.database.driver;

import dev.suika.client.SqliteDriver;
import java.util.List;
import java.util.Map;
import java.util.concurrent.BlockingDeque;
import java.util.concurrent.LinkedBlockingDeque;
import java.util.concurrent.locks.ReadWriteLock;
import java.util.concurrent.locks.ReentrantReadWriteLock;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * The connections that only read. Each query takes one of its own, so a slow one delays no other.
 */
final class Readers {
  private static final int MAX_IDLE = 3;

  private final SqliteDriver driver;
  private final BlockingDeque<SqliteDriver.Session> idle = new LinkedBlockingDeque<>(MAX_IDLE);
  private final ReadWriteLock open = new ReentrantReadWriteLock();
  private SqliteDriver.@Nullable Session watching;
  private boolean closed;

  Readers(SqliteDriver driver) {
    this.driver = driver;
  }

  List<Map<String, @Nullable Object>> query(String sql, @Nullable Object... args) {
    return whileOpen(
        () -> {
          SqliteDriver.Session warm = idle.pollFirst();
          SqliteDriver.Session session = warm == null ? driver.connectToRead() : warm;
          try {
            return session.query(sql, args);
          } finally {
            if (!idle.offerFirst(session)) {
              session.close();
            }
          }
        });
  }

  /** Differs after any commit. SQLite counts for each connection, so this keeps to one. */
  synchronized Object dataVersion() {
    return whileOpen(
        () -> {
          if (watching == null) {
            watching = driver.connectToRead();
          }
          return watching.query("pragma data_version");
        });
  }

  private <T> T whileOpen(Supplier<T> work) {
    open.readLock().lock();
    try {
      if (closed) {
        throw Connections.closed(driver.file());
      }
      return work.get();
    } finally {
      open.readLock().unlock();
    }
  }

  /** Waits for the queries that are running. */
  void close() {
    open.writeLock().lock();
    try {
      closed = true;
      idle.forEach(SqliteDriver.Session::close);
      if (watching != null) {
        watching.close();
      }
    } finally {
      open.writeLock().unlock();
    }
  }
}
