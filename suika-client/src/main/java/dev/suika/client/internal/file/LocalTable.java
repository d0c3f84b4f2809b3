package dev.suika.client.internal.file;

import dev.suika.core.internal.Column;
import dev.suika.core.internal.Json;
import dev.suika.core.internal.RecordCodec;
import dev.suika.core.internal.Table;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The rows of one of the app's tables. */
public final class LocalTable {
  private static final int MAX_PARAMETERS = 999;
  private static final int MAX_SMALL_ROW_BYTES = 8192;

  private final LocalFile file;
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

  LocalTable(LocalFile file, Table definition) {
    this.file = file;
    this.definition = definition;
    this.quoted = Sql.quote(definition.name());
    this.codec = new RecordCodec(definition);
    this.hasChildren =
        file.schema().tables().stream()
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
            + LocalRow.MISFIT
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

  String quoted() {
    return quoted;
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
    Map<String, @Nullable Object> row = file.first(select + quoted + " t where t.id = ?", id);
    return row == null ? null : new LocalRow(this, row);
  }

  /**
   * By id, the unsent rows from one id to another, with only what a push needs. It leaves out those
   * that are large, or have a misfit or an edit of a dropped column: they are read one at a time.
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
    file.query(
            "select t.id as id, u.changed as "
                + LocalRow.CHANGED
                + columns
                + " from (select id, changed from __suika_unsent where tbl = ? and id between ? and ? order by id limit "
                + LocalFile.PAGE_ROWS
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
  @Nullable Map<String, @Nullable Object> record(String id, @Nullable Object json) {
    return json instanceof byte[] bytes ? record(id, codec.coerce(codec.decode(bytes))) : null;
  }

  /** For a record with no unsent change. Throws {@link KeptOut}. */
  public void putSynced(String id, @Nullable Object[] values) {
    put(id, values, "synced", "");
  }

  /** For a record with an unsent change. Throws {@link KeptOut}. */
  public void putUpdated(String id, @Nullable Object[] values, Set<String> changed) {
    put(id, values, "updated", String.join(",", changed));
    file.unsent().setChanged(this, id, changed);
    file.statuses().refresh(this, id);
  }

  /** Stores the synced columns, and leaves the local ones. */
  private void put(String id, @Nullable Object[] values, String status, String changed) {
    @Nullable Object[] args = new Object[values.length + 3];
    for (int i = 0; i < values.length; i++) {
      args[i] = Sql.argument(values[i]);
    }
    args[values.length] = status;
    args[values.length + 1] = changed;
    args[values.length + 2] = id;
    // "or ignore" is quickest, but it would also rule the statements in the app's triggers.
    boolean stored =
        file.appTriggers().anyOn(this)
            ? updateDiffering(id, values)
            : file.executeUnlessKeptOut("insert or ignore" + insert, args) > 0
                || file.executeUnlessKeptOut(update, args) > 0;
    if (!stored) {
      requireOneRow(file.executeUnlessKeptOut("insert" + insert, args));
    }
  }

  /**
   * Fires the app's triggers for the columns that change, and no others. Says whether there is a
   * row.
   */
  private boolean updateDiffering(String id, @Nullable Object[] values) {
    LocalRow row = row(id);
    if (row != null) {
      set(id, row.differing(values));
      file.statuses().refresh(this, id);
    }
    return row != null;
  }

  private void set(String id, Map<Column, @Nullable Object> values) {
    if (values.isEmpty()) {
      return;
    }
    String sets =
        values.keySet().stream()
            .map(column -> Sql.quote(column.name()) + " = ?")
            .collect(Collectors.joining(", "));
    Object[] args =
        Stream.concat(values.values().stream().map(Sql::argument), Stream.of(id)).toArray();
    requireOneRow(
        file.executeUnlessKeptOut("update " + quoted + " set " + sets + " where id = ?", args));
  }

  private static void requireOneRow(int changed) {
    if (changed == 0) {
      throw new KeptOut("a trigger ignores it");
    }
  }

  /** Leaves the row as it is if the app's own rules refuse the value. */
  public void setIfAllowed(String id, Column column, @Nullable Object value) {
    try {
      set(id, Collections.singletonMap(column, value));
    } catch (KeptOut e) {
      // The column is not sent either way.
    }
  }

  /** Makes the columns null that a remote version is about to change, which frees their values. */
  public void clearDiffering(RemoteRecord remote) {
    LocalRow row = row(remote.id());
    if (row != null) {
      row.differing(remote.values())
          .keySet()
          .forEach(column -> setIfAllowed(remote.id(), column, null));
    }
  }

  /** Inserts those of exactly {@link #batchRows} records that are new. Says whether all were. */
  public boolean insertAllSynced(List<RemoteRecord> records) {
    if (file.appTriggers().anyOn(this)) {
      return false;
    }
    List<@Nullable Object> args = new ArrayList<>();
    for (RemoteRecord record : records) {
      for (Object value : record.values()) {
        args.add(Sql.argument(value));
      }
      args.add(record.id());
    }
    file.untracked().suspendTriggers(this);
    try {
      return file.executeUnlessKeptOut(insertBatch, args.toArray()) == records.size();
    } catch (KeptOut e) {
      return false;
    }
  }

  /** Says whether the row existed. */
  public boolean delete(String id) {
    return file.execute("delete from " + quoted + " where id = ?", id) > 0;
  }

  /**
   * Removes a record and all that is known of it. Says whether that destroyed an unsent edit or
   * file. Throws {@link KeptOut} if the row must stay.
   */
  public boolean destroy(String id) {
    file.known().remove(this, id);
    boolean hadRow = file.executeUnlessKeptOut("delete from " + quoted + " where id = ?", id) > 0;
    file.orphans().noteGone(this, id);
    return (file.unsent().remove(this, id) || file.files().anyUnsentOf(this, id)) && hadRow;
  }
}
