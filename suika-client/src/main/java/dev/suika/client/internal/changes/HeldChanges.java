package dev.suika.client.internal.changes;

import dev.suika.client.HeldChange;
import dev.suika.client.internal.file.ChangeKind;
import dev.suika.client.internal.file.KnownRecords;
import dev.suika.client.internal.file.LocalFile;
import dev.suika.client.internal.file.LocalTable;
import dev.suika.client.internal.file.RecordKey;
import dev.suika.client.internal.file.SendableChanges;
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
      LocalFile file,
      SentChange sent,
      @Nullable ErrorCode code,
      String message,
      SyncReport report) {
    if (code != ErrorCode.FORBIDDEN
        && code != ErrorCode.TOO_LARGE
        && code != ErrorCode.BAD_REQUEST) {
      return false;
    }
    if (file.holds().holdIfUnedited(sent.table(), sent.version(), code, message)) {
      HeldChange held = new HeldChange(sent.table().name(), sent.id(), code, message, null);
      report.addRefusal(held);
      if (sent.kind() == ChangeKind.DELETED && sent.table().hasChildren()) {
        report.addRefusedDelete(held);
      }
    }
    return true;
  }

  /** An app deletes a record by deleting its descendants too, and those may be in a later piece. */
  public static void holdDeletesBelowRefused(LocalFile file, SyncReport report) {
    Map<RecordKey, HeldChange> refused = report.takeRefusedDeletes();
    if (refused.isEmpty()) {
      return;
    }
    Lineage lineage = new Lineage(file);
    for (LocalTable table : file.syncedTables()) {
      for (SendableChanges.Sendable delete :
          lineage.ancestorsFirst(table, file.sendable().deletes(table))) {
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
                      new SentChange(table, delete.id(), ChangeKind.DELETED, delete.edits());
                  holdIfRefused(file, sent, above.reason(), message, report);
                });
      }
    }
  }

  /** Makes the next pull bring a record again. */
  static void readAgain(LocalFile file, KnownRecords.Entry record) {
    file.scopes().requireFullSync(record.scope());
    file.state().setMustReread(true);
  }

  /**
   * Only a conflict keeps a copy of the server's version; otherwise the next sync reads it again.
   */
  public static void discard(LocalFile file, LocalTable table, String id) {
    file.writeUntracked(
        () -> {
          HeldChange held = file.holds().find(table, id);
          if (held == null) {
            file.holds().destroyIfBlob(table, id);
            return;
          }
          Map<String, @Nullable Object> remote = held.remote();
          KnownRecords.Entry known = file.known().find(table, id);
          if (remote != null) {
            file.unsent().remove(table, id);
            table.putSynced(id, table.values(remote));
          } else if (known == null) {
            table.destroy(id);
            // An earlier push may have stored it unanswered, and no pull echoes a device's own.
            file.state().setMustReread(true);
          } else {
            // The row goes on saying "updated" until it has the server's version.
            file.unsent().remove(table, id);
            readAgain(file, known);
          }
        });
  }
}
