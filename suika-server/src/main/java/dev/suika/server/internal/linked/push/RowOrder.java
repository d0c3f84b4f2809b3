package dev.suika.server.internal.linked.push;

import static java.util.Objects.requireNonNull;

import dev.suika.server.internal.store.rows.Ref;
import dev.suika.server.internal.util.Graph;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.TreeMap;
import java.util.stream.Collectors;

/**
 * Puts changes in an order that foreign keys accept: a row after those that it names, and deletes
 * last, children first.
 */
final class RowOrder {
  private RowOrder() {}

  static List<RowChange> of(Collection<RowChange> changes) {
    Map<Ref, RowChange> stores = new LinkedHashMap<>();
    Map<Ref, RowChange> deletes = new LinkedHashMap<>();
    changes.forEach(
        change ->
            (change.kind == RowChange.Kind.DELETE ? deletes : stores).put(change.ref(), change));
    List<RowChange> putOff = breakCycles(stores);
    List<RowChange> ordered = targetsFirst(stores);
    ordered.addAll(putOff);
    List<RowChange> last = targetsFirst(deletes);
    Collections.reverse(last);
    ordered.addAll(last);
    return ordered;
  }

  /**
   * New rows that name each other are inserted with nulls, and get each other's keys afterwards.
   */
  private static List<RowChange> breakCycles(Map<Ref, RowChange> stores) {
    Map<Ref, Ref> cycles = graph(stores).components();
    List<RowChange> putOff = new ArrayList<>();
    for (RowChange change : stores.values()) {
      new TreeMap<>(change.targets)
          .forEach(
              (position, target) -> {
                boolean inCycle =
                    change.kind == RowChange.Kind.INSERT
                        && Objects.equals(cycles.get(target), cycles.get(change.ref()));
                if (inCycle && !change.binding.fields().get(position).attribute().notNull()) {
                  putOff.add(change.putOff(position));
                }
              });
    }
    return putOff;
  }

  private static List<RowChange> targetsFirst(Map<Ref, RowChange> changes) {
    return graph(changes).targetsFirst().stream()
        .map(ref -> requireNonNull(changes.get(ref)))
        .collect(Collectors.toCollection(ArrayList::new));
  }

  /** A row that is only updated is there already, so nothing waits for it. */
  private static Graph<Ref> graph(Map<Ref, RowChange> changes) {
    Graph<Ref> graph = new Graph<>();
    changes.forEach(
        (ref, change) ->
            graph.add(
                ref,
                change.targets.values().stream()
                    .filter(
                        target -> {
                          RowChange other = changes.get(target);
                          return other != null && other.kind != RowChange.Kind.UPDATE;
                        })
                    .toList()));
    return graph;
  }
}
