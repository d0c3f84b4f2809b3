package dev.suika.client.internal.once;

import dev.suika.client.Protocol;
import dev.suika.client.internal.changes.Push;
import dev.suika.client.internal.changes.SentChange;
import dev.suika.client.internal.changes.SyncReport;
import dev.suika.client.internal.changes.SyncedMarker;
import dev.suika.client.internal.database.LocalDatabase;
import dev.suika.client.internal.database.state.KnownRecords;
import dev.suika.client.internal.database.state.PushInFlight;
import dev.suika.client.internal.database.tables.LocalRow;
import dev.suika.client.internal.database.tables.LocalTable;
import dev.suika.client.internal.database.tracking.ChangeKind;
import dev.suika.client.internal.http.Answers;
import dev.suika.client.internal.http.Http;
import dev.suika.core.ErrorCode;
import dev.suika.core.SuikaException;
import java.io.IOException;
import java.util.Collections;
import java.util.EnumSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Finds out what became of a push that got no answer, and does what the answer would have done. */
public final class Settler {
  private final LocalDatabase database;
  private final boolean byUsn;
  private final SyncReport report;

  public Settler(LocalDatabase database, Protocol protocol, SyncReport report) {
    this.database = database;
    this.byUsn = protocol == Protocol.USN;
    this.report = report;
  }

  /** Whether a push that failed so was not stored, and no copy of it was. */
  public static boolean wasTurnedAway(SuikaException failure) {
    return EnumSet.of(
            ErrorCode.TOO_LARGE,
            ErrorCode.CONFLICT,
            ErrorCode.BAD_REQUEST,
            ErrorCode.SCHEMA_TOO_NEW)
        .contains(failure.code());
  }

  /** It must come before a pull, which would take the push's own changes for someone else's. */
  public void settle(@Nullable Http http) throws IOException {
    PushInFlight.Sent sent = database.inFlight().find();
    if (sent == null) {
      return;
    }
    Map<String, @Nullable Object> answer = http == null ? null : ask(http, sent);
    try (Push push = Push.inFlight(database, sent)) {
      database.writeUntracked(
          () -> {
            if (answer == null) {
              database.sendable().markAllAsSent();
            } else {
              apply(push, answer);
            }
            database.inFlight().end(answer != null && "stored".equals(answer.get("outcome")));
          });
    }
  }

  /** Null if the server is no longer one that knows the ids of pushes. */
  private @Nullable Map<String, @Nullable Object> ask(Http http, PushInFlight.Sent sent)
      throws IOException {
    try {
      return Answers.outline(
          http.post(
              "sync/settle",
              new byte[0],
              "push",
              sent.id(),
              "cursor",
              sent.cursor(),
              "confirm",
              database.inFlight().toConfirm()));
    } catch (SuikaException e) {
      if (e.code() != ErrorCode.NOT_FOUND
          || !String.valueOf(e.getMessage()).contains("there is no route")) {
        throw e;
      }
      return null;
    }
  }

  private void apply(Push push, Map<String, @Nullable Object> answer) {
    List<?> unserved =
        answer.get("unservedTables") instanceof List<?> tables ? tables : Collections.emptyList();
    switch (String.valueOf(answer.get("outcome"))) {
      case "cancelled" -> {}
      case "lost" -> database.sendable().markAllAsSent();
      case "stored" -> {
        boolean unused =
            PushAnswer.of(answer)
                .applyTo(
                    database,
                    push,
                    report,
                    (marker, sent) ->
                        accept(marker, sent, !unserved.contains(sent.table().name())));
      }
      case "unknown" -> {
        SyncedMarker marker = new SyncedMarker(database, push, null);
        // Where no pull can tell, the change is sent again.
        push.forEach(
            sent -> {
              if (!unserved.contains(sent.table().name())) {
                doubt(marker, sent);
              }
            });
        database.scopes().requireFullSyncOfAll();
      }
      default -> throw Answers.bad("it does not say what became of the push");
    }
  }

  private void accept(SyncedMarker marker, SentChange sent, boolean isServed) {
    if (byUsn && isServed) {
      marker.markUntilPulled(sent);
      return;
    }
    // Where no pull will bring its USN, the old one makes the next edit a conflict and not a
    // create.
    KnownRecords.Entry old = byUsn ? database.known().find(sent.table(), sent.id()) : null;
    marker.markAsSynced(sent, old == null ? "" : old.scope(), old == null ? 0 : old.usn());
  }

  /** The change counts as stored, so the full sync that is due brings the server's version. */
  private void doubt(SyncedMarker marker, SentChange sent) {
    LocalTable table = sent.table();
    LocalRow row = table.row(sent.id());
    if (sent.kind() == ChangeKind.DELETED) {
      database.destroyed().addPending(table, sent.id(), null);
    } else if (row != null) {
      Set<String> columns = row.changed();
      Set<String> lost = database.ownEdits().lostIn(table, sent.id());
      columns.addAll(lost == null ? Collections.emptySet() : lost);
      if (!columns.isEmpty() || sent.kind() == ChangeKind.CREATED) {
        database.destroyed().addPending(table, sent.id(), row.valuesOf(columns));
      }
    }
    accept(marker, sent, true);
    marker.flush();
  }
}
