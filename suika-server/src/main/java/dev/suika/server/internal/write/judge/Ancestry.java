package dev.suika.server.internal.write.judge;

import static java.util.Objects.requireNonNull;

import dev.suika.server.internal.access.Permissions;
import dev.suika.server.internal.schema.SyncedTable;
import dev.suika.server.internal.store.rows.Entry;
import dev.suika.server.internal.store.rows.Ref;
import dev.suika.server.internal.store.tables.Entries;
import dev.suika.server.internal.transaction.TransactionCache;
import dev.suika.server.internal.util.Blocks;
import dev.suika.server.internal.util.Graph;
import dev.suika.server.internal.write.change.Write;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Objects;
import java.util.function.Function;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * The parents that records have once a write's accepted changes are stored, and before its deletes.
 *
 * @param written the write's change to a record, if that is a create or an update which stands
 */
record Ancestry(
    Write write,
    TransactionCache cache,
    Permissions permissions,
    Function<Ref, @Nullable Diff> written) {

  /** The records whose delete would take this one along. */
  List<Ref> parents(Ref ref) {
    Diff diff = written.apply(ref);
    if (diff != null) {
      return diff.parents().stream().filter(Objects::nonNull).toList();
    }
    Entry live = cache.live(ref);
    List<Ref> parents = new ArrayList<>();
    for (Ref parent : storedParents(ref)) {
      Entry above = cache.live(parent);
      if (above == null
          || write.table(ref).isInner()
          || above.scope().equals(requireNonNull(live).scope())) {
        parents.add(parent);
      }
    }
    return parents;
  }

  private List<Ref> storedParents(Ref ref) {
    Entry live = cache.live(ref);
    SyncedTable table = write.table(ref);
    return live == null || !permissions.canRead(live.scope())
        ? List.of()
        : write.parents(table, cache.values(table, live)).stream()
            .filter(Objects::nonNull)
            .toList();
  }

  /** These records and their ancestors, each pointing to its parents, as far as they are wanted. */
  Graph<Ref> above(Collection<Ref> records, Predicate<Ref> wanted) {
    Graph<Ref> graph = new Graph<>();
    List<Ref> generation = records.stream().filter(wanted).toList();
    while (!generation.isEmpty()) {
      List<Ref> next = new ArrayList<>();
      for (List<Ref> block : Blocks.of(generation, Entries.BLOCK)) {
        cache.prefetch(block);
        cache.prefetch(block.stream().flatMap(ref -> storedParents(ref).stream()).toList());
        for (Ref ref : block) {
          if (!graph.contains(ref)) {
            graph.add(ref, parents(ref).stream().filter(wanted).toList());
            next.addAll(graph.targets(ref));
          }
        }
      }
      generation = next.stream().distinct().filter(ref -> !graph.contains(ref)).toList();
    }
    return graph;
  }
}
