package dev.suika.client.internal.changes;

import dev.suika.client.DestroyedWork;
import dev.suika.client.internal.database.LocalDatabase;
import dev.suika.client.internal.database.destroyed.DestroyedList;
import dev.suika.client.internal.database.state.FileRows;
import dev.suika.client.internal.database.tables.LocalRow;
import dev.suika.client.internal.database.tables.LocalTable;
import dev.suika.client.internal.database.tracking.UnsentChanges;
import dev.suika.core.internal.Column;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** Puts the user's work into the list as it is destroyed, within an untracked transaction. */
public final class Salvage {
  private final LocalDatabase database;
  private final SyncReport report;

  public Salvage(LocalDatabase database, SyncReport report) {
    this.database = database;
    this.report = report;
  }

  /** All that the server lacks of the user's work on a record, or null if that is nothing. */
  @Nullable Map<String, @Nullable Object> workIn(LocalTable table, String id) {
    LocalRow row = table.row(id);
    if (row == null) {
      return null;
    }
    UnsentChanges.Status unsent = database.unsent().status(table, id);
    Set<String> columns = row.changed();
    Set<String> lost =
        unsent != null && unsent.lost() ? database.ownEdits().lostIn(table, id) : null;
    if (lost != null) {
      columns.addAll(lost);
    }
    for (Column column : table.definition().synced()) {
      FileRows.Copy copy =
          column.file() && row.raw(column) instanceof String name
              ? database.files().find(table.name(), id, name)
              : null;
      if (copy != null && copy.state() == FileRows.State.UNSENT) {
        columns.add(column.name());
      }
    }
    return columns.isEmpty() && (unsent == null || unsent.lost()) ? null : row.valuesOf(columns);
  }

  void add(
      LocalTable table,
      String id,
      DestroyedWork.Reason reason,
      Map<String, @Nullable Object> values) {
    Map<String, @Nullable Object> pending = database.destroyed().takePending(table, id);
    Map<String, @Nullable Object> all = pending == null ? new LinkedHashMap<>() : pending;
    all.putAll(values);
    database.destroyed().add(table, id, reason, all);
    report.addDestroyed(table, id);
  }

  void addOrphan(LocalTable table, String id) {
    Map<String, @Nullable Object> work = workIn(table, id);
    if (work != null) {
      add(table, id, DestroyedWork.Reason.PARENT_DELETED, work);
    }
  }

  /** For a lost record whose values in these columns give way to the server's. */
  void addLost(LocalTable table, String id, LocalRow row, Set<String> replaced) {
    Set<String> own = database.ownEdits().lostIn(table, id);
    if (own != null && !Collections.disjoint(own, replaced)) {
      add(
          table,
          id,
          DestroyedWork.Reason.RESTORE,
          row.valuesOf(replaced.stream().filter(own::contains).collect(Collectors.toList())));
    }
  }

  /**
   * After a whole pull: of the changes whose outcome was unknown, lists those that the server
   * lacks.
   */
  public void settlePending() {
    DestroyedList list = database.destroyed();
    for (DestroyedList.Pending each = list.nextPending(0);
        each != null;
        each = list.nextPending(each.number())) {
      LocalRow row = each.table().row(each.id());
      if (row != null && row.awaitsTheServersVersion()) {
        continue;
      }
      list.remove(each.number());
      Map<String, @Nullable Object> values = each.values();
      boolean isLost;
      if (values == null) {
        isLost = row != null && database.known().find(each.table(), each.id()) != null;
      } else if (row == null) {
        isLost = database.unsent().status(each.table(), each.id()) == null;
      } else {
        values.keySet().removeAll(row.changed());
        row.valuesOf(values.keySet()).forEach(values::remove);
        isLost = !values.isEmpty();
      }
      if (isLost) {
        add(
            each.table(),
            each.id(),
            DestroyedWork.Reason.UNKNOWN_OUTCOME,
            values == null ? Collections.emptyMap() : values);
      }
    }
  }
}
