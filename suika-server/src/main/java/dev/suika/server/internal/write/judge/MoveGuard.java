package dev.suika.server.internal.write.judge;

import static java.util.Objects.requireNonNull;

import dev.suika.server.internal.access.Permissions;
import dev.suika.server.internal.store.rows.Entry;
import dev.suika.server.internal.store.rows.Ref;
import dev.suika.server.internal.transaction.TransactionCache;
import dev.suika.server.internal.util.Graph;
import dev.suika.server.internal.write.change.Change;
import dev.suika.server.internal.write.change.Write;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * Keeps an update from deleting its record or cutting it off. A live record that is moved under a
 * deleted parent, or under its own descendant, keeps the parent that it has. If the write deletes
 * that one, the record is left with none.
 */
public final class MoveGuard {
  /** Undoing one move can close another cycle. After this many turns, all that could are undone. */
  private static final int MAX_CYCLE_TURNS = 10;

  /** One parent column of a live record is changed to name another record. */
  private record Move(Ref record, int column, Ref to) {}

  private final Write write;
  private final TransactionCache cache;
  private final Permissions permissions;
  private final Comparer comparer;
  private final Set<Ref> rejected;
  private final Map<Ref, Diff> written = new HashMap<>();
  private final Ancestry ancestry;

  /** The changes in {@code rejected} count as not made. */
  public MoveGuard(
      Write write,
      TransactionCache cache,
      Permissions permissions,
      Comparer comparer,
      Set<Ref> rejected) {
    this.write = write;
    this.cache = cache;
    this.permissions = permissions;
    this.comparer = comparer;
    this.rejected = rejected;
    this.ancestry = new Ancestry(write, cache, permissions, written::get);
  }

  /** Returns the same changes in the same order, with such moves corrected. */
  public List<Diff> correct(List<Diff> diffs) {
    List<Move> moves = moves(diffs);
    if (moves.isEmpty()) {
      return diffs;
    }
    diffs.stream()
        .filter(diff -> !diff.change().isDelete() && !rejected.contains(diff.ref()))
        .forEach(diff -> written.put(diff.ref(), diff));
    List<Move> undone = new ArrayList<>();
    List<Move> bad = intoDeleted(moves);
    for (int turn = 0; turn == 0 || !bad.isEmpty(); turn++) {
      setParents(bad, this::storedParent);
      undone.addAll(bad);
      moves.removeAll(new HashSet<>(bad));
      List<Move> recursive = moves.stream().filter(move -> isRecursive(move.record())).toList();
      bad = closingCycles(recursive);
      bad = turn < MAX_CYCLE_TURNS || bad.isEmpty() ? bad : recursive;
    }
    setParents(leftUnderDeletes(undone), move -> null);
    return diffs.stream().map(diff -> written.getOrDefault(diff.ref(), diff)).toList();
  }

  private List<Move> moves(List<Diff> diffs) {
    List<Move> moves = new ArrayList<>();
    for (Diff diff : diffs) {
      for (int i = 0; diff.wasLive() && i < diff.parents().size(); i++) {
        Ref to = diff.parents().get(i);
        if (to != null && diff.changesParent(i) && !rejected.contains(diff.ref())) {
          moves.add(new Move(diff.ref(), i, to));
        }
      }
    }
    return moves;
  }

  /** Also under a record that this write creates beneath a deleted one: that never comes to be. */
  private List<Move> intoDeleted(List<Move> moves) {
    Graph<Ref> created = new Graph<>();
    Set<Ref> deleted = new HashSet<>();
    List<Diff> news = written.values().stream().filter(diff -> !diff.wasLive()).toList();
    boolean anyUnderNew = moves.stream().anyMatch(move -> written.containsKey(move.to()));
    for (Diff diff : cache.loading(anyUnderNew ? news : List.of(), Diff::addRefs)) {
      created.add(diff.ref(), ancestry.parents(diff.ref()));
      for (Ref parent : created.targets(diff.ref())) {
        Entry tombstone = tombstone(parent);
        if (tombstone != null && permissions.couldReadWhenDeleted(tombstone)) {
          deleted.add(parent);
        }
      }
    }
    Set<Ref> stillborn = created.leadingTo(deleted).keySet();
    List<Move> found = new ArrayList<>();
    for (Move move : cache.loading(moves, (each, refs) -> refs.add(each.to()))) {
      if (stillborn.contains(move.to()) || tombstone(move.to()) != null) {
        found.add(move);
      }
    }
    return found;
  }

  /** A change that was rejected may come again, so what is moved under its record waits for it. */
  private @Nullable Entry tombstone(Ref ref) {
    Change change = write.change(ref);
    Entry current = change != null && !change.isDelete() ? null : cache.current(ref);
    return current == null || current.isLive() ? null : current;
  }

  /** A cycle whose every link comes from this write is what its author meant, and is stored. */
  private List<Move> closingCycles(List<Move> moves) {
    Graph<Ref> graph = ancestry.above(moves.stream().map(Move::record).toList(), this::isRecursive);
    Map<Ref, Ref> cycles = graph.components();
    Set<Ref> withOldLink = new HashSet<>();
    cycles.forEach(
        (ref, cycle) -> {
          Diff diff = written.get(ref);
          for (Ref parent : graph.targets(ref)) {
            if (cycle.equals(cycles.get(parent))
                && (diff == null || diff.oldParents().stream().anyMatch(parent::equals))) {
              withOldLink.add(cycle);
            }
          }
        });
    return moves.stream()
        .filter(move -> withOldLink.contains(cycles.get(move.record())))
        .filter(move -> Objects.equals(cycles.get(move.record()), cycles.get(move.to())))
        .toList();
  }

  private boolean isRecursive(Ref ref) {
    return write.table(ref).isRecursive();
  }

  /** The undone moves whose record is back under one that this write deletes, or takes along. */
  private List<Move> leftUnderDeletes(List<Move> undone) {
    List<Ref> deletes =
        write.changes().stream()
            .filter(change -> change.isDelete() && !rejected.contains(change.ref()))
            .map(Change::ref)
            .toList();
    if (deletes.isEmpty()) {
      return List.of();
    }
    List<Ref> parents = undone.stream().map(this::storedParent).filter(Objects::nonNull).toList();
    Set<Ref> taken = ancestry.above(parents, any -> true).leadingTo(deletes).keySet();
    return undone.stream().filter(move -> taken.contains(storedParent(move))).toList();
  }

  private @Nullable Ref storedParent(Move move) {
    return requireNonNull(written.get(move.record())).oldParents().get(move.column());
  }

  private void setParents(List<Move> moves, Function<Move, @Nullable Ref> parent) {
    for (Move move : cache.loading(moves, (each, refs) -> refs.add(each.record()))) {
      Diff diff = requireNonNull(written.get(move.record()));
      written.put(move.record(), comparer.withParent(diff, move.column(), parent.apply(move)));
    }
  }
}
