package dev.suika.client.internal.watermelon;

import dev.suika.client.Conflict;
import dev.suika.client.HeldChange;
import dev.suika.client.internal.changes.HeldChanges;
import dev.suika.client.internal.changes.LostRecords;
import dev.suika.client.internal.changes.Push;
import dev.suika.client.internal.changes.PushWriter;
import dev.suika.client.internal.changes.SentChange;
import dev.suika.client.internal.changes.SyncReport;
import dev.suika.client.internal.changes.SyncedMarker;
import dev.suika.client.internal.database.LocalDatabase;
import dev.suika.client.internal.database.state.KnownRecords;
import dev.suika.client.internal.database.state.SyncState;
import dev.suika.client.internal.database.tables.RecordKey;
import dev.suika.client.internal.http.SpooledAnswer;
import dev.suika.client.internal.sync.Procedure;
import dev.suika.client.internal.sync.Settings;
import dev.suika.core.ErrorCode;
import java.io.IOException;
import java.io.OutputStream;
import java.util.function.Consumer;
import java.util.function.Supplier;

/** Sync as WatermelonDB does it, against any backend that conforms. */
public final class WatermelonProcedure implements Procedure {
  /** To any backend, this cursor is older than every record. */
  private static final long BEFORE_ALL_RECORDS = 1;

  private final LocalDatabase database;
  private final SyncState state;
  private final Settings settings;
  private final SyncReport report;
  private final WatermelonRequests server;

  public WatermelonProcedure(LocalDatabase database, Settings settings, SyncReport report) {
    this.database = database;
    this.state = database.state();
    this.settings = settings;
    this.report = report;
    this.server = new WatermelonRequests(database, settings);
  }

  @Override
  public void pull() throws IOException {
    if (!state.toCompare().isEmpty() && state.cursor() != 0) {
      // Before the changes since the cursor, which then take back the wrong guesses.
      ChangesObjectApplier changes = quietApplier();
      readAll(answer -> changes.compare(answer));
    }

    String page = null;
    do {
      long lastPulledAt = state.cursor();
      Migration migration =
          Migration.of(
              database.schema(),
              lastPulledAt == 0,
              settings.migrationsEnabledAt(),
              state.syncedVersion(),
              state.gained());
      if (page == null
          && lastPulledAt != 0
          && migration.json() == null
          && !state.gained().isEmpty()) {
        state.setMustReread(true);
      }
      try (SpooledAnswer answer = server.pullChanges(lastPulledAt, migration.json(), page)) {
        PullOutline outline = PullOutline.read(answer);
        outline.requireChangesAndTimestamp();
        if (settings.batchPerTable()) {
          applyRemote(answer, outline, migration);
        } else {
          database.write(() -> applyRemote(answer, outline, migration));
        }
        page = outline.nextPage();
      }
      report.tellProgress();
    } while (page != null);
    if (state.mustReread()) {
      database.found().confirmGuesses();
      ChangesObjectApplier changes = quietApplier();
      readAll(answer -> changes.applyPull(answer, table -> false));
      state.setMustReread(false);
    }
  }

  /** Applies one page, and then saves its timestamp. */
  private void applyRemote(SpooledAnswer answer, PullOutline outline, Migration migration) {
    if (outline.unknownCursor()) {
      // The answer unmarks what the restored server has. It has lost the rest.
      database.known().markAllGone();
    }
    new ChangesObjectApplier(database, settings.resolver(), report, settings.sendCreatedAsUpdated())
        .applyPull(answer, outline::replaces);
    database.writeUntracked(
        () -> {
          if (outline.unknownCursor()) {
            new LostRecords(database).resendWithRoots(KnownRecords.Selection.gone());
          }
          state.setCursor(outline.timestamp());
          if (outline.nextPage() == null) {
            state.setSince(null);
          }
          if (migration.recordsVersion()) {
            state.setSyncedVersion(database.schema().version());
          }
        });
  }

  /** For versions that are mostly no news, so that they count as neither pulled nor in conflict. */
  private ChangesObjectApplier quietApplier() {
    return new ChangesObjectApplier(
        database, Conflict::merged, new SyncReport(settings.progress()), true);
  }

  /** Reads every record of the server again, a page to a transaction. */
  private void readAll(Consumer<SpooledAnswer> apply) throws IOException {
    String page = null;
    do {
      try (SpooledAnswer answer = server.pullChanges(BEFORE_ALL_RECORDS, null, page)) {
        page = PullOutline.read(answer).nextPage();
        database.write(() -> apply.accept(answer));
      }
    } while (page != null);
  }

  @Override
  public PushWriter pushWriter(OutputStream body) {
    return new ChangesObjectWriter(database, body);
  }

  @Override
  public boolean push(Push push) throws IOException {
    try {
      PushAnswer answer = server.pushChanges(push, state.cursor());
      return database.untrackedTransaction(
          () -> {
            if (answer.receipt() != null) {
              // The cursor is from before the push, so only this reveals a restore that loses it.
              state.setSince(answer.receipt());
              state.expectReceipts();
            }
            return markAsSynced(push, answer);
          });
    } catch (IOException | RuntimeException e) {
      // The push may be stored at any later time. The server must then not take it for something
      // that this device holds, and leave it out of a pull.
      state.renewDevice();
      throw e;
    }
  }

  /** Leaves the rejected changes unsent. Says whether any is worth another try after a pull. */
  private boolean markAsSynced(Push push, PushAnswer answer) {
    boolean again = false;
    SyncedMarker marker = new SyncedMarker(database, push);
    Supplier<SentChange> changes = push.changes();
    for (long i = 0; i < push.count(); i++) {
      SentChange sent = changes.get();
      RecordKey key = new RecordKey(sent.table().name(), sent.id());
      PushAnswer.Rejection rejection = answer.rejections().get(key);
      if (rejection != null) {
        again |=
            !HeldChanges.holdIfRefused(
                database, sent, rejection.code(), rejection.message(), report);
      } else if (answer.rejectedIds().contains(key)) {
        String message = "the backend rejected it without a reason; the next sync sends it again";
        report.addRefusal(new HeldChange(key.table(), key.id(), ErrorCode.CONFLICT, message, null));
      } else {
        marker.markAsSynced(sent);
        report.countPushed();
      }
    }
    marker.flush();
    HeldChanges.holdDeletesBelowRefused(database, report);
    return again;
  }
}
