package dev.suika.client.internal.changes;

import dev.suika.client.HeldChange;
import dev.suika.client.internal.database.LocalDatabase;
import dev.suika.client.internal.database.state.KnownRecords;
import dev.suika.client.internal.database.tables.LocalTable;
import dev.suika.client.internal.database.tables.RecordKey;
import dev.suika.client.internal.database.tracking.ChangeKind;
import dev.suika.client.internal.database.tracking.SendableChanges;
import dev.suika.core.ErrorCode;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** Sets aside the changes that the server refuses, and gives them up when the app says so. */
public final class HeldChanges {
  private HeldChanges() {}

  /**
   * Says whether a rejection is final, so that another try cannot help. The change is then held,
   * unless it was edited since.
   */
  public static boolean holdIfRefused(
      LocalDatabase database,
      SentChange sent,
      @Nullable ErrorCode code,
      String message,
      SyncReport report) {
    if (code != ErrorCode.FORBIDDEN
        && code != ErrorCode.TOO_LARGE
        && code != ErrorCode.BAD_REQUEST) {
      return false;
    }
    if (new LostRecords(database, report).giveUp(sent.table(), sent.id())) {
      // The next pull brings the server's version.
      return false;
    }
    if (database.holds().holdIfUnedited(sent.table(), sent.version(), code, message)) {
      HeldChange held = new HeldChange(sent.table().name(), sent.id(), code, message, null);
      report.addRefusal(held);
      if (sent.kind() == ChangeKind.DELETED && sent.table().hasChildren()) {
        report.addRefusedDelete(held);
      }
    }
    return true;
  }

  /** An app deletes a record by deleting its descendants too, and those may be in a later piece. */
  public static void holdDeletesBelowRefused(LocalDatabase database, SyncReport report) {
    Map<RecordKey, HeldChange> refused = report.takeRefusedDeletes();
    if (refused.isEmpty()) {
      return;
    }
    Lineage lineage = new Lineage(database);
    for (LocalTable table : database.tables().syncedTables()) {
      for (SendableChanges.Sendable delete :
          lineage.ancestorsFirst(table, database.sendable().deletes(table))) {
        RecordKey key = new RecordKey(table.name(), delete.id());
        lineage.nearestDeletedAbove(key).stream()
            .map(refused::get)
            .filter(Objects::nonNull)
            .findFirst()
            .ifPresent(
                above -> {
                  refused.put(key, above);
                  String message =
                      "goes with the delete of "
                          + above.table()
                          + "/"
                          + above.id()
                          + ", which was rejected";
                  SentChange sent =
                      new SentChange(table, delete.id(), ChangeKind.DELETED, delete.edits(), "");
                  holdIfRefused(database, sent, above.reason(), message, report);
                });
      }
    }
  }

  /** Makes the next pull bring a record again. */
  static void readAgain(LocalDatabase database, KnownRecords.Entry record) {
    database.scopes().requireFullSync(record.scope());
    database.state().setMustReread(true);
  }

  /**
   * Only a conflict keeps a copy of the server's version; otherwise the next sync reads it again.
   */
  public static void discard(LocalDatabase database, LocalTable table, String id) {
    database.writeUntracked(
        () -> {
          HeldChange held = database.holds().find(table, id);
          if (held == null) {
            database.holds().destroyIfBlob(table, id);
            return;
          }
          Map<String, @Nullable Object> remote = held.remote();
          KnownRecords.Entry known = database.known().find(table, id);
          if (remote != null) {
            database.unsent().remove(table, id);
            database.rows().putSynced(table, id, table.values(remote));
          } else if (known == null) {
            database.rows().destroy(table, id);
            // An earlier push may have stored it unanswered, and no pull echoes a device's own.
            database.state().setMustReread(true);
          } else {
            // The row goes on saying "updated" until it has the server's version.
            database.unsent().remove(table, id);
            readAgain(database, known);
          }
        });
  }
}
