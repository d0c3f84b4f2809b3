package dev.suika.client.internal.database.driver;

import dev.suika.client.SqliteDriver;
import dev.suika.client.internal.sql.Sql;
import dev.suika.core.ErrorCode;
import dev.suika.core.SuikaException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.function.BiFunction;
import java.util.function.Function;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** One connection that writes, and others that read beside it. */
public final class Connections implements AutoCloseable {
  /** How many rows a long list is read at a time. */
  public static final int PAGE_ROWS = 200;

  /** Of three parameters each, they stay within 999. */
  public static final int ROWS_AT_ONCE = 250;

  private final Path path;
  private final Writer writer;
  private final Readers readers;
  private final Runnable begun;
  private final Runnable committing;
  private volatile Runnable committed = () -> {};
  private volatile boolean closed;

  /** {@code begun} runs first in each transaction, and {@code committing} last. */
  public Connections(SqliteDriver driver, Runnable begun, Runnable committing) {
    this.path = driver.file();
    this.writer = new Writer(driver);
    this.readers = new Readers(driver);
    this.begun = begun;
    this.committing = committing;
  }

  public Path path() {
    return path;
  }

  /** Within a transaction: throwing undoes this work alone. */
  public <T> T savepoint(Supplier<T> work) {
    return writer.savepoint(work);
  }

  public void onCommit(Runnable listener) {
    committed = listener;
  }

  /** Differs after any commit, by any connection. */
  public Object dataVersion() {
    return readers.dataVersion();
  }

  /** Returning commits, throwing rolls back. Within a transaction, it joins that. */
  public <T> T transaction(Supplier<T> work) {
    if (inTransaction()) {
      return work.get();
    }
    T result =
        writer.transaction(
            () -> {
              begun.run();
              T done = work.get();
              committing.run();
              return done;
            });
    committed.run();
    return result;
  }

  public <T> T outsideTransaction(Function<SqliteDriver.Session, T> work) {
    return writer.bare(work);
  }

  public boolean inTransaction() {
    return writer.isMine();
  }

  public int execute(String sql, @Nullable Object... args) {
    return inTransaction()
        ? writer.execute(sql, args)
        : transaction(() -> writer.execute(sql, args));
  }

  public List<Map<String, @Nullable Object>> query(String sql, @Nullable Object... args) {
    return inTransaction() ? writer.query(sql, args) : readers.query(sql, args);
  }

  public @Nullable Map<String, @Nullable Object> first(String sql, @Nullable Object... args) {
    List<Map<String, @Nullable Object>> rows = query(sql, args);
    return rows.isEmpty() ? null : rows.get(0);
  }

  public boolean exists(String sql, @Nullable Object... args) {
    return first(sql, args) != null;
  }

  /**
   * Within a transaction, for a statement on one of the app's rows. Throws {@link
   * ConstraintViolation}.
   */
  public int executeOnAppRow(String sql, @Nullable Object... args) {
    try {
      return writer.execute(sql, args);
    } catch (SuikaException e) {
      if (ConstraintViolation.isCauseOf(e) && !writer.wasRolledBack()) {
        throw new ConstraintViolation(String.valueOf(e.getMessage()).replace(path + ": ", ""));
      }
      throw e;
    }
  }

  public boolean isClosed() {
    return closed;
  }

  public SuikaException closed() {
    return closed(path);
  }

  static SuikaException closed(Path path) {
    return new SuikaException(ErrorCode.STORAGE, path + ": the database is closed");
  }

  @Override
  public void close() {
    closed = true;
    // The writer goes last, and folds the log back into the file.
    writer.close(readers::close);
  }

  /** Runs a statement around a table of values, with a row of at most three for each entry. */
  public <V> void executeForRows(
      String start, Map<String, V> entries, BiFunction<String, V, Object[]> row, String end) {
    List<Object> args = new ArrayList<>();
    int rows = 0;
    int left = entries.size();
    for (Map.Entry<String, V> entry : entries.entrySet()) {
      Collections.addAll(args, row.apply(entry.getKey(), entry.getValue()));
      rows++;
      if (--left == 0 || rows == ROWS_AT_ONCE) {
        execute(
            start
                + " (values "
                + Sql.repeat("(" + Sql.repeat("?", args.size() / rows) + ")", rows)
                + ")"
                + end,
            args.toArray());
        args.clear();
        rows = 0;
      }
    }
  }
}
