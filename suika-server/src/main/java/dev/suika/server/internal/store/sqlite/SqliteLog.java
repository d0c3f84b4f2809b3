package dev.suika.server.internal.store.sqlite;

import dev.suika.server.internal.store.sql.Sql;
import dev.suika.server.internal.store.sql.StoreException;
import java.io.File;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.locks.Lock;
import java.util.concurrent.locks.ReadWriteLock;
import java.util.concurrent.locks.ReentrantReadWriteLock;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Bounds SQLite's write-ahead log. It starts over only at a moment when nobody reads, and pulls
 * that overlap leave no such moment. So once it is too long, new reads wait for those under way.
 */
final class SqliteLog {
  private static final Logger LOG = LoggerFactory.getLogger(SqliteLog.class);

  /** Above the size at which SQLite checkpoints by itself. */
  static final long MAX_BYTES = 56 << 20;

  private static final long RETRY_BYTES = 16 << 20;
  private static final int FIRST_PATIENCE_MILLIS = 2000;
  private static final int MAX_PATIENCE_MILLIS = 30_000;
  private static final int WRITER_PATIENCE_MILLIS = 200;

  private final File file;
  private final ReadWriteLock gate = new ReentrantReadWriteLock(true);
  private final AtomicLong committedBytes = new AtomicLong();
  private long limit = MAX_BYTES;
  private int patienceMillis = FIRST_PATIENCE_MILLIS;

  /** Takes the database's path as SQLite has resolved it. */
  SqliteLog(String database) {
    this.file = new File(database + "-wal");
  }

  /** Held during each read. */
  Lock reading() {
    return gate.readLock();
  }

  /** The size counts only after a commit: nothing can shorten the log of a write under way. */
  void committed() {
    committedBytes.set(file.length());
  }

  /** For one thread to call now and then. */
  void restartIfLong(Sql writer, Lock writing) throws InterruptedException {
    long bytes = committedBytes.getAndSet(0);
    if (bytes <= limit) {
      limit = bytes > 0 && bytes <= MAX_BYTES ? MAX_BYTES : limit;
    } else if (!gate.writeLock().tryLock(patienceMillis, TimeUnit.MILLISECONDS)) {
      patienceMillis = Math.min(MAX_PATIENCE_MILLIS, 2 * patienceMillis);
      limit = bytes + RETRY_BYTES;
    } else {
      try {
        patienceMillis = FIRST_PATIENCE_MILLIS;
        limit = truncate(writer, writing) ? MAX_BYTES : bytes + RETRY_BYTES;
      } finally {
        gate.writeLock().unlock();
      }
    }
  }

  /** Does not wait for another process that reads, such as a backup. */
  private boolean truncate(Sql writer, Lock writing) throws InterruptedException {
    if (!writing.tryLock(WRITER_PATIENCE_MILLIS, TimeUnit.MILLISECONDS)) {
      return false;
    }
    try {
      writer.execute("pragma busy_timeout = 0");
      try {
        boolean blocked = writer.number("pragma wal_checkpoint(truncate)") != 0;
        if (blocked) {
          LOG.warn("{} keeps growing, since another program is reading the store", file);
        }
        committedBytes.set(0);
        return !blocked;
      } finally {
        writer.execute("pragma busy_timeout = " + SqliteDatabase.BUSY_TIMEOUT_MILLIS);
      }
    } catch (StoreException e) {
      LOG.warn("{} could not be shortened: {}", file, e.getMessage());
      return false;
    } finally {
      writing.unlock();
    }
  }
}
