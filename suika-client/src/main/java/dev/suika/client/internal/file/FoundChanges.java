package dev.suika.client.internal.file;

import java.util.Set;

/** Corrects the {@link UnsentChanges} for what no trigger saw: here, or on a restored server. */
public final class FoundChanges {
  private final LocalFile file;

  FoundChanges(LocalFile file) {
    this.file = file;
  }

  /** Adds an edit that no trigger saw. */
  public void add(LocalTable table, String id, Set<String> changed, boolean isCertain) {
    file.execute(UnsentChanges.TICK);
    file.execute(
        "insert or ignore into __suika_unsent (tbl, id, edits, sent) select ?, ?, edits, ? from __suika_clock",
        table.name(),
        id,
        isCertain ? 0L : UnsentChanges.GUESSED);
    file.unsent().setChanged(table, id, changed);
  }

  /** No pull has brought these records, so their differences were edits made here. */
  public void confirmGuesses() {
    file.execute("update __suika_unsent set sent = 0 where sent = " + UnsentChanges.GUESSED);
  }

  /** Adds the rows that no trigger saw inserted. */
  void addUntrackedRows(LocalTable table) {
    file.execute(UnsentChanges.TICK);
    file.execute(
        "delete from __suika_unsent where tbl = ? and deleted = 1 and id in (select id from "
            + table.quoted()
            + ")",
        table.name());
    file.execute(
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
    for (LocalTable table : file.syncedTables()) {
      removed +=
          file.execute(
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
    file.execute(UnsentChanges.TICK);
    file.execute(
        "insert or ignore into __suika_unsent (tbl, id) select '"
            + table.name()
            + "', id from "
            + table.quoted()
            + " where "
            + among,
        records.args());
    file.execute(
        "update __suika_unsent set sent = "
            + UnsentChanges.LOST
            + ", edits = (select edits from __suika_clock) where tbl = '"
            + table.name()
            + "' and "
            + among,
        records.args());
    // They count as created once they are no longer known, which is before the commit.
    file.execute(
        "insert or ignore into __suika_stale select '"
            + table.name()
            + "', id from ("
            + records.idsIn(table)
            + ")",
        records.args());
  }
}
