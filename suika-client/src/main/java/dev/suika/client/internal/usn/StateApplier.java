package dev.suika.client.internal.usn;

import dev.suika.client.internal.changes.LostRecords;
import dev.suika.client.internal.file.KnownRecords;
import dev.suika.client.internal.file.LocalFile;
import dev.suika.client.internal.file.Scopes;
import java.util.List;
import java.util.Map;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.stream.Collectors;

/** Decides from one state where each scope is read from, within an untracked transaction. */
final class StateApplier {
  /**
   * What a state leaves to do.
   *
   * @param behind the last USN read of each scope that has more
   * @param unread how many USNs that is in all
   * @param startedOver whether a scope came, went or is read again from its start
   */
  record Work(
      long cursor, long time, SortedMap<String, Long> behind, long unread, boolean startedOver) {}

  private final LocalFile file;
  private final UsnState state;
  private final SortedMap<String, Long> behind = new TreeMap<>();
  private final Map<String, Scopes.Position> unfinished = new TreeMap<>();
  private long unread;
  private boolean startedOver;

  StateApplier(LocalFile file, UsnState state) {
    this.file = file;
    this.state = state;
  }

  Work apply() {
    Map<String, Long> rewoundTo = state.rewoundTo();
    if (!rewoundTo.isEmpty()) {
      new LostRecords(file).resendAfter(rewoundTo);
    }
    lostScopes().forEach(this::remove);
    // A create whose answer was lost must not revive a root that was deleted since.
    state.ended().forEach(file.known()::addRootGoneIfSent);
    state.scopes().forEach(this::place);
    file.scopes().setLastSyncTimes(state.currentTime());
    // A scope gets the state's time only once it is read: a purge could take what it has yet to
    // read.
    unfinished.forEach(
        (name, last) -> file.scopes().put(name, last.lastUpdateCount(), last.lastSyncTime()));
    file.state().setSince(state.cursor());
    file.state().setCursor(state.cursor());
    // If the sync breaks off now, the next needs a state that lists every scope.
    file.state().setCaughtUp(behind.isEmpty() ? state.cursor() : null);
    return new Work(state.cursor(), state.currentTime(), behind, unread, startedOver);
  }

  private List<String> lostScopes() {
    List<String> removed = state.removed();
    return (removed == null
            ? file.scopes().names().stream().filter(name -> !state.scopes().containsKey(name))
            : removed.stream().filter(name -> file.scopes().find(name) != null))
        .collect(Collectors.toList());
  }

  private void remove(String scope) {
    if (state.lostInRestore(scope)) {
      new LostRecords(file).resendWithRoots(KnownRecords.Selection.inScope(scope));
    }
    file.known().markScopeGone(scope);
    file.scopes().remove(scope);
    startedOver = true;
  }

  /**
   * A full sync marks the scope's records as gone and reads from 0, which unmarks those that the
   * server has. So after a break, it simply goes on as an incremental one.
   */
  private void place(String name, UsnState.Scope scope) {
    Scopes.Position last = file.scopes().find(name);
    long from = 0;
    if (last != null && !needsFullSync(scope, last)) {
      from = last.lastUpdateCount();
      if (from != scope.updateCount()) {
        unfinished.put(name, last);
      }
    } else {
      if (last != null) {
        file.known().markScopeGoneBut(name, state.removedTables());
      }
      file.scopes().put(name, 0, state.currentTime());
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
