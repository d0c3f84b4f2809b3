package dev.suika.client.internal.changes;

import dev.suika.client.internal.database.LocalDatabase;
import dev.suika.client.internal.database.state.KnownRecords;
import dev.suika.client.internal.database.state.RemoteRecord;
import dev.suika.client.internal.database.tables.LocalRow;
import dev.suika.client.internal.database.tables.LocalTable;
import dev.suika.client.internal.database.tables.SharedScope;
import dev.suika.client.internal.database.tracking.UnsentChanges;
import dev.suika.client.internal.sql.Sql;
import dev.suika.core.internal.Column;
import dev.suika.core.internal.Membership;
import dev.suika.core.internal.RecordCodec;
import dev.suika.core.internal.Table;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * Returns to a restored server what it lost, within an untracked transaction. A lost record is sent
 * whole, but none of its columns counts as changed: it replaces the backup's version, and yields to
 * any that was stored since the restore, for that was acknowledged too and is the later.
 */
public final class LostRecords {
  private final LocalDatabase database;
  private final Salvage salvage;
  private boolean knowsOwnEdits;

  public LostRecords(LocalDatabase database, SyncReport report) {
    this.database = database;
    this.salvage = new Salvage(database, report);
  }

  /** Comes first. {@code restoredTo} is the backup's last cursor, if the server has told it. */
  public void noteRestore(@Nullable Long restoredTo) {
    knowsOwnEdits = restoredTo != null && database.ownEdits().loseAfter(restoredTo);
    database.files().doubtAll();
    database.state().setRestoredTo(restoredTo);
  }

  /** Takes the USN at which the backup had each scope. The records after it are sent again. */
  public void resendAfter(Map<String, Long> rewoundTo) {
    database.state().setRewoundTo(rewoundTo);
    resend(database.known().inScopesAfter(rewoundTo));
  }

  /** Those whose USN the device never heard, since their push was settled late. */
  public void resendOwnEdits() {
    resend(KnownRecords.Selection.withLostEdits());
  }

  /**
   * Before a restored server's records are applied, while all that are known are marked as gone.
   */
  public void markOwnEdits() {
    for (LocalTable table : writableTables()) {
      if (!knowsOwnEdits) {
        database.ownEdits().loseAll(table, own(table, KnownRecords.Selection.gone()));
      }
      database.found().markAsLost(table, own(table, KnownRecords.Selection.withLostEdits()));
    }
  }

  /** The backend's public records are no user's work. Those that are lost go as deleted ones do. */
  private List<LocalTable> writableTables() {
    return database.tables().syncedTables().stream()
        .filter(LostRecords::isWritable)
        .collect(Collectors.toList());
  }

  private static boolean isWritable(LocalTable table) {
    return table.definition().access() != Table.Access.PUBLIC
        || !table.definition().isBackendsAlone();
  }

  /** Of profiles, only the user's. */
  private KnownRecords.Selection own(LocalTable table, KnownRecords.Selection records) {
    Column whose = table.definition().whose();
    return table.definition().access() == Table.Access.PROFILE
        ? records.of(String.valueOf(user()), table, whose == null ? "id" : whose.name())
        : records;
  }

  private @Nullable String user() {
    return database.state().subject() != null
        ? database.state().subject()
        : database.state().user();
  }

  private void resend(KnownRecords.Selection all) {
    for (LocalTable table : writableTables()) {
      KnownRecords.Selection lost = own(table, all);
      if (!knowsOwnEdits) {
        database.ownEdits().loseAll(table, lost);
      }
      database.found().markAsLost(table, lost);
      database.known().removeAll(table, lost);
    }
  }

  /** Says whether the row differs from the backup's version, and so is now marked as lost. */
  boolean markIfNewer(LocalTable table, RemoteRecord backup) {
    LocalRow row = isWritable(table) ? table.row(backup.id()) : null;
    boolean newer =
        row != null && !row.awaitsTheServersVersion() && !differing(table, row, backup).isEmpty();
    if (newer) {
      database
          .found()
          .markAsLost(table, own(table, KnownRecords.Selection.one(table, backup.id())));
    }
    return newer;
  }

  /**
   * Sends records again where whole scopes may be lost. Whoever creates a root owns it, so a member
   * who synced first would take it from its owner. A member's records of such a scope wait instead.
   */
  public void resendWithRoots(KnownRecords.Selection lost) {
    Map<LocalTable, List<String>> roots = new LinkedHashMap<>();
    rootTables().forEach(table -> roots.put(table, database.known().ids(table, lost)));
    resend(lost);
    roots.forEach((table, ids) -> ids.forEach(id -> holdUnlessOwner(table, id)));
  }

  /** Inner ones first, since a record waits for the nearest root that is not the user's. */
  private List<LocalTable> rootTables() {
    List<LocalTable> roots =
        database.tables().syncedTables().stream()
            .filter(table -> table.definition().access() == Table.Access.SHARED)
            .collect(Collectors.toList());
    Collections.reverse(roots);
    return roots;
  }

  private void holdUnlessOwner(LocalTable root, String id) {
    SharedScope scope = new SharedScope(database.connections(), database.tables(), root, id);
    Boolean owns = database.roles().owns(root.name() + "/" + id);
    if (owns == null) {
      // No server has told of it, as of a root that was made here. Its creator needs no membership.
      Set<Membership.Role> roles = scope.rolesOf(user());
      owns = roles.isEmpty() || roles.contains(Membership.Role.OWNER);
    }
    if (!owns) {
      database.holds().holdAsForbidden(scope, waitsFor(root, id));
    }
  }

  /**
   * What was done in a lost scope since it began to wait must wait too. So must the delete of any
   * lost record, whose scope no row tells.
   */
  void holdLaterChanges() {
    for (LocalTable root : rootTables()) {
      for (String id : database.holds().idsWithMessage(root, waitsFor(root, ""))) {
        database
            .holds()
            .holdAsForbidden(
                new SharedScope(database.connections(), database.tables(), root, id),
                waitsFor(root, id));
        database.holds().holdDeletesOfLost(waitsFor(root, id));
      }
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
   * The columns that were not edited here, and in which a row differs from the server's version.
   */
  Set<String> differing(LocalTable table, LocalRow row, RemoteRecord remote) {
    Set<String> differing = new LinkedHashSet<>();
    row.differing(remote.values())
        .forEach(
            (column, value) -> {
              if (!Objects.equals(Sql.argument(column.coerce(value)), row.raw(column))
                  && !wasNeverRead(table, column)) {
                differing.add(column.name());
              }
            });
    differing.removeAll(row.changed());
    return differing;
  }

  /** Whether the schema has gained it since the last pull. */
  private boolean wasNeverRead(LocalTable table, Column column) {
    long syncedVersion = database.state().syncedVersion();
    return syncedVersion > 0
        && (column.addedIn() > syncedVersion
            || database.state().gained().contains(table.name() + "." + column.name()));
  }

  /**
   * Where no pull can tell, as in a column that the server keeps aside, a lost edit is sent again.
   */
  void resendEditsAbsentFrom(LocalTable table, RemoteRecord remote) {
    Set<String> own = database.ownEdits().lostIn(table, remote.id());
    LocalRow row = own == null ? null : table.row(remote.id());
    if (own != null && row != null) {
      Set<String> changed = row.changed();
      for (int i = 0; i < remote.values().length; i++) {
        String column = table.definition().synced().get(i).name();
        if (remote.values()[i] == RecordCodec.ABSENT && own.contains(column)) {
          changed.add(column);
        }
      }
      database.rows().putUpdated(table, remote.id(), row.values(), changed);
    }
  }

  /** Keeps a lost record over the backup's version, but for the columns that were never read. */
  void keepOverBackup(LocalTable table, LocalRow row, RemoteRecord backup) {
    Set<String> kept = differing(table, row, backup);
    if (kept.isEmpty() && row.changed().isEmpty()) {
      database.unsent().remove(table, backup.id());
      database.rows().putSynced(table, backup.id(), backup.values());
      return;
    }
    kept.addAll(row.changed());
    @Nullable Object[] values = row.values();
    for (int i = 0; i < values.length; i++) {
      values[i] =
          kept.contains(table.definition().synced().get(i).name()) ? values[i] : backup.values()[i];
    }
    database.rows().putUpdated(table, backup.id(), values, row.changed());
  }

  /**
   * For a row that never took the lost version. It may be older than the backup's, and must not
   * undo that.
   */
  void yieldIfLost(LocalTable table, RemoteRecord remote) {
    UnsentChanges.Status status = database.unsent().status(table, remote.id());
    if (status != null && status.lost()) {
      yieldToNewer(table, table.row(remote.id()), remote);
    }
  }

  /**
   * The server has a version from after the restore, so only edits made here remain to be sent.
   * {@code lost} is the row as it was before that version.
   */
  void yieldToNewer(LocalTable table, @Nullable LocalRow lost, RemoteRecord remote) {
    String id = remote.id();
    database.unsent().markAsSent(table, id);
    UnsentChanges.Status status = database.unsent().status(table, id);
    boolean held = status != null && status.heldAsConflict();
    LocalRow row = table.row(id);
    if (lost != null && row != null) {
      Set<String> replaced = differing(table, lost, remote);
      replaced.removeAll(row.changed());
      salvage.addLost(table, id, lost, replaced);
    }
    if (!held && row != null && row.changed().isEmpty()) {
      database.unsent().remove(table, id);
      database.statuses().refresh(table, id);
    }
  }

  /**
   * Gives up a refused change that only gave a lost version back, where the server has another.
   * Says whether it was one. The user can do nothing about it, so it is not held.
   */
  boolean giveUp(LocalTable table, String id) {
    UnsentChanges.Status status = database.unsent().status(table, id);
    LocalRow row = status != null && status.lost() ? table.row(id) : null;
    KnownRecords.Entry known = row == null ? null : database.known().find(table, id);
    if (row == null || known == null || !row.changed().isEmpty()) {
      return false;
    }
    salvage.addLost(table, id, row, table.syncedNames());
    database.unsent().remove(table, id);
    HeldChanges.readAgain(database, known);
    return true;
  }
}
