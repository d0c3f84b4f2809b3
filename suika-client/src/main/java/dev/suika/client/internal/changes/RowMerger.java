package dev.suika.client.internal.changes;

import dev.suika.client.Conflict;
import dev.suika.client.Resolver;
import dev.suika.client.internal.database.LocalDatabase;
import dev.suika.client.internal.database.state.RemoteRecord;
import dev.suika.client.internal.database.tables.LocalRow;
import dev.suika.client.internal.database.tables.LocalTable;
import dev.suika.client.internal.database.tracking.UnsentChanges;
import dev.suika.core.internal.Table;
import java.util.Arrays;
import java.util.LinkedHashSet;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Writes the server's version of a record, and keeps what is unsent in its row. */
final class RowMerger {
  private final LocalDatabase database;
  private final Resolver resolver;
  private final SyncReport report;
  private final LostRecords lostRecords;

  RowMerger(LocalDatabase database, Resolver resolver, SyncReport report, LostRecords lostRecords) {
    this.database = database;
    this.resolver = resolver;
    this.report = report;
    this.lostRecords = lostRecords;
  }

  void merge(
      LocalTable table,
      @Nullable LocalRow row,
      RemoteRecord remote,
      boolean wasSeen,
      boolean fromBackup) {
    String id = remote.id();
    UnsentChanges.Status unsent = database.unsent().status(table, id);
    if (unsent != null && unsent.held() && table.definition().access() == Table.Access.SHARED) {
      lostRecords.releaseScope(table, id);
      unsent = database.unsent().status(table, id);
    }
    if (unsent == null) {
      database.rows().putSynced(table, id, remote.values());
    } else if (row == null) {
      // A local delete outlives a remote update.
    } else if (unsent.guessed()) {
      report.addConflict(conflict(table, row, remote));
      database.unsent().remove(table, id);
      database.rows().putSynced(table, id, remote.values());
    } else if (unsent.lost()
        && (fromBackup || lostRecords.isFromBackup(remote.scope(), remote.usn()))) {
      lostRecords.keepOverBackup(table, row, remote);
    } else {
      resolveConflict(table, row, remote, unsent, wasSeen);
      if (unsent.lost()) {
        lostRecords.yieldToNewer(table, row, remote);
      }
    }
  }

  private static Conflict conflict(LocalTable table, LocalRow row, RemoteRecord remote) {
    return new Conflict(
        table.name(),
        table.record(remote.id(), row.values()),
        table.record(remote.id(), remote.values()),
        row.changed());
  }

  private void resolveConflict(
      LocalTable table,
      LocalRow row,
      RemoteRecord remote,
      UnsentChanges.Status unsent,
      boolean wasSeen) {
    String id = remote.id();
    Conflict conflict = conflict(table, row, remote);
    Map<String, ? extends @Nullable Object> chosen;
    if (unsent.heldAsConflict()) {
      chosen = null;
    } else if (wasSeen || Arrays.equals(row.values(), remote.values())) {
      chosen = conflict.merged();
    } else {
      report.addConflict(conflict);
      chosen = resolver.resolve(conflict);
      if (!unsent.equals(database.unsent().status(table, id))) {
        throw new IllegalStateException(
            "a resolver must return its changes to the record in conflict, and not write them");
      }
    }
    Map<String, @Nullable Object> merged = conflict.merged();
    if (chosen == null) {
      // Its other columns follow the server meanwhile, so that settling it later undoes nothing.
      database.holds().holdAsConflict(table, id, remote.values());
    } else {
      merged.putAll(chosen);
    }
    @Nullable Object[] values = table.values(merged);
    Set<String> changed = new LinkedHashSet<>(conflict.changed());
    for (int i = 0; i < values.length; i++) {
      if (!Objects.equals(values[i], remote.values()[i])) {
        changed.add(table.definition().synced().get(i).name());
      }
    }
    database.rows().putUpdated(table, id, values, changed);
  }
}
