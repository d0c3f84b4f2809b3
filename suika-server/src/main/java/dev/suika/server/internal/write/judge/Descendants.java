package dev.suika.server.internal.write.judge;

import static java.util.Objects.requireNonNull;

import dev.suika.server.internal.schema.RecordKeys;
import dev.suika.server.internal.schema.SyncedTable;
import dev.suika.server.internal.store.rows.Entry;
import dev.suika.server.internal.store.rows.Ref;
import dev.suika.server.internal.store.tables.Entries;
import dev.suika.server.internal.store.tables.Keys;
import dev.suika.server.internal.transaction.TransactionCache;
import dev.suika.server.internal.write.change.Change;
import dev.suika.server.internal.write.change.Write;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * Searches the records that a move or a delete would take along, once the write's other changes are
 * stored.
 */
final class Descendants {
  /**
   * A record that moves out of a scope, or else is deleted there.
   *
   * @param memberships whether those go along
   */
  record Departure(Ref record, String scope, boolean moves, boolean memberships) {}

  private final Write write;
  private final TransactionCache cache;
  private final Decisions decisions;
  private @Nullable Map<Ref, List<Ref>> newChildren;

  Descendants(Write write, TransactionCache cache, Decisions decisions) {
    this.write = write;
    this.cache = cache;
    this.decisions = decisions;
  }

  /** Any one of them that is live already, is in one of these tables, and is wanted. */
  @Nullable Ref find(Departure top, Predicate<SyncedTable> tables, Predicate<Ref> wanted) {
    Predicate<Ref> leadsThere =
        ref ->
            write.table(ref).below().stream()
                .anyMatch(name -> tables.test(requireNonNull(write.schema().table(name))));
    if (!leadsThere.test(top.record())) {
      return null;
    }
    List<Ref> found = new ArrayList<>();
    Set<Ref> seen = new HashSet<>(List.of(top.record()));
    Deque<Ref> next = new ArrayDeque<>(seen);
    Consumer<Ref> visit =
        child -> {
          if (found.isEmpty()
              && tables.test(write.table(child))
              && cache.live(child) != null
              && wanted.test(child)) {
            found.add(child);
          } else if (leadsThere.test(child) && seen.add(child)) {
            next.add(child);
          }
        };
    while (found.isEmpty() && !next.isEmpty()) {
      Map<Keys.Key, Ref> parents = new HashMap<>();
      while (parents.size() < Entries.BLOCK && !next.isEmpty()) {
        Ref parent = next.remove();
        Entry live = top.moves() || parent.equals(top.record()) ? null : cache.live(parent);
        // Below an inner root, it goes on in that one's scope.
        RecordKeys.children(
                write.table(parent),
                live == null ? top.scope() : live.scope(),
                parent.id(),
                top.moves(),
                top.memberships())
            .forEach(key -> parents.put(key, parent));
        if (!top.moves()) {
          // Under a record that moves, each of these is judged as a move of its own.
          newChildren(parent).forEach(visit);
        }
      }
      cache.scanHolders(
          parents.keySet(),
          holders -> {
            holders.stream()
                .filter(
                    holder ->
                        staysUnder(
                            write.schema().ref(holder),
                            requireNonNull(parents.get(holder.key())),
                            top.moves()))
                .map(write.schema()::ref)
                .forEach(visit);
            return !found.isEmpty();
          });
    }
    return found.isEmpty() ? null : found.get(0);
  }

  /** If the change that takes it away is rejected later, the write is judged again. */
  private boolean staysUnder(Ref child, Ref parent, boolean moves) {
    Diff diff = decisions.standing(child);
    if (diff == null || diff.change().isDelete()) {
      return diff == null || !moves;
    }
    return diff.parents().stream().limit(moves ? 1 : Long.MAX_VALUE).anyMatch(parent::equals);
  }

  private List<Ref> newChildren(Ref parent) {
    Map<Ref, List<Ref>> all = newChildren;
    if (all == null) {
      all = new HashMap<>();
      for (Change change : write.changes()) {
        Diff diff = decisions.standing(change.ref());
        for (int i = 0; diff != null && i < diff.parents().size(); i++) {
          if (diff.parents().get(i) != null && diff.changesParent(i)) {
            all.computeIfAbsent(diff.parents().get(i), ref -> new ArrayList<>()).add(diff.ref());
          }
        }
      }
      newChildren = all;
    }
    return all.getOrDefault(parent, List.of());
  }
}
