package dev.suika.client.internal.changes;

import dev.suika.client.internal.database.LocalDatabase;
import dev.suika.client.internal.database.tables.LocalTable;
import dev.suika.client.internal.database.tables.RecordKey;
import dev.suika.client.internal.database.tracking.OldParents;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashSet;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * The deletes that one push must leave out. On the server, a delete would take a descendant whose
 * move away has not arrived. And a descendant's delete shares the fate of its ancestor's, so it
 * must not go while that is undecided.
 */
final class BlockedDeletes {
  private final LocalDatabase database;
  private final Lineage lineage;
  private final Set<RecordKey> updatedInPush = new HashSet<>();
  private final Set<RecordKey> deletedInPush = new HashSet<>();

  /** The deletes of parents that this push or an earlier piece of it has come to. */
  private final Set<RecordKey> passed;

  private @Nullable Set<RecordKey> blocked;

  BlockedDeletes(LocalDatabase database, Set<RecordKey> passed) {
    this.database = database;
    this.lineage = new Lineage(database);
    this.passed = passed;
  }

  /** The server applies a push's moves before its deletes, so they block nothing. */
  void noteUpdateInPush(RecordKey record) {
    updatedInPush.add(record);
  }

  /**
   * Says whether a delete may go. Ask ancestors first, and only when all the push's updates are
   * noted.
   */
  boolean admit(LocalTable table, String id) {
    if (blocked == null) {
      blocked = oldAncestorsOfUnsentMoves();
    }
    RecordKey record = new RecordKey(table.name(), id);
    boolean admitted =
        !blocked.contains(record)
            && (passed.size() == deletedInPush.size()
                || lineage.nearestDeletedAbove(record).stream()
                    .noneMatch(above -> passed.contains(above) && !deletedInPush.contains(above)));
    if (table.hasChildren()) {
      passed.add(record);
      if (admitted) {
        deletedInPush.add(record);
      }
    }
    return admitted;
  }

  private Set<RecordKey> oldAncestorsOfUnsentMoves() {
    Deque<RecordKey> toVisit = new ArrayDeque<>();
    for (OldParents.Move move : database.oldParents().unsentMoves()) {
      if (!updatedInPush.contains(move.record())) {
        toVisit.add(move.oldParent());
      }
    }
    Set<RecordKey> ancestors = new HashSet<>();
    for (RecordKey record = toVisit.poll(); record != null; record = toVisit.poll()) {
      if (ancestors.add(record)) {
        toVisit.addAll(lineage.parents(record));
      }
    }
    return ancestors;
  }
}
