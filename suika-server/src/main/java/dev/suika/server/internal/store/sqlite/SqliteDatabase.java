package dev.suika.server.internal.store.sqlite;

import dev.suika.core.ErrorCode;
import dev.suika.core.SuikaException;
import dev.suika.core.internal.LockFile;
import dev.suika.server.internal.store.format.Format;
import dev.suika.server.internal.store.sql.Database;
import dev.suika.server.internal.store.sql.Dialect;
import dev.suika.server.internal.store.sql.Head;
import dev.suika.server.internal.store.sql.Sql;
import dev.suika.server.internal.store.sql.StoreException;
import dev.suika.server.internal.util.Threads;
import dev.suika.server.internal.util.Waiting;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.BlockingDeque;
import java.util.concurrent.LinkedBlockingDeque;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.locks.ReentrantLock;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import org.sqlite.SQLiteConfig;
import org.sqlite.SQLiteConnection;
import org.sqlite.SQLiteErrorCode;
import org.sqlite.SQLiteOpenMode;

/** A SQLite file in WAL mode, with one writer and a few readers. One server owns it at a time. */
public final class SqliteDatabase implements Database {
  private static final int READERS = Math.max(4, Runtime.getRuntime().availableProcessors());
  private static final int WRITER_CACHE_KIB = 16 * 1024;
  private static final int READER_CACHE_KIB = 2 * 1024;
  static final int BUSY_TIMEOUT_MILLIS = 10_000;
  private static final int PAGE_BYTES = 8192;
  private static final int CHECKPOINT_PAGES = 6000;

  private static final int WATCH_MILLIS = 100;
  private static final Dialect DIALECT = new SqliteDialect();

  private final @Nullable LockFile lock;
  private final List<Sql> connections = new ArrayList<>();
  private final Sql writer;
  private final SqliteLog log;
  private final ReentrantLock writing = new ReentrantLock(true);
  private final BlockingDeque<Sql> readers = new LinkedBlockingDeque<>();
  private final AtomicInteger tags = new AtomicInteger();
  private final List<Thread> watchers = new ArrayList<>();
  private volatile @Nullable Head head;

  /** Opens or creates a file, which no other server may then open. */
  public static SqliteDatabase open(Path file) {
    LockFile lock = ServerLock.take(file);
    createForOwnerAlone(file);
    return new SqliteDatabase(file, lock, true);
  }

  /** SQLite gives the files beside it the same permissions. */
  private static void createForOwnerAlone(Path file) {
    try {
      Files.createFile(
          file, PosixFilePermissions.asFileAttribute(PosixFilePermissions.fromString("rw-------")));
    } catch (IOException | UnsupportedOperationException e) {
      // It exists, this is Windows, or opening it is about to fail and say why.
    }
  }

  /** Opens a store only to read it. A server may be running on it. */
  public static SqliteDatabase openToRead(Path file) {
    return new SqliteDatabase(existing(file), null, false);
  }

  /** Opens a store only to read it, and refuses one that a server is running on. */
  public static SqliteDatabase openStopped(Path file) {
    return new SqliteDatabase(file, ServerLock.takeIfKnown(existing(file)), false);
  }

  /** Opens a store to change it, even if a server of this release is running on it. */
  public static SqliteDatabase openBesideServer(Path file) {
    try (SqliteDatabase store = openToRead(file)) {
      // A migration must not happen under the server of an earlier release.
      return store.read(Format::check) == Format.CURRENT
          ? new SqliteDatabase(file, null, true)
          : open(file);
    }
  }

  private static Path existing(Path file) {
    if (!Files.isRegularFile(file)) {
      throw new SuikaException(ErrorCode.STORAGE, file + ": no such file");
    }
    return file;
  }

  private SqliteDatabase(Path file, @Nullable LockFile lock, boolean writes) {
    this.lock = lock;
    try {
      writer = connect(file, WRITER_CACHE_KIB);
      // Before anything is changed: a file that is refused stays as it is.
      Format.check(writer);
      if (!"UTF-8".equals(writer.first("pragma encoding", row -> row.getString(1)))) {
        throw new SuikaException(ErrorCode.STORAGE, "Suika needs a database in UTF-8");
      }
      if (writes) {
        writer.execute("pragma page_size = " + PAGE_BYTES);
        writer.execute("pragma journal_mode = wal");
        writer.execute("pragma wal_autocheckpoint = " + CHECKPOINT_PAGES);
        writer.execute("pragma journal_size_limit = " + SqliteLog.MAX_BYTES);
      }
      log =
          new SqliteLog(
              writer.list("select file from pragma_database_list", row -> row.getString(1)).get(0));
      for (int i = 0; i < READERS; i++) {
        readers.add(connect(file, READER_CACHE_KIB));
      }
    } catch (SQLException | SuikaException e) {
      closeConnections();
      throw new SuikaException(ErrorCode.STORAGE, file + ": " + whyNotOpened(e), e);
    }
  }

  private static String whyNotOpened(Exception e) {
    Throwable cause = e instanceof StoreException ? e.getCause() : e;
    if (cause instanceof SQLException failure) {
      return failure.getErrorCode() == SQLiteErrorCode.SQLITE_NOTADB.code
          ? "this is not a Suika store, nor any SQLite database; choose another file"
          : "cannot be opened: " + StoreException.reason(failure);
    }
    return String.valueOf(e.getMessage());
  }

  private Sql connect(Path file, int cacheKib) throws SQLException {
    SQLiteConfig config = new SQLiteConfig();
    config.setSynchronous(SQLiteConfig.SynchronousMode.FULL);
    config.enableFullSync(true);
    config.setCacheSize(-cacheKib);
    config.setTempStore(SQLiteConfig.TempStore.MEMORY);
    config.setBusyTimeout(BUSY_TIMEOUT_MILLIS);
    config.setGetGeneratedKeys(false);
    config.setOpenMode(SQLiteOpenMode.NOMUTEX);
    // As a URI, so that a "?" or a "#" in the path stays part of it.
    Connection connection = config.createConnection("jdbc:sqlite:" + file.toAbsolutePath().toUri());
    // Only the flag: transactions are begun here, and the driver must not try to begin its own.
    connection.unwrap(SQLiteConnection.class).getConnectionConfig().setAutoCommit(false);
    Sql sql = new Sql(connection, DIALECT, new Waiting());
    connections.add(sql);
    return sql;
  }

  @Override
  public <T> T read(Function<Sql, T> work) {
    Sql reader = takeReader();
    log.reading().lock();
    try {
      return transaction(reader, "begin", work);
    } finally {
      log.reading().unlock();
      // The last one used goes first: its cache is warm.
      readers.addFirst(reader);
    }
  }

  private Sql takeReader() {
    try {
      return readers.takeFirst();
    } catch (InterruptedException e) {
      throw Threads.interrupted(e);
    }
  }

  @Override
  public <T> T write(Function<Sql, T> work) {
    writing.lock();
    try {
      T result = transaction(writer, "begin immediate", work);
      log.committed();
      head = null;
      head = writer.head();
      return result;
    } finally {
      writing.unlock();
    }
  }

  private static <T> T transaction(Sql sql, String begin, Function<Sql, T> work) {
    sql.rememberHead(null);
    sql.update(begin);
    boolean committed = false;
    try {
      T result = work.apply(sql);
      sql.update("commit");
      committed = true;
      return result;
    } finally {
      if (!committed) {
        rollBack(sql);
      }
    }
  }

  private static void rollBack(Sql sql) {
    try {
      sql.update("rollback");
    } catch (StoreException e) {
      // After some errors, a full disk among them, SQLite has rolled back by itself.
    }
  }

  /** Copies the store, as of one moment, to a file that does not exist yet. */
  public void vacuumInto(Path target) {
    if (Format.check(writer) == 0) {
      throw new SuikaException(ErrorCode.STORAGE, "the file holds no Suika store");
    }
    writer.update("vacuum into ?", target.toAbsolutePath().toString());
  }

  @Override
  public Head head() {
    Head known = head;
    return known != null ? known : read(Sql::head);
  }

  @Override
  public int nextTag(Sql sql) {
    return tags.getAndUpdate(tag -> (tag + 1) % TAGS);
  }

  @Override
  public int readers() {
    return READERS;
  }

  @Override
  public int writers() {
    return 1;
  }

  @Override
  public void announce() {}

  /** There are no other nodes, but a command may change the schema beside this one. */
  @Override
  public void watch(Runnable wake) {
    watchers.add(
        Threads.start(
            "suika-watch",
            () -> {
              while (true) {
                Thread.sleep(WATCH_MILLIS);
                if (refreshHead()) {
                  wake.run();
                }
                log.restartIfLong(writer, writing);
              }
            }));
  }

  /** Says whether another process has written. A write that is under way finds that out itself. */
  private boolean refreshHead() {
    if (!writing.tryLock()) {
      return false;
    }
    Head known = head;
    try {
      head = Head.read(writer);
    } catch (StoreException e) {
      head = null;
    } finally {
      writing.unlock();
    }
    return !Objects.equals(known, head);
  }

  @Override
  public void close() {
    watchers.forEach(Threads::stop);
    // A connection must not be closed under a thread that is using it.
    List<Sql> idle = new ArrayList<>();
    while (idle.size() < READERS) {
      idle.add(takeReader());
    }
    writing.lock();
    try {
      closeConnections();
    } finally {
      readers.addAll(idle);
      writing.unlock();
    }
  }

  private void closeConnections() {
    for (Sql sql : connections) {
      sql.closeStatements();
      try {
        sql.connection().close();
      } catch (SQLException e) {
        // Everything acknowledged is already on disk.
      }
    }
    if (lock != null) {
      lock.close();
    }
  }
}
