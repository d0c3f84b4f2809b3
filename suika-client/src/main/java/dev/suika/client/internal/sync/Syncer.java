package dev.suika.client.internal.sync;

import dev.suika.client.FileProgress;
import dev.suika.client.Protocol;
import dev.suika.client.SyncResult;
import dev.suika.client.SyncStatus;
import dev.suika.client.internal.changes.Differences;
import dev.suika.client.internal.changes.Salvage;
import dev.suika.client.internal.changes.SyncReport;
import dev.suika.client.internal.changes.UnstoredRetry;
import dev.suika.client.internal.database.LocalDatabase;
import dev.suika.client.internal.database.TempFile;
import dev.suika.client.internal.database.migration.Migrator;
import dev.suika.client.internal.database.migration.Reset;
import dev.suika.client.internal.database.state.SyncState;
import dev.suika.client.internal.files.Transfers;
import dev.suika.client.internal.http.Cancellation;
import dev.suika.client.internal.http.Http;
import dev.suika.client.internal.once.Settler;
import dev.suika.core.ErrorCode;
import dev.suika.core.SuikaException;
import dev.suika.core.internal.LockFile;
import java.io.IOException;
import java.time.Instant;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Runs a sync: pull, apply, push, mark, and after a conflict again. */
public final class Syncer {
  private static final int MAX_ATTEMPTS = 5;

  private final LocalDatabase database;
  private final Settings settings;
  private final Procedure.Factory procedures;

  private final SyncLock lock = new SyncLock();
  private final Transfers transfers;
  private volatile SyncStatus status = new SyncStatus(false, null);

  public Syncer(
      LocalDatabase database,
      Settings settings,
      Procedure.Factory procedures,
      FileProgress fileProgress) {
    this.transfers = new Transfers(database, this::server, fileProgress);
    this.database = database;
    this.settings = settings;
    this.procedures = procedures;
    claimForNamedUser();
  }

  /** Before any work is done. Another user's database still opens, so that it can be reset. */
  private void claimForNamedUser() {
    if (settings.user() != null) {
      boolean unused = DatabaseOwner.tryClaim(database, settings.user(), true);
    }
  }

  Settings settingsFor(Cancellation work) {
    return settings.during(
        work,
        token -> {
          DatabaseOwner.requireToken(database, token, settings.user() != null);
        });
  }

  /** For requests beside a sync. */
  public Http server(Cancellation work) {
    requireNamedOwner();
    return settingsFor(work).requireHttp();
  }

  private void requireNamedOwner() {
    if (settings.user() != null) {
      DatabaseOwner.require(database, settings.user(), true);
    }
  }

  public Transfers transfers() {
    return transfers;
  }

  public SyncStatus status() {
    return status;
  }

  /** Cancels the sync that is running, and lets none begin until the work is done. */
  public void cancelFor(Runnable work) {
    lock.cancelFor(work);
  }

  public void reset(boolean force) {
    if (!force) {
      Reset.requireNothingUnsent(database);
    }
    cancelFor(
        () -> {
          transfers.reset(() -> Reset.run(database, force));
          status = new SyncStatus(false, null);
          claimForNamedUser();
        });
  }

  public SyncResult sync(Cancellation cancellation) {
    return inTurn(cancellation, this::pullAndPush);
  }

  /** Syncs once the sync that is running has ended. How it went is in the status. */
  public void syncNext() {
    SuikaException failure;
    do {
      failure = sync(new Cancellation()).failure();
    } while (failure != null && failure.code() == ErrorCode.SYNC_RUNNING && lock.awaitRelease());
  }

  public List<String> verify() {
    Differences differences = new Differences();
    SuikaException failure =
        inTurn(
                new Cancellation(),
                (procedure, current, report) -> {
                  pull(procedure, current, report);
                  database.write(
                      () ->
                          database
                              .tables()
                              .syncedTables()
                              .forEach(
                                  table -> {
                                    database.known().addUnknownRowsAsGone(table);
                                    database.found().addUntrackedRows(table);
                                  }));
                  report.compareInto(differences);
                  procedure.pullAllAgain(differences);
                })
            .failure();
    if (failure != null) {
      throw failure;
    }
    return differences.list();
  }

  private interface Work {
    void run(Procedure procedure, Settings current, SyncReport report) throws IOException;
  }

  private SyncResult inTurn(Cancellation cancellation, Work work) {
    if (database.inTransaction()) {
      throw new IllegalStateException("sync() must not be called within a transaction");
    }
    Instant started = Instant.now();
    Settings current = settingsFor(cancellation);
    SyncReport report = new SyncReport(current.progress());
    if (!lock.tryTake(cancellation)) {
      return report.result(started, started, LocalDatabase.syncRunning());
    }
    SyncResult result = status.last();
    try {
      status = new SyncStatus(true, result);
      SuikaException failure = run(work, current, report);
      result = report.result(started, Instant.now(), failure);
      return result;
    } finally {
      status = new SyncStatus(false, result);
      lock.release();
    }
  }

  /** Returns why it stopped early, if it did. */
  private @Nullable SuikaException run(Work work, Settings current, SyncReport report) {
    try (LockFile unused = database.lockSync()) {
      TempFile.deleteLeftovers(database);
      requireNamedOwner();
      requireProtocol();
      work.run(procedures.create(database, current, report), current, report);
      database.unstored().describe(SyncReport.MAX_LISTED).forEach(report::addRefusal);
      if (current.http() != null) {
        transfers.synced();
      }
      return null;
    } catch (IOException | RuntimeException e) {
      if (current.cancellation().isCancelled()) {
        return Cancellation.failure();
      }
      if (e instanceof SuikaException failure) {
        return failure;
      }
      if (e instanceof RuntimeException fault) {
        throw fault;
      }
      return Http.offline(e);
    }
  }

  private void pull(Procedure procedure, Settings current, SyncReport report) throws IOException {
    Migrator.trackRebuiltTables(database);
    // The pull may destroy a record whose file is still another record's copy.
    transfers.copies().addForCopiedNames();
    new Settler(database, settings.protocol(), report).settle(suika(current));
    Set<String> gained = database.state().gained();
    Set<String> compared = database.state().toCompare();
    procedure.pull();
    if (!gained.isEmpty() || !compared.isEmpty() || database.statuses().anyStale()) {
      // Any commit also refreshes the status columns.
      database.write(() -> database.state().clear(gained, compared));
    }
    UnstoredRetry.run(database, settings.resolver(), report);
    if (database.destroyed().anyPending()) {
      database.writeUntracked(new Salvage(database, report)::settlePending);
    }
    database.ownEdits().forgetSettled();
  }

  /** Null where the app's own two functions stand between the device and its server. */
  private static @Nullable Http suika(Settings current) {
    return current.backend() == null ? current.http() : null;
  }

  private void pullAndPush(Procedure procedure, Settings current, SyncReport report)
      throws IOException {
    for (int attempt = 1; attempt <= MAX_ATTEMPTS; attempt++) {
      try {
        pull(procedure, current, report);
        boolean withIds = suika(current) != null && database.roles().areTold();
        boolean again = Pusher.pushAll(database, procedure, withIds, transfers.copies(), report);
        if (!again) {
          return;
        }
      } catch (SuikaException e) {
        // An app's own backend may report a conflict as any error, so a failure there is tried once
        // more.
        boolean retryOnce =
            attempt == 1
                && settings.protocol() == Protocol.WATERMELON
                && (e.code() == ErrorCode.UNAVAILABLE || e.code() == ErrorCode.BAD_REQUEST);
        if (e.code() != ErrorCode.CONFLICT && !retryOnce) {
          throw e;
        }
      }
    }
    throw new SuikaException(
        ErrorCode.CONFLICT,
        "some changes still conflict after " + MAX_ATTEMPTS + " attempts; they stay unsent");
  }

  /** A database stays with the protocol by which it first heard from a server. */
  private void requireProtocol() {
    SyncState state = database.state();
    String protocol = state.protocol();
    if (!settings.protocol().name().equals(protocol)) {
      if (state.cursor() != 0) {
        throw new SuikaException(
            ErrorCode.BAD_REQUEST,
            "this file syncs by the protocol "
                + String.valueOf(protocol).toLowerCase(Locale.ROOT)
                + "; use that, or reset it");
      }
      state.setProtocol(settings.protocol());
    }
  }
}
