package dev.suika.client.internal.database.tracking;

import dev.suika.client.HeldChange;
import dev.suika.client.internal.database.driver.Connections;
import dev.suika.client.internal.database.tables.LocalTable;
import dev.suika.client.internal.database.tables.LocalTables;
import dev.suika.client.internal.database.tables.SharedScope;
import dev.suika.client.internal.sql.Sql;
import dev.suika.core.ErrorCode;
import dev.suika.core.internal.Text;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** The columns of {@code __suika_unsent} that keep a change from being sent, and say why. */
public final class Holds {
  /** An id that is a blob is shown as SQL writes it. */
  private static final String HELD =
      "select tbl, case typeof(id) when 'text' then id else quote(id) end as id, hold, why, remote from __suika_unsent where hold is not null";

  private static final String IS_UNSENDABLE_ID = "(typeof(id) <> 'text' or length(id) > 1000)";

  private final Connections connections;
  private final LocalTables tables;

  public Holds(Connections connections, LocalTables tables) {
    this.connections = connections;
    this.tables = tables;
  }

  public List<HeldChange> all() {
    List<HeldChange> held = new ArrayList<>();
    for (Map<String, @Nullable Object> row : connections.query(HELD + " order by tbl, id")) {
      LocalTable table = tables.syncedTable(Sql.text(row, "tbl"));
      if (table != null) {
        held.add(heldChange(table, row));
      }
    }
    return held;
  }

  /** Null for a record with no change that is held. */
  public @Nullable HeldChange find(LocalTable table, String id) {
    Map<String, @Nullable Object> row =
        connections.first(HELD + " and tbl = ? and id = ?", table.name(), id);
    return row == null ? null : heldChange(table, row);
  }

  private static HeldChange heldChange(LocalTable table, Map<String, @Nullable Object> row) {
    String id = Sql.text(row, "id");
    return new HeldChange(
        table.name(),
        id,
        ErrorCode.valueOf(Sql.text(row, "hold")),
        Sql.text(row, "why"),
        table.record(id, row.get("remote")));
  }

  /** Holds the changes whose ids no request can carry, and returns them. */
  public List<HeldChange> holdUnsendableIds() {
    String why = "an id must be " + Text.ID_RULE;
    connections.execute("delete from __suika_unsent where deleted = 1 and " + IS_UNSENDABLE_ID);
    int held =
        connections.execute(
            "update __suika_unsent set hold = 'BAD_REQUEST', why = ? where hold is null and "
                + IS_UNSENDABLE_ID,
            why);
    return held == 0
        ? Collections.emptyList()
        : all().stream()
            .filter(change -> change.message().equals(why))
            .collect(Collectors.toList());
  }

  /**
   * Removes the record whose id is a blob that {@link #all} shows as this text, if there is one.
   */
  public void destroyIfBlob(LocalTable table, String shown) {
    String isIt = "typeof(id) = 'blob' and quote(id) = ?";
    if (shown.startsWith("X'")
        && connections.execute(
                "delete from __suika_unsent where tbl = ? and " + isIt, table.name(), shown)
            > 0) {
      connections.execute("delete from " + table.quoted() + " where " + isIt, shown);
    }
  }

  public void holdAsConflict(LocalTable table, String id, @Nullable Object[] remote) {
    connections.execute(
        "update __suika_unsent set hold = 'CONFLICT', why = 'changed here and on the server', remote = ? where tbl = ? and id = ?",
        table.codec().encode(id, remote),
        table.name(),
        id);
  }

  /** Says whether the record is still at that version, and so is now held. */
  public boolean holdIfUnedited(
      LocalTable table, UnsentChanges.Version version, ErrorCode reason, String message) {
    return connections.execute(
            "update __suika_unsent set hold = ?, why = ? where tbl = ? and id = ? and edits = ?",
            reason.name(),
            message,
            table.name(),
            version.id(),
            version.edits())
        > 0;
  }

  /** Holds the changes within a scope that are not held yet. */
  public void holdAsForbidden(SharedScope scope, String message) {
    scope
        .idQueries()
        .forEach(
            (table, ids) ->
                connections.execute(
                    "update __suika_unsent set hold = 'FORBIDDEN', why = ? where tbl = ? and hold is null and id in ("
                        + ids
                        + ")",
                    message,
                    table.name(),
                    scope.rootId()));
  }

  public void holdDeletesOfLost(String message) {
    connections.execute(
        "update __suika_unsent set hold = 'FORBIDDEN', why = ? where hold is null and deleted = 1 and sent = "
            + UnsentChanges.LOST,
        message);
  }

  /** The records that are held with a message that ends in their own id. */
  public List<String> idsWithMessage(LocalTable table, String start) {
    return connections
        .query("select id from __suika_unsent where tbl = ? and why = ? || id", table.name(), start)
        .stream()
        .map(row -> Sql.text(row, "id"))
        .collect(Collectors.toList());
  }

  public void release(String table, String id) {
    connections.execute(
        "update __suika_unsent set hold = null, why = null, remote = null where tbl = ? and id = ?",
        table,
        id);
  }

  public void releaseAllWithMessage(String message) {
    connections.execute("update __suika_unsent set hold = null, why = null where why = ?", message);
  }
}
