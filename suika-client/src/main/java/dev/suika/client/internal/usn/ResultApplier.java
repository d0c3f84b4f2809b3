package dev.suika.client.internal.usn;

import dev.suika.client.internal.changes.HeldChanges;
import dev.suika.client.internal.changes.Push;
import dev.suika.client.internal.changes.RemoteApplier;
import dev.suika.client.internal.changes.SentChange;
import dev.suika.client.internal.changes.SyncReport;
import dev.suika.client.internal.changes.SyncedMarker;
import dev.suika.client.internal.database.LocalDatabase;
import dev.suika.client.internal.database.state.RemoteRecord;
import dev.suika.client.internal.database.state.Scopes;
import dev.suika.client.internal.database.tables.RecordKey;
import dev.suika.client.internal.database.tracking.ChangeKind;
import dev.suika.client.internal.http.Answers;
import dev.suika.client.internal.http.SpooledAnswer;
import dev.suika.client.internal.once.PushAnswer;
import dev.suika.core.ErrorCode;
import dev.suika.core.internal.Json;
import java.util.BitSet;
import java.util.Collections;
import java.util.HashMap;
import java.util.Map;
import java.util.Set;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Applies a push's results beside what was sent, within an untracked transaction. */
final class ResultApplier {
  /** Bounds the memory that one scope's numbers take; any further one is simply a gap. */
  private static final int MAX_USNS_AHEAD = 1 << 26;

  private final LocalDatabase database;
  private final RemoteApplier applier;
  private final SyncReport report;
  private final Push push;
  private final Supplier<@Nullable SentChange> changes;
  private final Map<String, Scopes.@Nullable Position> positions = new HashMap<>();

  /** By scope, the USNs that the push got. Bit 0 is the one after the last that was read. */
  private final Map<String, BitSet> newUsns = new HashMap<>();

  private Set<RecordKey> destroyed = Collections.emptySet();
  private @Nullable Long cursor;
  private boolean mustPullAgain;

  ResultApplier(LocalDatabase database, Push push, RemoteApplier applier, SyncReport report) {
    this.database = database;
    this.applier = applier;
    this.report = report;
    this.push = push;
    this.changes = push.changes();
  }

  void apply(SpooledAnswer answer) {
    // The server puts the results last. They are too many to keep, and are applied as they are
    // read.
    answer.readObject(
        (field, in) -> {
          switch (field) {
            case "cursor" -> cursor = in.getValueAsLong();
            case "destroyed" -> destroyed = PushAnswer.keys(Json.tree(in));
            case "results" -> {
              SyncedMarker marker = new SyncedMarker(database, push, cursor);
              Answers.elements(in, result -> applyResult(marker, UsnEntry.read(database, result)));
              marker.flush();
            }
            default -> {}
          }
        });
    applier.flush();
    if (changes.get() != null) {
      throw Answers.bad("it has fewer results than changes were sent");
    }
    HeldChanges.holdDeletesBelowRefused(database, report);
    newUsns.forEach(this::advanceLastUpdateCount);
    if (cursor != null) {
      database.state().setSince(cursor);
    }
  }

  /** Whether a change met a conflict, or the server has something that the results do not show. */
  boolean mustPullAgain() {
    return mustPullAgain;
  }

  private void applyResult(SyncedMarker marker, UsnEntry result) {
    SentChange sent = changes.get();
    if (sent == null || !sent.table().equals(result.table()) || !sent.id().equals(result.id())) {
      throw Answers.bad("its results are not those of the changes sent");
    }
    if (!destroyed.isEmpty() && destroyed.contains(sent.key())) {
      marker.flush();
      applier.destroyPushed(sent);
      noteUsn(result.scope(), result.usn());
      return;
    }
    RemoteRecord record = result.recordIn(result.scope());
    if (result.error() == null) {
      if (record != null) {
        applier.listLostEditsNotIn(sent.table(), record);
      }
      marker.markAsSynced(sent, result.scope(), result.usn());
      // A delete or a move may have taken descendants, whose numbers are in no result.
      mustPullAgain |= sent.kind() != ChangeKind.CREATED && sent.table().hasChildren();
      report.countPushed();
      noteUsn(result.scope(), result.usn());
    } else {
      ErrorCode code = Answers.errorCode(result.error());
      mustPullAgain |= !HeldChanges.holdIfRefused(database, sent, code, result.message(), report);
    }
    if (record != null) {
      marker.flush();
      applier.applyRemote(sent.table(), record);
    } else if (result.deleted() && sent.kind() != ChangeKind.DELETED) {
      marker.flush();
      applier.destroy(sent.table(), sent.id());
    }
  }

  private void noteUsn(String scope, long usn) {
    if (!positions.containsKey(scope)) {
      positions.put(scope, database.scopes().find(scope));
    }
    Scopes.Position last = positions.get(scope);
    if (last == null && usn > 0) {
      // A scope that this push created.
      database.scopes().addForFullSync(scope);
      mustPullAgain = true;
    } else if (last != null && usn > last.lastUpdateCount()) {
      newUsns
          .computeIfAbsent(scope, name -> new BitSet())
          .set((int) Math.min(usn - last.lastUpdateCount() - 1, MAX_USNS_AHEAD));
    }
  }

  /** Numbers that follow on without a gap need not be read back. A gap is someone else's write. */
  private void advanceLastUpdateCount(String scope, BitSet usns) {
    int gap = usns.nextClearBit(0);
    database.scopes().advanceLastUpdateCount(scope, gap);
    mustPullAgain |= gap < usns.length();
  }
}
