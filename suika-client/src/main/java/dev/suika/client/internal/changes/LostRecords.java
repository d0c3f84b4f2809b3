package dev.suika.client.internal.changes;

import dev.suika.client.internal.database.LocalDatabase;
import dev.suika.client.internal.database.state.KnownRecords;
import dev.suika.client.internal.database.state.RemoteRecord;
import dev.suika.client.internal.database.tables.LocalRow;
import dev.suika.client.internal.database.tables.LocalTable;
import dev.suika.client.internal.database.tables.SharedScope;
import dev.suika.client.internal.database.tracking.UnsentChanges;
import dev.suika.core.internal.Column;
import dev.suika.core.internal.Membership;
import dev.suika.core.internal.Table;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Returns to a restored server what it lost, within an untracked transaction. A lost record is sent
 * whole, but none of its columns counts as changed: it replaces the backup's version, and yields to
 * any that was stored since the restore, for that was acknowledged too and is the later.
 */
public final class LostRecords {
  private final LocalDatabase database;

  public LostRecords(LocalDatabase database) {
    this.database = database;
  }

  /** Takes the USN at which the backup had each scope. The records after it are sent again. */
  public void resendAfter(Map<String, Long> rewoundTo) {
    database.state().setRewoundTo(rewoundTo);
    rewoundTo.forEach((scope, usn) -> resend(KnownRecords.Selection.inScopeAfter(scope, usn)));
  }

  /**
   * Sends records again where whole scopes may be lost. Whoever creates a root owns it, so a member
   * who synced first would take it from its owner. A member's records of such a scope wait instead.
   */
  public void resendWithRoots(KnownRecords.Selection lost) {
    Map<LocalTable, List<String>> roots = new LinkedHashMap<>();
    for (LocalTable table : database.tables().syncedTables()) {
      if (table.definition().access() == Table.Access.SHARED) {
        roots.put(table, database.known().ids(table, lost));
      }
    }
    resend(lost);
    roots.forEach((table, ids) -> ids.forEach(id -> holdUnlessOwner(table, id)));
  }

  private void resend(KnownRecords.Selection lost) {
    database.files().doubtAll();
    database.tables().syncedTables().forEach(table -> database.found().markAsLost(table, lost));
    database.known().removeAll(lost);
  }

  private void holdUnlessOwner(LocalTable root, String id) {
    SharedScope scope = new SharedScope(database.connections(), database.tables(), root, id);
    Set<Membership.Role> roles = scope.rolesOf(database.state().user());
    // The creator of a root owns it without a membership.
    if (!roles.isEmpty() && !roles.contains(Membership.Role.OWNER)) {
      database.holds().holdAsForbidden(scope, waitsFor(root, id));
    }
  }

  /** The server has this root again, so what waited for it is sent. */
  void releaseScope(LocalTable root, String id) {
    database.holds().releaseAllWithMessage(waitsFor(root, id));
  }

  /** Holds are found again by these words, which makes them part of the stored format. */
  private static String waitsFor(LocalTable root, String id) {
    return "the server lost this record's scope; it waits for an owner to give back "
        + root.name()
        + "/"
        + id;
  }

  /** Whether the backup already had this entry, which is therefore older than what was lost. */
  public boolean isFromBackup(String scope, long usn) {
    return usn > 0 && usn <= database.state().rewoundTo(scope);
  }

  /**
   * Keeps a lost record over the backup's version. The columns that the schema gained since the
   * last pull were never read, so they are the server's.
   */
  void keepOverBackup(LocalTable table, LocalRow row, RemoteRecord backup) {
    @Nullable Object[] values = row.values();
    Set<String> changed = row.changed();
    long syncedVersion = database.state().syncedVersion();
    Set<String> gained = database.state().gained();
    for (int i = 0; syncedVersion > 0 && i < values.length; i++) {
      Column column = table.definition().synced().get(i);
      boolean neverRead =
          column.addedIn() > syncedVersion || gained.contains(table.name() + "." + column.name());
      if (neverRead && !changed.contains(column.name())) {
        values[i] = backup.values()[i];
      }
    }
    database.rows().putUpdated(table, backup.id(), values, changed);
  }

  /**
   * For a row that never took the lost version. It may be older than the backup's, and must not
   * undo that.
   */
  void yieldIfLost(LocalTable table, String id) {
    UnsentChanges.Status status = database.unsent().status(table, id);
    if (status != null && status.lost()) {
      yieldToNewer(table, id);
    }
  }

  /** The server has a version from after the restore, so only edits made here remain to be sent. */
  void yieldToNewer(LocalTable table, String id) {
    database.unsent().markAsSent(table, id);
    UnsentChanges.Status status = database.unsent().status(table, id);
    boolean held = status != null && status.heldAsConflict();
    LocalRow row = table.row(id);
    if (!held && row != null && row.changed().isEmpty()) {
      database.unsent().remove(table, id);
      database.statuses().refresh(table, id);
    }
  }
}
