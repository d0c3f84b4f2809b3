package dev.suika.client.internal.usn;

import dev.suika.client.Resolver;
import dev.suika.client.internal.changes.Differences;
import dev.suika.client.internal.changes.Push;
import dev.suika.client.internal.changes.PushWriter;
import dev.suika.client.internal.changes.RemoteApplier;
import dev.suika.client.internal.changes.SyncReport;
import dev.suika.client.internal.database.LocalDatabase;
import dev.suika.client.internal.http.Answers;
import dev.suika.client.internal.http.SpooledAnswer;
import dev.suika.client.internal.sync.Procedure;
import dev.suika.client.internal.sync.Settings;
import dev.suika.core.ErrorCode;
import dev.suika.core.SuikaException;
import java.io.IOException;
import java.io.OutputStream;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/** Sync by update sequence number, for each scope that the user reads. */
public final class UsnProcedure implements Procedure {
  private static final int MAX_STATES = 10;

  private static final int MAX_SCOPES_IN_CHUNK = 1000;

  private final LocalDatabase database;
  private final Resolver resolver;
  private final SyncReport report;
  private final UsnRequests server;

  public UsnProcedure(LocalDatabase database, Settings settings, SyncReport report) {
    this.database = database;
    this.resolver = settings.resolver();
    this.report = report;
    this.server = new UsnRequests(database, settings.requireHttp());
  }

  @Override
  public void pull() throws IOException {
    boolean atOneMoment = readScopesBehind(applyState());
    for (int states = 0; states < MAX_STATES; states++) {
      saveSyncedVersion();
      // Before a create is sent again, every delete up to the cursor must have been seen.
      if (!database.known().anyGone() && (atOneMoment || !database.unsent().anySentBefore())) {
        return;
      }
      // A record that is gone may have moved: to a scope that was not read as late, or, which
      // matters for an edited one, to a scope that was granted since the state.
      if (!atOneMoment || database.known().anyGoneWithUnsentChange()) {
        Long since = database.state().since();
        long cursor = database.state().cursor();
        StateApplier.Work work = applyState();
        if (!work.behind().isEmpty() && (!atOneMoment || work.startedOver())) {
          readAllScopes(work);
          atOneMoment = true;
          continue;
        } else if (!work.behind().isEmpty()) {
          // Its news is left to the next sync, so the cursors must not pass that.
          database.writeUntracked(
              () -> {
                database.state().setSince(since);
                database.state().setCursor(cursor);
              });
        }
      }
      database.writeUntracked(() -> newApplier().destroyGone());
      return;
    }
    throw new SuikaException(ErrorCode.CONFLICT, "the user's scopes keep changing");
  }

  @Override
  public void pullAllAgain(Differences differences) throws IOException {
    Map<String, Long> read = database.scopes().lastUpdateCounts();
    differences.tellNewsBy((scope, usn) -> usn > read.getOrDefault(scope, 0L));
    database.scopes().requireFullSyncOfAll();
    pull();
  }

  private StateApplier.Work applyState() throws IOException {
    UsnState state = server.getState();
    StateApplier.Work work =
        database.untrackedTransaction(() -> new StateApplier(database, state, report).apply());
    report.expectMore(work.unread());
    return work;
  }

  /** Says whether the server has stood still since the state. */
  private boolean readScopesBehind(StateApplier.Work work) throws IOException {
    Map<String, Long> left = new TreeMap<>(work.behind());
    Long cursor = work.cursor();
    while (!left.isEmpty()) {
      Map<String, Long> asked = new TreeMap<>();
      left.entrySet().stream()
          .limit(MAX_SCOPES_IN_CHUNK)
          .forEach(scope -> asked.put(scope.getKey(), scope.getValue()));
      UsnChunk chunk = pullChunk(asked, null, work, left.keySet());
      chunk.scopes().forEach(scope -> left.replace(scope.name(), scope.chunkHighUsn()));
      chunk.finishedScopes().forEach(left::remove);
      cursor = chunk.cursor();
    }
    return cursor != null && cursor == work.cursor();
  }

  /**
   * Asks for all scopes each time, so that the last chunk shows them at their ends in one snapshot.
   */
  private void readAllScopes(StateApplier.Work work) throws IOException {
    boolean tooMany =
        database.roles().areTold() && database.scopes().areMoreThan(MAX_SCOPES_IN_CHUNK);
    if (tooMany && readScopesBehind(work)) {
      return;
    }
    Map<String, Long> all = tooMany ? new TreeMap<>() : database.scopes().lastUpdateCounts();
    for (boolean done = false; !done; ) {
      // Too many to name are caught up with the state, and the server adds those that have changed
      // since.
      UsnChunk chunk = pullChunk(all, tooMany ? work.cursor() : null, work, all.keySet());
      chunk.scopes().forEach(scope -> all.put(scope.name(), scope.chunkHighUsn()));
      done = chunk.finishedScopes().containsAll(all.keySet());
    }
  }

  /**
   * The database has caught up with the state once a chunk finishes all the scopes that are left.
   */
  private UsnChunk pullChunk(
      Map<String, Long> after,
      @Nullable Long changedAfter,
      StateApplier.Work work,
      Set<String> left)
      throws IOException {
    UsnChunk chunk;
    try (SpooledAnswer answer = server.getChunk(after, changedAfter)) {
      chunk =
          database.untrackedTransaction(
              () -> {
                UsnChunk applied = new ChunkApplier(database, newApplier(), report).apply(answer);
                if (applied.finishedScopes().containsAll(left)) {
                  database.state().setCaughtUp(work.cursor());
                }
                return applied;
              });
    }
    if (!chunk.advances(after)) {
      throw Answers.bad("a chunk made no progress");
    }
    report.tellProgress();
    return chunk;
  }

  private void saveSyncedVersion() {
    if (database.state().syncedVersion() != database.schema().version()) {
      database.state().setSyncedVersion(database.schema().version());
    }
  }

  @Override
  public PushWriter pushWriter(OutputStream body) throws IOException {
    return new UsnPushWriter(body);
  }

  @Override
  public boolean push(Push push) throws IOException {
    try (SpooledAnswer answer = server.sendChanges(push)) {
      return database.untrackedTransaction(
          () -> {
            ResultApplier results = new ResultApplier(database, push, newApplier(), report);
            results.apply(answer);
            database.inFlight().end(true);
            return results.mustPullAgain();
          });
    }
  }

  private RemoteApplier newApplier() {
    return new RemoteApplier(database, resolver, report);
  }
}
