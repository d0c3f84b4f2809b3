package dev.suika.android;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import android.database.Cursor;
import android.database.SQLException;
import android.database.sqlite.SQLiteCursor;
import android.database.sqlite.SQLiteDatabase;
import android.database.sqlite.SQLiteProgram;
import android.database.sqlite.SQLiteStatement;
import dev.suika.client.SqliteDriver;
import dev.suika.client.internal.sql.Sql;
import dev.suika.core.ErrorCode;
import dev.suika.core.SuikaException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** One open {@link SQLiteDatabase}. */
final class AndroidSession implements SqliteDriver.Session {
  /** Well within a cursor window, which holds about 2 MB. */
  private static final int PIECE_BYTES = 512 << 10;

  private final SQLiteDatabase database;

  AndroidSession(SQLiteDatabase database) {
    this.database = database;
  }

  private <T> T run(Supplier<T> work) {
    try {
      return work.get();
    } catch (SQLException | IllegalArgumentException | IllegalStateException e) {
      throw new SuikaException(ErrorCode.STORAGE, database.getPath() + ": " + e.getMessage(), e);
    }
  }

  @Override
  public int execute(String sql, @Nullable Object... args) {
    return run(
        () -> {
          try (SQLiteStatement statement = database.compileStatement(sql)) {
            bind(statement, args);
            return statement.executeUpdateDelete();
          }
        });
  }

  private static void bind(SQLiteProgram program, @Nullable Object[] args) {
    for (int i = 1; i <= args.length; i++) {
      Object value = args[i - 1];
      if (value == null) {
        program.bindNull(i);
      } else if (value instanceof Double number) {
        program.bindDouble(i, number);
      } else if (value instanceof Number number) {
        program.bindLong(i, number.longValue());
      } else if (value instanceof byte[] bytes) {
        program.bindBlob(i, bytes);
      } else {
        program.bindString(i, value.toString());
      }
    }
  }

  @Override
  public List<Map<String, @Nullable Object>> query(String sql, @Nullable Object... args) {
    return run(
        () -> {
          List<Map<String, @Nullable Object>> rows = rowsIfTheyFit(sql, args, true);
          return rows == null ? rowsOfACopy(sql, args) : rows;
        });
  }

  /**
   * Null if a row is larger than a cursor window, or with {@code oneWindow} if all together are: a
   * cursor runs its query again for each further window, on whatever the file holds by then.
   */
  private @Nullable List<Map<String, @Nullable Object>> rowsIfTheyFit(
      String sql, @Nullable Object[] args, boolean oneWindow) {
    try (SQLiteCursor cursor = cursor(sql, args)) {
      return oneWindow && cursor.getCount() > cursor.getWindow().getNumRows() ? null : rows(cursor);
    } catch (SQLException | IllegalStateException e) {
      // The class of this failure differs between API levels; its words do not.
      if (!String.valueOf(e.getMessage()).contains("CursorWindow")) {
        throw e;
      }
      return null;
    }
  }

  private List<Map<String, @Nullable Object>> rows(String sql, @Nullable Object... args) {
    try (Cursor cursor = cursor(sql, args)) {
      return rows(cursor);
    }
  }

  /** rawQuery binds only text, so the values are bound as the cursor is made. */
  private SQLiteCursor cursor(String sql, @Nullable Object[] args) {
    SQLiteDatabase.CursorFactory typed =
        (db, driver, table, query) -> {
          bind(query, args);
          return new SQLiteCursor(driver, table, query);
        };
    return (SQLiteCursor) database.rawQueryWithFactory(typed, sql, null, null);
  }

  private static List<Map<String, @Nullable Object>> rows(Cursor cursor) {
    List<Map<String, @Nullable Object>> rows = new ArrayList<>();
    String[] names = Sql.distinctNames(cursor.getColumnNames());
    while (cursor.moveToNext()) {
      Map<String, @Nullable Object> row = new LinkedHashMap<>();
      for (int i = 0; i < cursor.getColumnCount(); i++) {
        row.put(names[i], value(cursor, i));
      }
      rows.add(row);
    }
    return rows;
  }

  private static @Nullable Object value(Cursor cursor, int column) {
    return switch (cursor.getType(column)) {
      case Cursor.FIELD_TYPE_INTEGER -> cursor.getLong(column);
      case Cursor.FIELD_TYPE_FLOAT -> cursor.getDouble(column);
      case Cursor.FIELD_TYPE_STRING -> cursor.getString(column);
      case Cursor.FIELD_TYPE_BLOB -> cursor.getBlob(column);
      default -> {
        // Reading, unlike asking for the type, fails for a row that did not fit the window.
        yield cursor.getString(column);
      }
    };
  }

  /**
   * Copies the result to a temporary table, in one statement and so from one snapshot. Where
   * Android has several connections, only a transaction keeps to the one that has that table.
   */
  private List<Map<String, @Nullable Object>> rowsOfACopy(String sql, @Nullable Object[] args) {
    boolean needsTransaction = !database.isReadOnly() && !database.inTransaction();
    if (needsTransaction) {
      database.beginTransactionNonExclusive();
    }
    try {
      execute("create temp table __suika_large as " + sql, args);
      List<Map<String, @Nullable Object>> rows =
          rowsIfTheyFit("select * from __suika_large order by _rowid_", new Object[0], false);
      return rows == null ? rowsInPieces() : rows;
    } finally {
      execute("drop table if exists temp.__suika_large");
      if (needsTransaction) {
        database.endTransaction();
      }
    }
  }

  private List<Map<String, @Nullable Object>> rowsInPieces() {
    List<Map<String, @Nullable Object>> columns = rows("pragma table_info(__suika_large)");
    List<Map<String, @Nullable Object>> rows = new ArrayList<>();
    for (Map<String, @Nullable Object> id :
        rows("select _rowid_ as n from __suika_large order by 1")) {
      Map<String, @Nullable Object> row = new LinkedHashMap<>();
      for (Map<String, @Nullable Object> column : columns) {
        String name = String.valueOf(column.get("name"));
        row.put(name, inPieces('"' + name.replace("\"", "\"\"") + '"', id.get("n")));
      }
      rows.add(row);
    }
    return rows;
  }

  private @Nullable Object inPieces(String column, @Nullable Object row) {
    Function<String, @Nullable Object> select =
        what ->
            rows("select " + what + " as v from __suika_large where _rowid_ = ?", row)
                .get(0)
                .get("v");
    if (!(select.apply("length(cast(" + column + " as blob))") instanceof Long length)
        || length <= PIECE_BYTES) {
      return select.apply(column);
    }
    ByteBuffer bytes = ByteBuffer.allocate(length.intValue());
    while (bytes.hasRemaining()) {
      bytes.put(
          (byte[])
              requireNonNull(
                  select.apply(
                      "substr(cast("
                          + column
                          + " as blob), "
                          + (bytes.position() + 1)
                          + ", "
                          + PIECE_BYTES
                          + ")")));
    }
    return "text".equals(select.apply("typeof(" + column + ")"))
        ? new String(bytes.array(), UTF_8)
        : bytes.array();
  }

  @Override
  public void begin() {
    run(
        () -> {
          database.beginTransactionNonExclusive();
          return true;
        });
  }

  @Override
  public void end(boolean commit) {
    if (!commit) {
      rollBack();
      return;
    }
    run(
        () -> {
          database.setTransactionSuccessful();
          database.endTransaction();
          return true;
        });
  }

  private void rollBack() {
    try {
      database.endTransaction();
    } catch (SQLException e) {
      // After some errors, a full disk among them, SQLite has rolled back by itself.
    }
  }

  @Override
  public void close() {
    database.close();
  }
}
