package dev.suika.client.internal.sync;

import dev.suika.client.FileProgress;
import dev.suika.client.Protocol;
import dev.suika.client.SyncResult;
import dev.suika.client.SyncStatus;
import dev.suika.client.internal.attachments.Transfers;
import dev.suika.client.internal.changes.SyncReport;
import dev.suika.client.internal.changes.UnstoredRetry;
import dev.suika.client.internal.file.FileMigration;
import dev.suika.client.internal.file.FileReset;
import dev.suika.client.internal.file.LocalFile;
import dev.suika.client.internal.file.SyncState;
import dev.suika.client.internal.file.TempFile;
import dev.suika.client.internal.http.Cancellation;
import dev.suika.client.internal.http.Http;
import dev.suika.core.ErrorCode;
import dev.suika.core.SuikaException;
import dev.suika.core.internal.LockFile;
import java.io.IOException;
import java.time.Instant;
import java.util.Locale;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Runs a sync: pull, apply, push, mark, and after a conflict again. */
public final class Syncer {
  private static final int MAX_ATTEMPTS = 5;

  private final LocalFile file;
  private final Settings settings;
  private final Procedure.Factory procedures;

  private final SyncLock lock = new SyncLock();
  private final Transfers transfers;
  private volatile SyncStatus status = new SyncStatus(false, null);

  public Syncer(
      LocalFile file, Settings settings, Procedure.Factory procedures, FileProgress fileProgress) {
    this.transfers = new Transfers(file, this::serverForFiles, fileProgress);
    this.file = file;
    this.settings = settings;
    this.procedures = procedures;
    claimForNamedUser();
  }

  /** Before any work is done. Another user's file still opens, so that it can be reset. */
  private void claimForNamedUser() {
    if (settings.user() != null) {
      boolean unused = FileOwner.tryClaim(file, settings.user(), true);
    }
  }

  Settings settingsFor(Cancellation work) {
    return settings.during(
        work,
        token -> {
          if (settings.user() == null) {
            FileOwner.require(file, FileOwner.subject(token), false);
          }
        });
  }

  private Http serverForFiles(Cancellation work) {
    requireNamedOwner();
    return settingsFor(work).requireHttp();
  }

  private void requireNamedOwner() {
    if (settings.user() != null) {
      FileOwner.require(file, settings.user(), true);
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
      FileReset.requireNothingUnsent(file);
    }
    cancelFor(
        () -> {
          transfers.reset(() -> FileReset.run(file, force));
          status = new SyncStatus(false, null);
          claimForNamedUser();
        });
  }

  public SyncResult sync(Cancellation cancellation) {
    if (file.inTransaction()) {
      throw new IllegalStateException("sync() must not be called within a transaction");
    }
    Instant started = Instant.now();
    Settings current = settingsFor(cancellation);
    SyncReport report = new SyncReport(current.progress());
    if (!lock.tryTake(cancellation)) {
      return report.result(started, started, LocalFile.syncRunning());
    }
    SyncResult result = status.last();
    try {
      status = new SyncStatus(true, result);
      SuikaException failure = run(current, report);
      result = report.result(started, Instant.now(), failure);
      return result;
    } finally {
      status = new SyncStatus(false, result);
      lock.release();
    }
  }

  /** Returns why it stopped early, if it did. */
  private @Nullable SuikaException run(Settings current, SyncReport report) {
    try (LockFile unused = file.lockSync()) {
      TempFile.deleteLeftovers(file);
      requireNamedOwner();
      requireProtocol();
      pullAndPush(procedures.create(file, current, report), report);
      file.unstored().describe(SyncReport.MAX_LISTED).forEach(report::addRefusal);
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
      return new SuikaException(
          ErrorCode.OFFLINE,
          "the server could not be reached, or its answer was cut short: " + e.getMessage(),
          e);
    }
  }

  private void pull(Procedure procedure, SyncReport report) throws IOException {
    FileMigration.trackRebuiltTables(file);
    Set<String> gained = file.state().gained();
    Set<String> compared = file.state().toCompare();
    procedure.pull();
    if (!gained.isEmpty() || !compared.isEmpty() || file.statuses().anyStale()) {
      // Any commit also refreshes the status columns.
      file.write(() -> file.state().clear(gained, compared));
    }
    UnstoredRetry.run(file, settings.resolver(), report);
  }

  private void pullAndPush(Procedure procedure, SyncReport report) throws IOException {
    for (int attempt = 1; attempt <= MAX_ATTEMPTS; attempt++) {
      try {
        pull(procedure, report);
        boolean again = Pusher.pushAll(file, procedure, report);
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

  /** A file stays with the protocol by which it first heard from a server. */
  private void requireProtocol() {
    SyncState state = file.state();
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
