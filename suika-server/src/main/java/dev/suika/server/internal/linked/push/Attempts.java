package dev.suika.server.internal.linked.push;

import dev.suika.server.internal.linked.catalog.Unfit;
import dev.suika.server.internal.linked.state.Link;
import dev.suika.server.internal.store.rows.Ref;
import dev.suika.server.internal.store.sql.Sql;
import dev.suika.server.internal.store.sql.StoreException;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Makes a write's changes to rows, all or none, and finds out which of them the database refuses.
 */
final class Attempts {
  /**
   * A change that failed may succeed after others: a row may take the unique value of one that is
   * deleted.
   */
  private static final int MAX_PASSES = 10;

  private static final int MAX_LEFT_OUT_IN_TURN = 32;

  /** {@code follows} says that it failed only for want of another change. */
  private record Failure(String reason, boolean follows) {}

  private final Sql sql;
  private final RowStatements statements;
  private final Map<Ref, Link> links;
  private final Map<Ref, String> keys;
  private @Nullable StoreException suspectedMisfit;
  private List<RowChange> all = List.of();
  private boolean isRetry;

  /** {@code keys} is given the keys of the rows that are inserted or updated. */
  Attempts(Sql sql, RowStatements statements, Map<Ref, Link> links, Map<Ref, String> keys) {
    this.keys = keys;
    this.sql = sql;
    this.statements = statements;
    this.links = links;
  }

  /**
   * Returns the refusals, with their reasons. If there are any, nothing is changed. Throws {@link
   * Busy}.
   */
  Map<RowChange, String> run(List<RowChange> changes) {
    all = changes;
    Map<RowChange, Failure> failures = new LinkedHashMap<>();
    if (attempt(changes, true) != null) {
      sql.script("savepoint whole");
      // A deferred constraint may hold only for several changes together, so at first it is left
      // for the end.
      failures = passes(changes, false);
      if (failures.isEmpty() && attempt(List.of(), true) != null) {
        undo();
        failures = passes(changes, true);
      }
      if (!failures.isEmpty()) {
        undo();
      }
      sql.script("release whole");
    }
    boolean onlyFollowing = failures.values().stream().allMatch(Failure::follows);
    Map<RowChange, String> refusals = new LinkedHashMap<>();
    failures.forEach(
        (change, failure) -> {
          if (onlyFollowing || !failure.follows()) {
            refusals.put(change, failure.reason());
          }
        });
    return refusals;
  }

  private void undo() {
    sql.script("rollback to whole");
    keys.clear();
  }

  /** A refusal that may instead mean that a table has changed since it was last looked at. */
  @Nullable StoreException suspectedMisfit() {
    return suspectedMisfit;
  }

  private Map<RowChange, Failure> passes(List<RowChange> changes, boolean checksDeferred) {
    Map<RowChange, Failure> failures = new LinkedHashMap<>();
    List<RowChange> left = changes;
    for (int pass = 0; pass < MAX_PASSES && !left.isEmpty(); pass++) {
      isRetry = pass > 0;
      failures.clear();
      halve(left, checksDeferred, failures);
      if (failures.size() == left.size()) {
        break;
      }
      left = List.copyOf(failures.keySet());
    }
    // Changes that need each other were parted from each other along with the one that is wrong.
    for (RowChange suspect :
        checksDeferred && left.size() > 2 && left.size() <= MAX_LEFT_OUT_IN_TURN
            ? left
            : List.<RowChange>of()) {
      if (failures.containsKey(suspect)
          && attempt(failures.keySet().stream().filter(other -> other != suspect).toList(), true)
              == null) {
        failures.keySet().retainAll(Set.of(suspect));
      }
    }
    isRetry = false;
    return failures;
  }

  private void halve(
      List<RowChange> changes, boolean checksDeferred, Map<RowChange, Failure> failures) {
    Failure failure = attempt(changes, checksDeferred);
    if (failure != null && changes.size() > 1) {
      halve(changes.subList(0, changes.size() / 2), checksDeferred, failures);
      halve(changes.subList(changes.size() / 2, changes.size()), checksDeferred, failures);
    } else if (failure != null
        && (failure.follows() || !succeedsWithAnotherKey(changes.get(0), checksDeferred))) {
      failures.put(changes.get(0), failure);
    }
  }

  /** A constraint may ask more of a key than its type does. */
  private boolean succeedsWithAnotherKey(RowChange change, boolean checksDeferred) {
    if (!change.idAsKey) {
      return false;
    }
    change.idAsKey = false;
    change.idAsKey = attempt(List.of(change), checksDeferred) != null;
    return !change.idAsKey;
  }

  /** Null if the changes were made. If not, nothing was. */
  private @Nullable Failure attempt(List<RowChange> changes, boolean checksDeferred) {
    Map<Ref, String> made = new HashMap<>();
    Failure failure;
    sql.script("savepoint attempt; set constraints all deferred");
    try {
      statements.run(changes, ref -> keyOf(ref, made), (change, key) -> note(change, key, made));
      sql.script(
          (checksDeferred ? statements.checking(changes.isEmpty() ? all : changes) : "")
              + "release attempt");
      keys.putAll(made);
      return null;
    } catch (RowStatements.Waits e) {
      failure = new Failure(String.valueOf(e.getMessage()), true);
    } catch (Unfit e) {
      failure = new Failure(String.valueOf(e.getMessage()), false);
    } catch (StoreException e) {
      String reason = DatabaseRefusal.reason(e);
      if (reason == null) {
        throw e.isLockTimeout() ? new Busy() : e;
      }
      suspectedMisfit = DatabaseRefusal.mayBeMisfit(e) ? e : suspectedMisfit;
      failure = new Failure(reason, false);
    }
    sql.script("rollback to attempt; release attempt");
    return failure;
  }

  private @Nullable String keyOf(Ref ref, Map<Ref, String> made) {
    Link link = links.get(ref);
    return made.getOrDefault(ref, keys.getOrDefault(ref, link == null ? null : link.row().key()));
  }

  /**
   * A trigger may skip an update or a delete, and the row is then read back. But at a second try, a
   * delete may have taken the row that was to be saved.
   */
  private void note(RowChange change, @Nullable String key, Map<Ref, String> made) {
    if (key == null
        && (change.kind == RowChange.Kind.INSERT
            || (change.kind == RowChange.Kind.UPDATE && isRetry))) {
      throw new Unfit("was refused by the database, which stored no row for it");
    }
    if (key != null && change.kind != RowChange.Kind.DELETE) {
      made.put(change.ref(), key);
    }
  }
}
