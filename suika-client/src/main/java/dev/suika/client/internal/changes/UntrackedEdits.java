package dev.suika.client.internal.changes;

import dev.suika.client.internal.database.LocalDatabase;
import dev.suika.client.internal.database.state.RemoteRecord;
import dev.suika.client.internal.database.tables.LocalRow;
import dev.suika.client.internal.database.tables.LocalTable;
import dev.suika.core.internal.Column;
import dev.suika.core.internal.RecordCodec;
import java.util.Collections;
import java.util.Objects;
import java.util.Set;

/**
 * Finds the edits that were made while a table had no triggers, by how its rows differ from the
 * server's.
 */
public final class UntrackedEdits {
  private final LocalDatabase database;
  private final Set<String> tables;
  private final Set<String> gained;

  public UntrackedEdits(LocalDatabase database) {
    this.database = database;
    this.tables = database.state().toCompare();
    this.gained = tables.isEmpty() ? Collections.emptySet() : database.state().gained();
  }

  boolean mayBeIn(LocalTable table) {
    return tables.contains(table.name());
  }

  /**
   * Marks the columns in which a row differs as changed.
   *
   * @param isCertain whether the row is known to have been this very version. If not, a pull that
   *     brings the record takes the marks back
   */
  public void compare(LocalTable table, RemoteRecord remote, boolean isCertain) {
    LocalRow row = mayBeIn(table) ? table.row(remote.id()) : null;
    if (row == null
        || row.awaitsTheServersVersion()
        || (!isCertain && database.unsent().status(table, remote.id()) != null)) {
      return;
    }
    Set<String> changed = row.changed();
    for (int i = 0; i < remote.values().length; i++) {
      Column column = table.definition().synced().get(i);
      if (remote.values()[i] != RecordCodec.ABSENT
          && !gained.contains(table.name() + "." + column.name())
          && column.accepts(row.raw(column))
          && !Objects.equals(column.coerce(row.raw(column)), column.coerce(remote.values()[i]))) {
        changed.add(column.name());
      }
    }
    if (!changed.equals(row.changed())) {
      database.found().add(table, remote.id(), changed, isCertain);
      database.statuses().refresh(table, remote.id());
    }
  }
}
