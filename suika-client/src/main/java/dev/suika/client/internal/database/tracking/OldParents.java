package dev.suika.client.internal.database.tracking;

import dev.suika.client.internal.database.driver.Connections;
import dev.suika.client.internal.database.tables.LocalTable;
import dev.suika.client.internal.database.tables.RecordKey;
import dev.suika.client.internal.sql.Sql;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * The table {@code __suika_old_parents}: the parents that the server still has for records that
 * were moved or deleted here. The triggers fill it.
 */
public final class OldParents {
  /** A record whose move away from a parent is unsent. */
  public record Move(RecordKey record, RecordKey oldParent) {}

  private final Connections connections;

  public OldParents(Connections connections) {
    this.connections = connections;
  }

  public List<Move> unsentMoves() {
    List<Move> moves = new ArrayList<>();
    connections
        .query(
            "select p.tbl as tbl, p.id as id, p.parent_tbl as parent_tbl, cast(p.parent_id as text) as parent_id from __suika_old_parents p join __suika_unsent u on u.tbl = p.tbl and u.id = p.id where u.deleted = 0")
        .forEach(row -> moves.add(new Move(RecordKey.of(row), parent(row))));
    return moves;
  }

  public List<RecordKey> of(RecordKey record) {
    List<RecordKey> parents = new ArrayList<>();
    connections
        .query(
            "select parent_tbl, cast(parent_id as text) as parent_id from __suika_old_parents where tbl = ? and id = ?",
            record.table(),
            record.id())
        .forEach(row -> parents.add(parent(row)));
    return parents;
  }

  private static RecordKey parent(Map<String, @Nullable Object> row) {
    return new RecordKey(Sql.text(row, "parent_tbl"), Sql.text(row, "parent_id"));
  }

  void remove(LocalTable table, String id) {
    if (table.hasParents()) {
      connections.execute(
          "delete from __suika_old_parents where tbl = ? and id = ?", table.name(), id);
    }
  }

  void removeAll(LocalTable table, List<String> ids) {
    if (table.hasParents()) {
      connections.execute(
          "delete from __suika_old_parents where tbl = '"
              + table.name()
              + "' and id in ("
              + Sql.repeat("?", ids.size())
              + ")",
          ids.toArray());
    }
  }
}
