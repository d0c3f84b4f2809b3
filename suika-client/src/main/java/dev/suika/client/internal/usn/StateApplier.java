package dev.suika.client.internal.usn;

import dev.suika.client.internal.changes.LostRecords;
import dev.suika.client.internal.changes.SyncReport;
import dev.suika.client.internal.database.LocalDatabase;
import dev.suika.client.internal.database.state.ScopeRoles;
import dev.suika.client.internal.database.state.Scopes;
import java.util.ArrayList;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** Decides from one state where each scope is read from, within an untracked transaction. */
final class StateApplier {
  /**
   * What a state leaves to do.
   *
   * @param behind the last USN read of each scope that has more
   * @param unread how many USNs that is in all
   * @param startedOver whether a scope came, went or is read again from its start
   */
  record Work(long cursor, SortedMap<String, Long> behind, long unread, boolean startedOver) {}

  private final LocalDatabase database;
  private final UsnState state;
  private final LostRecords lost;
  private final SortedMap<String, Long> behind = new TreeMap<>();
  private final Map<String, Scopes.Position> unfinished = new TreeMap<>();
  private final Map<String, Long> fromStart = new TreeMap<>();
  private long unread;
  private boolean startedOver;

  StateApplier(LocalDatabase database, UsnState state, SyncReport report) {
    this.lost = new LostRecords(database, report);
    this.database = database;
    this.state = state;
  }

  Work apply() {
    Map<String, Long> rewoundTo = state.rewoundTo();
    if (!rewoundTo.isEmpty()) {
      lost.noteRestore(state.restoredTo());
      lost.resendAfter(rewoundTo);
    }
    remove(lostScopes());
    if (!rewoundTo.isEmpty()) {
      lost.resendOwnEdits();
    }
    database
        .roles()
        .setTold(
            state.scopes().values().stream()
                .anyMatch(scope -> !scope.role().role().equals("none")));
    Map<String, ScopeRoles.Told> roles = new LinkedHashMap<>();
    state.scopes().forEach((name, scope) -> roles.put(name, scope.role()));
    database.roles().putAll(roles);
    // A create whose answer was lost must not revive a root that was deleted since.
    state.ended().forEach(database.unsent()::addRootGoneIfSent);
    Map<String, Scopes.Position> positions = database.scopes().find(state.scopes().keySet());
    state.scopes().forEach((name, scope) -> place(name, scope, positions.get(name)));
    database.scopes().putCurrent(fromStart);
    if (startedOver) {
      // What was pushed to a table while that was left out has no scope yet, and may be in one that
      // went.
      List<String> doubted = new ArrayList<>(Collections.singleton(""));
      fromStart.keySet().stream().filter(positions::containsKey).forEach(doubted::add);
      database.known().markGoneBut(database.known().inScopes(doubted), state.removedTables());
    }
    database.scopes().setLastSyncTimes(state.currentTime());
    // A scope gets the state's time only once it is read: a purge could take what it has yet to
    // read.
    unfinished.forEach(
        (name, last) -> database.scopes().put(name, last.lastUpdateCount(), last.lastSyncTime()));
    database.state().setSince(state.cursor());
    database.state().setCursor(state.cursor());
    // If the sync breaks off now, the next needs a state that lists every scope.
    database.state().setCaughtUp(behind.isEmpty() ? state.cursor() : null);
    return new Work(state.cursor(), behind, unread, startedOver);
  }

  private List<String> lostScopes() {
    List<String> removed = state.removed();
    return (removed == null
            ? database.scopes().names().stream().filter(name -> !state.scopes().containsKey(name))
            : database.scopes().find(removed).keySet().stream().sorted())
        .collect(Collectors.toList());
  }

  private void remove(List<String> scopes) {
    if (scopes.isEmpty()) {
      return;
    }
    if (state.revoked() != null) {
      lost.resendWithRoots(
          database
              .known()
              .inScopes(scopes.stream().filter(state::lostInRestore).collect(Collectors.toList())));
    }
    database.known().markGoneBut(database.known().inScopes(scopes), Collections.emptyList());
    for (String scope : scopes) {
      database.scopes().remove(scope);
      database.roles().remove(scope);
    }
    startedOver = true;
  }

  /**
   * A full sync marks the scope's records as gone and reads from 0, which unmarks those that the
   * server has. So after a break, it simply goes on as an incremental one.
   */
  private void place(String name, UsnState.Scope scope, Scopes.@Nullable Position last) {
    long from = 0;
    if (last != null && !needsFullSync(scope, last)) {
      from = last.lastUpdateCount();
      if (from != scope.updateCount()) {
        unfinished.put(name, last);
      }
    } else {
      fromStart.put(name, 0L);
      startedOver = true;
    }
    if (from != scope.updateCount()) {
      behind.put(name, from);
      unread += scope.updateCount() - from;
    }
  }

  private boolean needsFullSync(UsnState.Scope scope, Scopes.Position last) {
    return scope.fullSyncBefore() > last.lastSyncTime()
        || state.fullSync()
        // A restore also brings back what was deleted or moved away since, under its old numbers.
        || scope.rewoundTo() != null;
  }
}
