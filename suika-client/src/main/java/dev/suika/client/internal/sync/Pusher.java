package dev.suika.client.internal.sync;

import static java.util.Objects.requireNonNull;

import dev.suika.client.internal.changes.HeldChanges;
import dev.suika.client.internal.changes.LocalFetcher;
import dev.suika.client.internal.changes.Outbox;
import dev.suika.client.internal.changes.Push;
import dev.suika.client.internal.changes.SyncReport;
import dev.suika.client.internal.database.LocalDatabase;
import dev.suika.client.internal.files.Copies;
import dev.suika.client.internal.once.Settler;
import dev.suika.core.ErrorCode;
import dev.suika.core.SuikaException;
import java.io.IOException;
import java.nio.file.Files;

/** Sends all unsent changes, in one push unless the server finds that too large. */
final class Pusher {
  private static final long FIRST_MAX_BYTES = 80L << 20;

  private Pusher() {}

  /** Says whether to pull and try again. {@code withIds} is for a server that can settle a push. */
  static boolean pushAll(
      LocalDatabase database,
      Procedure procedure,
      boolean withIds,
      Copies copies,
      SyncReport report)
      throws IOException {
    if (!database.sendable().any() && !database.invalidValues().any()) {
      return false;
    }
    if (Outbox.prepare(database, report)) {
      return true;
    }
    long maxBytes = FIRST_MAX_BYTES;
    boolean again = false;
    LocalFetcher fetcher = new LocalFetcher(database);
    while (true) {
      try (Push push = Push.fetchLocal(database, fetcher, procedure::pushWriter, maxBytes)) {
        if (push.count() == 0) {
          return again;
        }
        copies.addForCopiedNames();
        if (withIds) {
          push.makeDurable(database.state().cursor());
        } else {
          database.sendable().markAllAsSent();
        }
        try {
          again |= procedure.push(push);
          report.tellProgress();
        } catch (SuikaException e) {
          if (withIds && Settler.wasTurnedAway(e)) {
            database.write(() -> database.inFlight().end(false));
          }
          if (e.code() != ErrorCode.TOO_LARGE) {
            throw e;
          }
          if (push.count() == 1) {
            again |=
                !database.untrackedTransaction(
                    () ->
                        HeldChanges.holdIfRefused(
                            database,
                            requireNonNull(push.changes().get()),
                            e.code(),
                            e.getMessage(),
                            report));
          } else {
            maxBytes = Math.min(maxBytes, Files.size(push.body())) / 2;
            fetcher = new LocalFetcher(database);
          }
        }
      }
    }
  }
}
