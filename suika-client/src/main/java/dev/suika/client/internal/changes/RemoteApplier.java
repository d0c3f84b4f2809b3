package dev.suika.client.internal.changes;

import dev.suika.client.DestroyedWork;
import dev.suika.client.Resolver;
import dev.suika.client.internal.database.LocalDatabase;
import dev.suika.client.internal.database.driver.ConstraintViolation;
import dev.suika.client.internal.database.state.KnownRecords;
import dev.suika.client.internal.database.state.RemoteRecord;
import dev.suika.client.internal.database.state.UnstoredRecords;
import dev.suika.client.internal.database.tables.LocalRow;
import dev.suika.client.internal.database.tables.LocalTable;
import dev.suika.client.internal.database.tables.RecordKey;
import dev.suika.client.internal.database.tracking.ChangeKind;
import dev.suika.client.internal.database.tracking.UnsentChanges;
import dev.suika.core.internal.RecordCodec;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Applies the server's records to the database, within an untracked transaction. */
public final class RemoteApplier {
  private final LocalDatabase database;

  private final SyncReport report;
  private final InsertBatch batch;
  private final LostRecords lostRecords;
  private final RowMerger merger;
  private final Salvage salvage;

  private final UntrackedEdits untrackedEdits;

  /** These two spare a first sync two look-ups for each record. */
  private boolean mayBeUnsent;

  private boolean mayBeUnstored;

  private final boolean mayHaveFiles;

  public RemoteApplier(LocalDatabase database, Resolver resolver, SyncReport report) {
    this.database = database;

    this.report = report;
    this.batch = new InsertBatch(database, this::keep);
    this.lostRecords = new LostRecords(database, report);
    this.merger = new RowMerger(database, resolver, report, lostRecords);
    this.salvage = new Salvage(database, report);
    this.untrackedEdits = new UntrackedEdits(database);
    this.mayBeUnsent = !database.unsent().isEmpty();
    this.mayBeUnstored = database.unstored().any();
    this.mayHaveFiles = database.files().anyUnsent();
    database.beforeAppWrite(
        () -> {
          flush();
          mayBeUnsent = true;
        });
  }

  /**
   * Stores the records that were applied. Call it before anything else reads or writes the
   * database.
   */
  public void flush() {
    batch.flush();
  }

  /**
   * Applies a live record. It may lack columns, which then stay as they are. Its values are
   * completed and made valid in place.
   */
  public void applyRemote(LocalTable table, RemoteRecord remote) {
    apply(table, remote, false);
  }

  /**
   * As {@link #applyRemote}, for a version that a restored server already had at the device's last
   * pull. Where the row differs, it is therefore the newer.
   */
  public void applyFromBackup(LocalTable table, RemoteRecord backup) {
    mayBeUnsent |= lostRecords.markIfNewer(table, backup);
    apply(table, backup, true);
  }

  /** For a change that the server accepted as this version, before it is marked as synced. */
  public void listLostEditsNotIn(LocalTable table, RemoteRecord stored) {
    LocalRow row =
        database.ownEdits().lostIn(table, stored.id()) == null ? null : table.row(stored.id());
    if (row != null) {
      salvage.addLost(table, stored.id(), row, lostRecords.differing(table, row, stored));
    }
  }

  private void apply(LocalTable table, RemoteRecord remote, boolean fromBackup) {
    if (untrackedEdits.mayBeIn(table) && wasSeen(table, remote)) {
      untrackedEdits.compare(table, remote, true);
      mayBeUnsent = true;
    }
    if (mayBeUnstored && database.unstored().remove(table, remote.id())) {
      lostRecords.yieldIfLost(table, remote);
    } else {
      noteIfDifferent(table, remote);
    }
    UnsentChanges.Status unsent = mayBeUnsent ? database.unsent().status(table, remote.id()) : null;
    if (unsent == null && !Arrays.asList(remote.values()).contains(RecordCodec.ABSENT)) {
      table.codec().coerce(remote.values());
      batch.add(table, remote);
      return;
    }
    flush();
    store(table, remote, wasSeen(table, remote), fromBackup);
  }

  private void noteIfDifferent(LocalTable table, RemoteRecord remote) {
    Differences differences = report.differences();
    if (differences != null) {
      LocalRow row = table.row(remote.id());
      UnsentChanges.Status unsent = database.unsent().status(table, remote.id());
      if (row == null
          ? unsent == null
          : (unsent == null || !unsent.lost())
              && !lostRecords.differing(table, row, remote).isEmpty()) {
        differences.add(table, remote.id());
      }
    }
  }

  /** Says whether it could be stored this time. */
  boolean applyAgain(UnstoredRecords.Unstored unstored) {
    RemoteRecord record = unstored.record();
    forgetUnstored(unstored.table(), unstored.id());
    return record == null
        ? destroy(unstored.table(), unstored.id())
        : store(unstored.table(), record, false, false);
  }

  private void forgetUnstored(LocalTable table, String id) {
    if (mayBeUnstored) {
      database.unstored().remove(table, id);
    }
  }

  private void keep(LocalTable table, RemoteRecord remote, ConstraintViolation why) {
    database.unstored().put(table, remote.id(), remote.values(), why);
    mayBeUnstored = true;
  }

  /** Says whether the app's own indexes and triggers let it in. */
  private boolean store(
      LocalTable table, RemoteRecord remote, boolean wasSeen, boolean fromBackup) {
    if (Arrays.asList(remote.values()).contains(RecordCodec.ABSENT)) {
      lostRecords.resendEditsAbsentFrom(table, remote);
    }
    LocalRow row = table.row(remote.id());
    if (row != null && row.hasInvalidValue()) {
      new InvalidValueRepair(database, report).repair(new RecordKey(table.name(), remote.id()));
      row = table.row(remote.id());
    }
    if (row != null) {
      fillAbsent(remote.values(), row.values());
    }
    table.codec().coerce(remote.values());
    database.known().put(table, remote.entry());
    try {
      merger.merge(table, row, remote, wasSeen, fromBackup);
      return true;
    } catch (ConstraintViolation e) {
      keep(table, remote, e);
      return false;
    }
  }

  private static void fillAbsent(@Nullable Object[] remote, @Nullable Object[] local) {
    for (int i = 0; i < remote.length; i++) {
      remote[i] = remote[i] == RecordCodec.ABSENT ? local[i] : remote[i];
    }
  }

  /** A full sync brings again the very version that the local change was made on. */
  private boolean wasSeen(LocalTable table, RemoteRecord remote) {
    return remote.usn() > 0 && remote.entry().equals(database.known().find(table, remote.id()));
  }

  /**
   * Removes a record that the server deleted, even if it was changed here. Says whether it could.
   */
  public boolean destroy(LocalTable table, String id) {
    return destroy(table, id, DestroyedWork.Reason.REMOVED);
  }

  /** For a change that the server took, and whose record went at once. */
  public void destroyPushed(SentChange sent) {
    destroy(
        sent.table(),
        sent.id(),
        sent.kind() == ChangeKind.CREATED
            ? DestroyedWork.Reason.PARENT_DELETED
            : DestroyedWork.Reason.REMOVED);
  }

  private boolean destroy(LocalTable table, String id, DestroyedWork.Reason reason) {
    flush();
    forgetUnstored(table, id);
    Map<String, @Nullable Object> work =
        mayBeUnsent || mayHaveFiles ? salvage.workIn(table, id) : null;
    try {
      Differences differences = report.differences();
      if (database.rows().destroy(table, id) && differences != null) {
        differences.add(table, id);
      }
      if (work != null) {
        salvage.add(table, id, reason, work);
      }
      return true;
    } catch (ConstraintViolation e) {
      database.unstored().put(table, id, null, e);
      mayBeUnstored = true;
      return false;
    }
  }

  /** Removes the records that the server once had and was found to lack. */
  public void destroyGone() {
    KnownRecords known = database.known();
    for (List<RecordKey> gone = known.someGone(); !gone.isEmpty(); gone = known.someGone()) {
      for (RecordKey record : gone) {
        LocalTable table = database.tables().syncedTable(record.table());
        if (table == null) {
          known.unmarkGone(record);
        } else {
          destroy(table, record.id());
        }
      }
    }
  }
}
