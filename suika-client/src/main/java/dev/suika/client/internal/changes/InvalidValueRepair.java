package dev.suika.client.internal.changes;

import dev.suika.client.HeldChange;
import dev.suika.client.internal.database.LocalDatabase;
import dev.suika.client.internal.database.state.KnownRecords;
import dev.suika.client.internal.database.tables.LocalRow;
import dev.suika.client.internal.database.tables.LocalTable;
import dev.suika.client.internal.database.tables.RecordKey;
import dev.suika.client.internal.database.tracking.InvalidValues;
import dev.suika.core.ErrorCode;
import dev.suika.core.internal.Column;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Undoes the values that plain SQL wrote and their columns cannot hold, within an untracked
 * transaction.
 */
final class InvalidValueRepair {
  private final LocalDatabase database;
  private final SyncReport report;
  private boolean needsPull;

  InvalidValueRepair(LocalDatabase database, SyncReport report) {
    this.database = database;
    this.report = report;
  }

  /** Says whether a value must come from the server before its record can be sent. */
  boolean repairAll() {
    for (List<RecordKey> records = database.invalidValues().someRecords();
        !records.isEmpty();
        records = database.invalidValues().someRecords()) {
      records.forEach(this::repair);
    }
    return needsPull;
  }

  void repair(RecordKey record) {
    List<InvalidValues.InvalidValue> invalidValues = database.invalidValues().take(record);
    LocalTable table = database.tables().syncedTable(record.table());
    LocalRow row = table == null ? null : table.row(record.id());
    if (table == null || row == null) {
      return;
    }
    KnownRecords.Entry known = database.known().find(table, record.id());
    Set<String> changed = row.changed();
    boolean mustReread = false;
    for (Column column : table.definition().synced()) {
      // One invalid value may have replaced another.
      InvalidValues.InvalidValue invalid =
          invalidValues.stream()
              .filter(each -> each.column().equals(column.name()))
              .reduce(
                  (older, newer) ->
                      newer.origin() != InvalidValues.Origin.UNKNOWN
                              && column.accepts(newer.earlier())
                          ? newer
                          : older)
              .orElse(null);
      if (invalid != null && !stands(column, row.raw(column), invalid)) {
        boolean isUnknown = invalid.origin() == InvalidValues.Origin.UNKNOWN;
        database
            .rows()
            .setIfAllowed(
                table, record.id(), column, isUnknown ? column.defaultValue() : invalid.earlier());
        if (invalid.origin() != InvalidValues.Origin.EDIT) {
          changed.remove(column.name());
        }
        mustReread |= isUnknown && known != null;
        String message =
            table.name()
                + "."
                + column.name()
                + " must be "
                + column.requirement()
                + ", so that value was undone";
        report.addRefusal(
            new HeldChange(table.name(), record.id(), ErrorCode.BAD_REQUEST, message, null));
      }
    }
    if (!changed.equals(row.changed())) {
      database.unsent().setChanged(table, record.id(), changed);
      if (changed.isEmpty() && known != null) {
        database.unsent().remove(table, record.id());
      }
      if (!mustReread) {
        database.statuses().refresh(table, record.id());
      }
    }
    if (mustReread && known != null) {
      HeldChanges.readAgain(database, known);
      needsPull = true;
    }
  }

  /** It was mended since, or is what the record had before. */
  private static boolean stands(
      Column column, @Nullable Object value, InvalidValues.InvalidValue invalid) {
    return column.accepts(value)
        || (column.hasType(value)
            && Objects.equals(
                value,
                invalid.origin() == InvalidValues.Origin.UNKNOWN
                    ? column.defaultValue()
                    : invalid.earlier()));
  }
}
