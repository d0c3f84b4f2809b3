package dev.suika.client.internal.database.tracking;

import dev.suika.client.internal.database.driver.Connections;
import dev.suika.client.internal.database.state.KnownRecords;
import dev.suika.client.internal.database.tables.LocalTable;
import dev.suika.client.internal.database.tables.LocalTables;
import java.util.Set;

/** Corrects the {@link UnsentChanges} for what no trigger saw: here, or on a restored server. */
public final class FoundChanges {
  private final Connections connections;
  private final LocalTables tables;
  private final UnsentChanges unsent;

  public FoundChanges(Connections connections, LocalTables tables, UnsentChanges unsent) {
    this.connections = connections;
    this.tables = tables;
    this.unsent = unsent;
  }

  /** Adds an edit that no trigger saw. */
  public void add(LocalTable table, String id, Set<String> changed, boolean isCertain) {
    connections.execute(UnsentChanges.TICK);
    connections.execute(
        "insert or ignore into __suika_unsent (tbl, id, edits, sent) select ?, ?, edits, ? from __suika_clock",
        table.name(),
        id,
        isCertain ? 0L : UnsentChanges.GUESSED);
    unsent.setChanged(table, id, changed);
  }

  /** No pull has brought these records, so their differences were edits made here. */
  public void confirmGuesses() {
    connections.execute("update __suika_unsent set sent = 0 where sent = " + UnsentChanges.GUESSED);
  }

  /** Adds the rows that no trigger saw inserted. */
  public void addUntrackedRows(LocalTable table) {
    connections.execute(UnsentChanges.TICK);
    connections.execute(
        "delete from __suika_unsent where tbl = ? and deleted = 1 and id in (select id from "
            + table.quoted()
            + ")",
        table.name());
    connections.execute(
        "insert or ignore into __suika_unsent (tbl, id, edits, changed) select ?, t.id, (select edits from __suika_clock), "
            + Triggers.list(table.definition(), column -> Triggers.isFilled("t", column))
            + " from "
            + table.quoted()
            + " t where t.id not in (select id from __suika_known where tbl = ?)",
        table.name(),
        table.name());
  }

  /** Forgets the edits of rows that went without a trigger. Says whether there were any. */
  public boolean removeThoseWithoutRows() {
    int removed = 0;
    for (LocalTable table : tables.syncedTables()) {
      removed +=
          connections.execute(
              "delete from __suika_unsent where tbl = ? and deleted = 0 and not exists (select 1 from "
                  + table.quoted()
                  + " t where t.id = __suika_unsent.id)",
              table.name());
    }
    return removed > 0;
  }

  /** Makes a table's records unsent because the server has lost them. */
  public void markAsLost(LocalTable table, KnownRecords.Selection records) {
    String among = "id in (" + records.idsIn(table) + ")";
    connections.execute(UnsentChanges.TICK);
    connections.execute(
        "insert or ignore into __suika_unsent (tbl, id) select '"
            + table.name()
            + "', id from "
            + table.quoted()
            + " where "
            + among,
        records.args());
    connections.execute(
        "update __suika_unsent set sent = "
            + UnsentChanges.LOST
            + ", edits = (select edits from __suika_clock) where tbl = '"
            + table.name()
            + "' and "
            + among,
        records.args());
    // They count as created once they are no longer known, which is before the commit.
    connections.execute(
        "insert or ignore into __suika_stale select '"
            + table.name()
            + "', id from ("
            + records.idsIn(table)
            + ")",
        records.args());
  }
}
