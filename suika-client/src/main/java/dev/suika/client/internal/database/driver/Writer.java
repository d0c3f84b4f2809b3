package dev.suika.client.internal.database.driver;

import dev.suika.client.SqliteDriver;
import dev.suika.core.ErrorCode;
import dev.suika.core.SuikaException;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.concurrent.locks.ReentrantLock;
import java.util.function.Function;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** The one connection that writes, and its transaction. */
final class Writer {
  private final Path path;
  private final SqliteDriver.Session session;
  private final ReentrantLock lock = new ReentrantLock(true);
  private boolean closed;
  private boolean rolledBack;

  Writer(SqliteDriver driver) {
    this.path = driver.file();
    this.session = driver.connect();
  }

  /** Whether this thread has a transaction open. */
  boolean isMine() {
    return lock.isHeldByCurrentThread();
  }

  /** Lends the connection outside any transaction. */
  <T> T bare(Function<SqliteDriver.Session, T> work) {
    lock.lock();
    try {
      if (closed) {
        throw Connections.closed(path);
      }
      return work.apply(session);
    } finally {
      lock.unlock();
    }
  }

  <T> T transaction(Supplier<T> work) {
    return bare(
        unused -> {
          session.begin();
          rolledBack = false;
          boolean done = false;
          try {
            T result = work.get();
            requireWhole();
            done = true;
            return result;
          } finally {
            session.end(done);
          }
        });
  }

  /** Within a transaction: throwing undoes this work alone. */
  <T> T savepoint(Supplier<T> work) {
    execute("savepoint suika");
    boolean done = false;
    try {
      T result = work.get();
      done = true;
      return result;
    } finally {
      if (!rolledBack && !done) {
        // Android 8 takes a statement that starts with this word for the end of the transaction.
        execute("/**/ rollback to suika");
      }
      if (!rolledBack) {
        execute("release suika");
      }
    }
  }

  int execute(String sql, @Nullable Object... args) {
    return within(() -> session.execute(sql, args));
  }

  List<Map<String, @Nullable Object>> query(String sql, @Nullable Object... args) {
    return within(() -> session.query(sql, args));
  }

  private <T> T within(Supplier<T> statement) {
    requireWhole();
    try {
      return statement.get();
    } catch (SuikaException e) {
      rolledBack = canBegin();
      throw e;
    }
  }

  /** After some failures SQLite rolls everything back, and later statements would each commit. */
  private boolean canBegin() {
    try {
      session.execute("/**/ begin");
      return true;
    } catch (SuikaException e) {
      return false;
    }
  }

  boolean wasRolledBack() {
    return rolledBack;
  }

  private void requireWhole() {
    if (rolledBack) {
      throw new SuikaException(
          ErrorCode.STORAGE,
          path + ": SQLite rolled this transaction back after an earlier failure");
    }
  }

  /** {@code before} runs once no transaction is open, and only the first time. */
  void close(Runnable before) {
    lock.lock();
    try {
      if (!closed) {
        closed = true;
        before.run();
        session.close();
      }
    } finally {
      lock.unlock();
    }
  }
}
