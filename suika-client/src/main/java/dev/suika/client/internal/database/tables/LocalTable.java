package dev.suika.client.internal.database.tables;

import dev.suika.client.internal.database.driver.Connections;
import dev.suika.client.internal.sql.Sql;
import dev.suika.core.internal.AppSchema;
import dev.suika.core.internal.Column;
import dev.suika.core.internal.Json;
import dev.suika.core.internal.RecordCodec;
import dev.suika.core.internal.Table;
import java.util.Arrays;
import java.util.Collections;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** The rows of one of the app's tables. */
public final class LocalTable {
  /**
   * Within the name of a table or a column that made way for a new one. No name in a schema has a
   * space.
   */
  public static final String RETIRED = " retired ";

  private static final int MAX_PARAMETERS = 999;
  private static final int MAX_SMALL_ROW_BYTES = 8192;

  private final Connections connections;
  private final Table definition;
  private final String quoted;
  private final RecordCodec codec;
  private final Set<String> syncedNames = new LinkedHashSet<>();
  private final boolean hasChildren;
  private final int batchRows;
  private final String insertBatch;
  private final String select;
  private final String insert;
  private final String update;
  private volatile String lastSyncedList = "";

  LocalTable(Connections connections, AppSchema schema, Table definition) {
    this.connections = connections;
    this.definition = definition;
    this.quoted = Sql.quote(definition.name());
    this.codec = new RecordCodec(definition);
    this.hasChildren =
        schema.tables().stream()
            .flatMap(child -> child.parents().stream())
            .anyMatch(column -> definition.name().equals(column.parent()));
    StringBuilder names = new StringBuilder();
    StringBuilder marks = new StringBuilder();
    StringBuilder sets = new StringBuilder();
    for (Column column : definition.synced()) {
      syncedNames.add(column.name());
      names.append(Sql.quote(column.name())).append(", ");
      marks.append("?, ");
      sets.append(Sql.quote(column.name())).append(" = ?, ");
    }
    batchRows = Math.max(1, MAX_PARAMETERS / Math.max(3, syncedNames.size() + 1));
    String same = " where tbl = '" + definition.name() + "' and id = t.id)";
    select =
        "select t.*, (select changed from __suika_unsent"
            + same
            + " as "
            + LocalRow.CHANGED
            + ", exists (select 1 from __suika_misfits"
            + same
            + " as "
            + LocalRow.INVALID
            + ", exists (select 1 from __suika_unstored"
            + same
            + " as "
            + LocalRow.UNSTORED
            + " from ";
    String into = " into " + quoted + " (" + names;
    insert = into + "_status, _changed, id) values (" + marks + "?, ?, ?)";
    insertBatch =
        "insert or ignore"
            + into
            + "id, _status) values "
            + Sql.repeat("(" + marks + "?, 'synced')", batchRows);
    update = "update " + quoted + " set " + sets + "_status = ?, _changed = ? where id = ?";
  }

  public Table definition() {
    return definition;
  }

  public String name() {
    return definition.name();
  }

  public String quoted() {
    return quoted;
  }

  /** An insert without its verb. It takes the synced values, the two status columns and the id. */
  public String insertSql() {
    return insert;
  }

  /** Takes the same arguments as {@link #insertSql}. */
  public String updateSql() {
    return update;
  }

  /** Inserts {@link #batchRows} synced rows, each as its values and its id. */
  public String insertBatchSql() {
    return insertBatch;
  }

  public RecordCodec codec() {
    return codec;
  }

  public Set<String> syncedNames() {
    return syncedNames;
  }

  /** How many rows one statement takes. */
  public int batchRows() {
    return batchRows;
  }

  public boolean hasParents() {
    return !definition.parents().isEmpty();
  }

  public boolean hasChildren() {
    return hasChildren;
  }

  public boolean isItsOwnParent() {
    return definition.parents().stream().anyMatch(column -> name().equals(column.parent()));
  }

  public @Nullable LocalRow row(String id) {
    Map<String, @Nullable Object> row =
        connections.first(select + quoted + " t where t.id = ?", id);
    return row == null ? null : new LocalRow(this, row);
  }

  /**
   * By id, the unsent rows from one id to another, with only what a push needs. It leaves out those
   * that are large, or have an invalid value or an edit of a dropped column: they are read one at a
   * time.
   */
  public Map<String, LocalRow> smallUnsentRows(String from, String to) {
    StringBuilder bytes = new StringBuilder("0");
    StringBuilder columns = new StringBuilder();
    for (Column column : definition.synced()) {
      columns.append(", t.").append(Sql.quote(column.name()));
      if (column.type() == Column.Type.STRING) {
        bytes
            .append(" + ifnull(length(cast(t.")
            .append(Sql.quote(column.name()))
            .append(" as blob)), 0)");
      }
    }
    Map<String, LocalRow> rows = new HashMap<>();
    connections
        .query(
            "select t.id as id, u.changed as "
                + LocalRow.CHANGED
                + columns
                + " from (select id, changed from __suika_unsent where tbl = ? and id between ? and ? order by id limit "
                + Connections.PAGE_ROWS
                + ") u cross join "
                + quoted
                + " t where t.id = u.id and not exists (select 1 from __suika_misfits where tbl = ?1 and id = u.id) and "
                + bytes
                + " <= "
                + MAX_SMALL_ROW_BYTES,
            name(),
            from,
            to)
        .forEach(
            row -> {
              if (areAllSynced(Sql.text(row, LocalRow.CHANGED))) {
                rows.put(Sql.text(row, "id"), new LocalRow(this, row));
              }
            });
    return rows;
  }

  /**
   * Takes column names with commas between them. The rows of a large push mostly repeat one list.
   */
  boolean areAllSynced(String names) {
    if (!names.equals(lastSyncedList)) {
      if (!names.isEmpty() && !syncedNames.containsAll(Arrays.asList(names.split(",", -1)))) {
        return false;
      }
      lastSyncedList = names;
    }
    return true;
  }

  /** A record's synced values, made valid. */
  public @Nullable Object[] values(Map<String, ? extends @Nullable Object> record) {
    @Nullable Object[] values = new Object[syncedNames.size()];
    for (int i = 0; i < values.length; i++) {
      values[i] = record.get(definition.synced().get(i).name());
    }
    return codec.coerce(values);
  }

  /** A record of an id and synced values. */
  public Map<String, @Nullable Object> record(String id, @Nullable Object[] values) {
    Map<String, @Nullable Object> record = Json.object("id", id);
    for (int i = 0; i < values.length; i++) {
      record.put(definition.synced().get(i).name(), values[i]);
    }
    return Collections.unmodifiableMap(record);
  }

  /** The record of JSON that Suika stored, or null for anything else. */
  public @Nullable Map<String, @Nullable Object> record(String id, @Nullable Object json) {
    return json instanceof byte[] bytes ? record(id, codec.coerce(codec.decode(bytes))) : null;
  }

  /** Says whether the row existed. */
  public boolean delete(String id) {
    return connections.execute("delete from " + quoted + " where id = ?", id) > 0;
  }
}
