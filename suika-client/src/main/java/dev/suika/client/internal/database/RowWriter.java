package dev.suika.client.internal.database;

import dev.suika.client.internal.database.driver.ConstraintViolation;
import dev.suika.client.internal.database.state.RemoteRecord;
import dev.suika.client.internal.database.tables.LocalRow;
import dev.suika.client.internal.database.tables.LocalTable;
import dev.suika.client.internal.sql.Sql;
import dev.suika.core.internal.Column;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Suika's own writes to the app's rows, within an untracked transaction. */
public final class RowWriter {
  private final LocalDatabase database;

  RowWriter(LocalDatabase database) {
    this.database = database;
  }

  /** For a record with no unsent change. Throws {@link ConstraintViolation}. */
  public void putSynced(LocalTable table, String id, @Nullable Object[] values) {
    put(table, id, values, "synced", "");
  }

  /** For a record with an unsent change. Throws {@link ConstraintViolation}. */
  public void putUpdated(
      LocalTable table, String id, @Nullable Object[] values, Set<String> changed) {
    put(table, id, values, "updated", String.join(",", changed));
    database.unsent().setChanged(table, id, changed);
    database.statuses().refresh(table, id);
  }

  /** Stores the synced columns, and leaves the local ones. */
  private void put(
      LocalTable table, String id, @Nullable Object[] values, String status, String changed) {
    @Nullable Object[] args = new Object[values.length + 3];
    for (int i = 0; i < values.length; i++) {
      args[i] = Sql.argument(values[i]);
    }
    args[values.length] = status;
    args[values.length + 1] = changed;
    args[values.length + 2] = id;
    // "or ignore" is quickest, but it would also rule the statements in the app's triggers.
    boolean stored =
        database.appTriggers().anyOn(table)
            ? updateDiffering(table, id, values)
            : execute("insert or ignore" + table.insertSql(), args) > 0
                || execute(table.updateSql(), args) > 0;
    if (!stored) {
      requireOneRow(execute("insert" + table.insertSql(), args));
    }
  }

  /**
   * Fires the app's triggers for the columns that change, and no others. Says whether there is a
   * row.
   */
  private boolean updateDiffering(LocalTable table, String id, @Nullable Object[] values) {
    LocalRow row = table.row(id);
    if (row != null) {
      set(table, id, row.differing(values));
      database.statuses().refresh(table, id);
    }
    return row != null;
  }

  private void set(LocalTable table, String id, Map<Column, @Nullable Object> values) {
    if (values.isEmpty()) {
      return;
    }
    String sets =
        values.keySet().stream()
            .map(column -> Sql.quote(column.name()) + " = ?")
            .collect(Collectors.joining(", "));
    Object[] args =
        Stream.concat(values.values().stream().map(Sql::argument), Stream.of(id)).toArray();
    requireOneRow(execute("update " + table.quoted() + " set " + sets + " where id = ?", args));
  }

  private static void requireOneRow(int changed) {
    if (changed == 0) {
      throw new ConstraintViolation("a trigger ignores it");
    }
  }

  /** Leaves the row as it is if the app's own rules refuse the value. */
  public void setIfAllowed(LocalTable table, String id, Column column, @Nullable Object value) {
    try {
      set(table, id, Collections.singletonMap(column, value));
    } catch (ConstraintViolation e) {
      // The column is not sent either way.
    }
  }

  /** Makes the columns null that a remote version is about to change, which frees their values. */
  public void clearDiffering(LocalTable table, RemoteRecord remote) {
    LocalRow row = table.row(remote.id());
    if (row != null) {
      row.differing(remote.values())
          .keySet()
          .forEach(column -> setIfAllowed(table, remote.id(), column, null));
    }
  }

  /**
   * Inserts those of exactly {@link LocalTable#batchRows} records that are new. Says whether all
   * were.
   */
  public boolean insertAllSynced(LocalTable table, List<RemoteRecord> records) {
    if (database.appTriggers().anyOn(table)) {
      return false;
    }
    List<@Nullable Object> args = new ArrayList<>();
    for (RemoteRecord record : records) {
      for (Object value : record.values()) {
        args.add(Sql.argument(value));
      }
      args.add(record.id());
    }
    database.untracked().suspendTriggers(table);
    try {
      return execute(table.insertBatchSql(), args.toArray()) == records.size();
    } catch (ConstraintViolation e) {
      return false;
    }
  }

  /**
   * Removes a record and all that is known of it. Says whether it had a row. Throws {@link
   * ConstraintViolation} if the row must stay.
   */
  public boolean destroy(LocalTable table, String id) {
    database.known().remove(table, id);
    boolean hadRow = execute("delete from " + table.quoted() + " where id = ?", id) > 0;
    database.orphans().noteGone(table, id);
    database.unsent().remove(table, id);
    return hadRow;
  }

  /** For a statement on the app's rows. Throws {@link ConstraintViolation}. */
  public int execute(String sql, @Nullable Object... args) {
    database.untracked().restrainAppTriggers();
    return database.connections().executeOnAppRow(sql, args);
  }
}
