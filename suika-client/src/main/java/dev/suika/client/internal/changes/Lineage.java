package dev.suika.client.internal.changes;

import static java.util.Objects.requireNonNull;

import dev.suika.client.internal.database.LocalDatabase;
import dev.suika.client.internal.database.tables.LocalRow;
import dev.suika.client.internal.database.tables.LocalTable;
import dev.suika.client.internal.database.tables.RecordKey;
import dev.suika.client.internal.database.tracking.SendableChanges;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Deque;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;

/**
 * Finds a record's ancestors as the server has them: by its row, and by the parents that it left.
 */
final class Lineage {
  private final LocalDatabase database;
  private final Map<RecordKey, List<RecordKey>> deletedAbove = new HashMap<>();

  Lineage(LocalDatabase database) {
    this.database = database;
  }

  List<RecordKey> parents(RecordKey record) {
    LocalTable table = database.tables().syncedTable(record.table());
    if (table == null || !table.hasParents()) {
      return new ArrayList<>();
    }
    List<RecordKey> parents = new ArrayList<>(database.oldParents().of(record));
    LocalRow row = table.row(record.id());
    if (row != null) {
      parents.addAll(row.parents());
    }
    return parents;
  }

  /** On each path upwards, the first record whose delete is unsent. */
  List<RecordKey> nearestDeletedAbove(RecordKey record) {
    List<RecordKey> found = new ArrayList<>();
    parents(record)
        .forEach(parent -> found.addAll(deletedAbove.computeIfAbsent(parent, this::climb)));
    return found;
  }

  private List<RecordKey> climb(RecordKey start) {
    List<RecordKey> found = new ArrayList<>();
    Set<RecordKey> visited = new HashSet<>();
    Deque<RecordKey> toVisit = new ArrayDeque<>(Collections.singleton(start));
    for (RecordKey record = toVisit.poll(); record != null; record = toVisit.poll()) {
      if (!visited.add(record)) {
        continue;
      }
      if (database.unsent().isDeleted(record)) {
        found.add(record);
      } else {
        toVisit.addAll(parents(record));
      }
    }
    return found;
  }

  /**
   * A table's deletes, each after those of its ancestors that are among them. A cycle is cut
   * anywhere.
   */
  List<SendableChanges.Sendable> ancestorsFirst(
      LocalTable table, List<SendableChanges.Sendable> deletes) {
    Map<RecordKey, SendableChanges.Sendable> left = new HashMap<>();
    deletes.forEach(each -> left.put(new RecordKey(table.name(), each.id()), each));
    List<SendableChanges.Sendable> ordered = new ArrayList<>();
    Deque<SendableChanges.Sendable> path = new ArrayDeque<>();
    for (SendableChanges.Sendable start : deletes) {
      if (left.remove(new RecordKey(table.name(), start.id())) != null) {
        path.push(start);
      }
      while (!path.isEmpty()) {
        Optional<RecordKey> above =
            nearestDeletedAbove(new RecordKey(table.name(), path.getFirst().id())).stream()
                .filter(left::containsKey)
                .findFirst();
        if (above.isPresent()) {
          path.push(requireNonNull(left.remove(above.get())));
        } else {
          ordered.add(path.pop());
        }
      }
    }
    return ordered;
  }
}
