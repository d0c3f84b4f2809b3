package dev.suika.client;

import dev.suika.client.internal.database.driver.JdbcDriver;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * Opens connections to one SQLite file. Failures are {@link dev.suika.core.SuikaException}s with
 * {@link dev.suika.core.ErrorCode#STORAGE}.
 */
public interface SqliteDriver {
  /** The driver for the JVM. It needs {@code org.xerial:sqlite-jdbc} on the class path. */
  static SqliteDriver jdbc(Path file) {
    return new JdbcDriver(file);
  }

  /** Returns the database's file. */
  Path file();

  /** Opens a connection in WAL mode, with durable commits, that waits some seconds for a lock. */
  Session connect();

  /**
   * Opens a connection to a file that exists, only for queries. It changes nothing, not even the
   * journal mode, and each query sees one snapshot and never waits for a writer.
   */
  default Session connectToRead() {
    return connect();
  }

  /**
   * A connection, used by one thread at a time. Values are {@code String}, {@code Long}, {@code
   * Double}, {@code byte[]} or null, of any size, and text may hold NUL.
   */
  interface Session extends AutoCloseable {
    /**
     * Runs one statement that returns no rows, and returns how many an insert, update or delete
     * changed.
     */
    int execute(String sql, @Nullable Object... args);

    /** Runs a query. Each row maps its columns' names to their values, in order. */
    List<Map<String, @Nullable Object>> query(String sql, @Nullable Object... args);

    /** Begins a transaction that holds the write lock. */
    void begin();

    /** Commits, or rolls back, and leaves no transaction open either way. */
    void end(boolean commit);

    @Override
    void close();
  }
}
