package dev.suika.client.internal.database.destroyed;

import dev.suika.client.DestroyedWork;
import dev.suika.client.internal.database.driver.Connections;
import dev.suika.client.internal.database.state.FileRows;
import dev.suika.client.internal.database.state.SyncState;
import dev.suika.client.internal.database.tables.LocalTable;
import dev.suika.client.internal.database.tables.LocalTables;
import dev.suika.client.internal.sql.Sql;
import dev.suika.core.ErrorCode;
import dev.suika.core.SuikaException;
import dev.suika.core.internal.Column;
import dev.suika.core.internal.Json;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * The table {@code __suika_destroyed}. An item is written in the transaction that destroys its
 * work. One that is pending may not be lost after all, and shows only once a pull has told.
 */
public final class DestroyedList {
  private static final int MAX_ITEMS = 1000;

  /** Null {@code values} stand for a delete. */
  public record Pending(
      long number, LocalTable table, String id, @Nullable Map<String, @Nullable Object> values) {}

  private final Connections connections;
  private final LocalTables tables;
  private final SyncState state;
  private final FileRows files;

  public DestroyedList(
      Connections connections, LocalTables tables, SyncState state, FileRows files) {
    this.connections = connections;
    this.tables = tables;
    this.state = state;
    this.files = files;
  }

  /** The oldest first. */
  public List<DestroyedWork> all() {
    return where("pending = 0");
  }

  /** The newest item about a record that has a file in this column. */
  public @Nullable DestroyedWork withFile(String table, String id, String column) {
    return where("pending = 0 and tbl = ? and id = ?", table, id).stream()
        .filter(item -> item.files().containsKey(column))
        .reduce((older, newer) -> newer)
        .orElse(null);
  }

  private List<DestroyedWork> where(String condition, Object... args) {
    List<DestroyedWork> items = new ArrayList<>();
    for (Map<String, @Nullable Object> row :
        connections.query(
            "select * from __suika_destroyed where " + condition + " order by n", args)) {
      Map<String, String> names = new LinkedHashMap<>();
      parse(row.get("files")).forEach((column, name) -> names.put(column, String.valueOf(name)));
      items.add(
          new DestroyedWork(
              Sql.number(row, "n"),
              Sql.text(row, "tbl"),
              Sql.text(row, "id"),
              DestroyedWork.Reason.valueOf(Sql.text(row, "reason")),
              Collections.unmodifiableMap(parse(row.get("vals"))),
              Collections.unmodifiableMap(names)));
    }
    return items;
  }

  private static Map<String, @Nullable Object> parse(@Nullable Object json) {
    Map<String, @Nullable Object> values = new LinkedHashMap<>();
    try {
      if (json instanceof String text && Json.parse(text) instanceof Map<?, ?> map) {
        map.forEach((column, value) -> values.put(String.valueOf(column), value));
      }
    } catch (IOException e) {
      throw new SuikaException(ErrorCode.STORAGE, "the list of destroyed work is damaged", e);
    }
    return values;
  }

  /** It keeps the copies of the files that these values name, unless the server surely has them. */
  public void add(
      LocalTable table,
      String id,
      DestroyedWork.Reason reason,
      Map<String, @Nullable Object> values) {
    long number = state.nextItem();
    Map<String, @Nullable Object> names = new LinkedHashMap<>();
    for (Column column : table.definition().synced()) {
      if (column.file()
          && values.get(column.name()) instanceof String name
          && files.keepFor(number, table, id, name)) {
        names.put(column.name(), name);
      }
    }
    connections.execute(
        "insert into __suika_destroyed values (?, ?, ?, ?, 0, ?, ?)",
        number,
        table.name(),
        id,
        reason.name(),
        Json.text(names),
        Json.text(values));
    connections.execute(
        "delete from __suika_destroyed where pending = 0 and n <= (select n from __suika_destroyed where pending = 0 order by n desc limit 1 offset "
            + MAX_ITEMS
            + ")");
  }

  public void addPending(
      LocalTable table, String id, @Nullable Map<String, @Nullable Object> values) {
    connections.execute(
        "insert into __suika_destroyed values (?, ?, ?, '', 1, '{}', ?)",
        state.nextItem(),
        table.name(),
        id,
        values == null ? null : Json.text(values));
  }

  public boolean anyPending() {
    return connections.exists("select 1 from __suika_destroyed where pending = 1 limit 1");
  }

  /** The next in a table that the schema has, after a number. */
  public @Nullable Pending nextPending(long after) {
    String next = "select * from __suika_destroyed where +pending = 1 and n > ? order by n limit 1";
    for (Map<String, @Nullable Object> row = connections.first(next, after);
        row != null;
        row = connections.first(next, row.get("n"))) {
      LocalTable table = tables.syncedTable(Sql.text(row, "tbl"));
      if (table != null) {
        return new Pending(
            Sql.number(row, "n"),
            table,
            Sql.text(row, "id"),
            row.get("vals") == null ? null : parse(row.get("vals")));
      }
    }
    return null;
  }

  /** Removes what is pending of a record, and returns its values. Null if there is nothing. */
  public @Nullable Map<String, @Nullable Object> takePending(LocalTable table, String id) {
    Map<String, @Nullable Object> row =
        connections.first(
            "select n, vals from __suika_destroyed where pending = 1 and tbl = ? and id = ?",
            table.name(),
            id);
    if (row == null) {
      return null;
    }
    remove(Sql.number(row, "n"));
    return parse(row.get("vals"));
  }

  public void remove(long number) {
    connections.execute("delete from __suika_destroyed where n = ?", number);
  }
}
