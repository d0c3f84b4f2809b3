package dev.suika.client.internal.watermelon;

import dev.suika.client.Conflict;
import dev.suika.client.internal.changes.Differences;
import dev.suika.client.internal.changes.LostRecords;
import dev.suika.client.internal.changes.Push;
import dev.suika.client.internal.changes.PushWriter;
import dev.suika.client.internal.changes.RemoteApplier;
import dev.suika.client.internal.changes.SyncReport;
import dev.suika.client.internal.changes.SyncedMarker;
import dev.suika.client.internal.database.LocalDatabase;
import dev.suika.client.internal.database.state.KnownRecords;
import dev.suika.client.internal.database.state.ScopeRoles;
import dev.suika.client.internal.database.state.SyncState;
import dev.suika.client.internal.database.tables.LocalTable;
import dev.suika.client.internal.http.Answers;
import dev.suika.client.internal.http.SpooledAnswer;
import dev.suika.client.internal.once.PushAnswer;
import dev.suika.client.internal.sync.Procedure;
import dev.suika.client.internal.sync.Settings;
import dev.suika.core.ErrorCode;
import dev.suika.core.SuikaException;
import java.io.IOException;
import java.io.OutputStream;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;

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
      try (SpooledAnswer answer =
          server.pullChanges(lastPulledAt, migration.json(), page, state.since())) {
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
      readAll(changes::applyAgain);
      state.setMustReread(false);
    }
  }

  /** Applies one page, and then saves its timestamp. */
  private void applyRemote(SpooledAnswer answer, PullOutline outline, Migration migration) {
    LostRecords lost = new LostRecords(database, report);
    if (outline.unknownCursor()) {
      database.writeUntracked(
          () -> {
            // The answer unmarks what the restored server has. It has lost the rest.
            database.known().markAllGone();
            lost.noteRestore(outline.restoredTo());
            if (outline.restoredTo() != null) {
              lost.markOwnEdits();
            }
          });
    }
    new ChangesObjectApplier(database, settings.resolver(), report, settings.sendCreatedAsUpdated())
        .applyPull(answer, outline);
    database.writeUntracked(
        () -> {
          if (outline.unknownCursor()) {
            lost.resendWithRoots(KnownRecords.Selection.gone());
            new RemoteApplier(database, settings.resolver(), report).destroyGone();
          }
          Map<?, ?> roles = outline.roles();
          database.roles().setTold(roles != null);
          if (roles != null) {
            Map<String, ScopeRoles.Told> told = new HashMap<>();
            roles.forEach(
                (scope, role) -> told.put(String.valueOf(scope), ScopeRoles.Told.read(role)));
            database.roles().putAll(told);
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

  @Override
  public void pullAllAgain(Differences differences) throws IOException {
    ChangesObjectApplier changes =
        new ChangesObjectApplier(database, Conflict::merged, report, true);
    Set<LocalTable> unlisted = new HashSet<>(database.tables().syncedTables());
    database.known().markAllGone();
    readAll(answer -> unlisted.removeAll(changes.applyAgain(answer)));
    database.writeUntracked(
        () -> {
          unlisted.forEach(database.known()::unmarkGone);
          new RemoteApplier(database, settings.resolver(), report).destroyGone();
        });
    differences.tellNewsBy((scope, usn) -> true);
    pull();
  }

  /** Reads every record of the server again, a page to a transaction. */
  private void readAll(Consumer<SpooledAnswer> apply) throws IOException {
    Long since =
        !database.roles().areTold() || state.since() != null
            ? state.since()
            : Long.valueOf(state.cursor());
    String page = null;
    do {
      try (SpooledAnswer answer = server.pullChanges(BEFORE_ALL_RECORDS, null, page, since)) {
        PullOutline outline = PullOutline.read(answer);
        outline.requireChangesAndTimestamp();
        if (outline.unknownCursor() && state.toCompare().isEmpty()) {
          throw new SuikaException(ErrorCode.CONFLICT, "the server has just been restored");
        }
        page = outline.nextPage();
        database.write(() -> apply.accept(answer));
      }
    } while (page != null);
  }

  /** For versions that are mostly no news, so that they count as neither pulled nor in conflict. */
  private ChangesObjectApplier quietApplier() {
    return new ChangesObjectApplier(
        database, Conflict::merged, new SyncReport(settings.progress()), true);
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
            if (answer.receipt() == null && database.inFlight().find() != null) {
              throw Answers.bad("it has no receipt");
            }
            database.inFlight().end(true);
            return answer.applyTo(database, push, report, SyncedMarker::markAsSynced);
          });
    } catch (IOException | RuntimeException e) {
      // The push may be stored at any later time. The server must then not take it for something
      // that this device holds, and leave it out of a pull.
      state.renewDevice();
      throw e;
    }
  }
}
