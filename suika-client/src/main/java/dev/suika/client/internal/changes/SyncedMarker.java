package dev.suika.client.internal.changes;

import static java.util.Objects.requireNonNull;

import dev.suika.client.internal.database.LocalDatabase;
import dev.suika.client.internal.database.state.KnownRecords;
import dev.suika.client.internal.database.state.OwnEdits;
import dev.suika.client.internal.database.tables.LocalTable;
import dev.suika.client.internal.database.tracking.ChangeKind;
import dev.suika.client.internal.database.tracking.UnsentChanges;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Marks the changes that the server accepted as synced, many to a statement, within an untracked
 * transaction. A record that was edited since it was sent stays unsent. Until {@link #flush}, the
 * file may not show them.
 */
public final class SyncedMarker {
  private static final int MAX_NOTED_CHARS = 64 << 10;

  /** With no {@code entry}, the next pull says where the server has it. */
  private record Accepted(SentChange sent, KnownRecords.@Nullable Entry entry) {}

  private final LocalDatabase database;
  private final List<Accepted> batch = new ArrayList<>();

  private final long fetch;
  private final StringBuilder accepted = new StringBuilder();
  private final @Nullable Long receipt;

  /** {@code receipt} is the server's cursor after the push, if it gave one. */
  public SyncedMarker(LocalDatabase database, Push push, @Nullable Long receipt) {
    this.receipt = receipt;
    this.fetch = push.fetch();
    this.database = database;
  }

  /** For the Watermelon protocol, which knows no scope and no USN. */
  public void markAsSynced(SentChange sent) {
    markAsSynced(sent, "", 0);
  }

  /** For the USN protocol, where the answer with the scope and the USN was lost. */
  public void markUntilPulled(SentChange sent) {
    note(sent);
    markOne(new Accepted(sent, null));
  }

  private void note(SentChange sent) {
    if (receipt != null
        && sent.kind() != ChangeKind.DELETED
        && (sent.kind() == ChangeKind.CREATED || !sent.changed().isEmpty())) {
      accepted.append(OwnEdits.line(sent.table(), sent.id(), sent.changed()));
    }
    if (accepted.length() > MAX_NOTED_CHARS) {
      storeNotes();
    }
  }

  private void storeNotes() {
    if (receipt != null && accepted.length() > 0) {
      database.ownEdits().add(receipt, accepted.toString());
      accepted.setLength(0);
    }
  }

  public void markAsSynced(SentChange sent, String scope, long usn) {
    Accepted one = new Accepted(sent, new KnownRecords.Entry(sent.id(), scope, usn));
    note(sent);
    if (sent.kind() == ChangeKind.DELETED) {
      markOne(one);
      return;
    }
    if (!batch.isEmpty() && !batch.get(0).sent().table().equals(sent.table())) {
      flush();
    }
    batch.add(one);
    if (batch.size() == sent.table().batchRows()) {
      markBatch(sent.table());
    }
  }

  public void flush() {
    batch.forEach(this::markOne);
    batch.clear();
    storeNotes();
  }

  private void markBatch(LocalTable table) {
    List<String> ids = new ArrayList<>();
    List<UnsentChanges.Version> versions = new ArrayList<>();
    List<KnownRecords.Entry> entries = new ArrayList<>();
    for (Accepted each : batch) {
      ids.add(each.sent().id());
      versions.add(each.sent().version());
      entries.add(requireNonNull(each.entry()));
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

  private void markOne(Accepted one) {
    SentChange sent = one.sent();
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
    } else if (one.entry() == null) {
      database.known().addGone(table, sent.id());
    } else {
      database.known().put(table, one.entry());
    }
    if (unsent.edits() == sent.edits()) {
      database.unsent().remove(table, sent.id());
    } else {
      database.unsent().keepEditsSince(fetch, table, sent.id());
    }
    database.statuses().refresh(table, sent.id());
  }
}
