package dev.suika.client.internal.changes;

import dev.suika.client.internal.database.LocalDatabase;
import dev.suika.client.internal.database.state.KnownRecords;
import dev.suika.client.internal.database.tables.LocalTable;
import dev.suika.client.internal.database.tracking.ChangeKind;
import dev.suika.client.internal.database.tracking.UnsentChanges;
import java.util.ArrayList;
import java.util.List;

/**
 * Marks the changes that the server accepted as synced, many to a statement, within an untracked
 * transaction. A record that was edited since it was sent stays unsent. Until {@link #flush}, the
 * file may not show them.
 */
public final class SyncedMarker {
  private record Accepted(SentChange sent, KnownRecords.Entry entry) {}

  private final LocalDatabase database;
  private final List<Accepted> batch = new ArrayList<>();

  private final long fetch;

  public SyncedMarker(LocalDatabase database, Push push) {
    this.fetch = push.fetch();
    this.database = database;
  }

  /** For the Watermelon protocol, which knows no scope and no USN. */
  public void markAsSynced(SentChange sent) {
    markAsSynced(sent, "", 0);
  }

  public void markAsSynced(SentChange sent, String scope, long usn) {
    Accepted accepted = new Accepted(sent, new KnownRecords.Entry(sent.id(), scope, usn));
    if (sent.kind() == ChangeKind.DELETED) {
      markOne(accepted);
      return;
    }
    if (!batch.isEmpty() && !batch.get(0).sent().table().equals(sent.table())) {
      flush();
    }
    batch.add(accepted);
    if (batch.size() == sent.table().batchRows()) {
      markBatch(sent.table());
    }
  }

  public void flush() {
    batch.forEach(this::markOne);
    batch.clear();
  }

  private void markBatch(LocalTable table) {
    List<String> ids = new ArrayList<>();
    List<UnsentChanges.Version> versions = new ArrayList<>();
    List<KnownRecords.Entry> entries = new ArrayList<>();
    for (Accepted accepted : batch) {
      ids.add(accepted.sent().id());
      versions.add(accepted.sent().version());
      entries.add(accepted.entry());
    }
    if (database.unsent().allUnedited(table, versions)) {
      database.known().putAll(table, entries);
      database.unsent().removeAll(table, ids);
      database.statuses().showAsSynced(table, ids);
      batch.clear();
    } else {
      flush();
    }
  }

  private void markOne(Accepted accepted) {
    SentChange sent = accepted.sent();
    LocalTable table = sent.table();
    UnsentChanges.Status unsent = database.unsent().status(table, sent.id());
    if (unsent == null) {
      // A later fetch was marked first.
      return;
    }
    if (sent.kind() == ChangeKind.DELETED) {
      database.known().remove(table, sent.id());
      database.unstored().remove(table, sent.id());
      database.orphans().noteGone(table, sent.id());
    } else {
      database.known().put(table, accepted.entry());
    }
    if (unsent.edits() == sent.edits()) {
      database.unsent().remove(table, sent.id());
    } else {
      database.unsent().keepEditsSince(fetch, table, sent.id());
    }
    database.statuses().refresh(table, sent.id());
  }
}
