package dev.suika.client.internal.database.state;

import dev.suika.client.internal.database.driver.Connections;
import dev.suika.client.internal.database.tables.LocalTable;
import dev.suika.client.internal.sql.Sql;
import java.util.LinkedHashSet;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Tells this user's work from others' after a restore. {@code __suika_accepted} has the columns
 * that the latest pushes changed, and {@code __suika_lost} those of them that a restore has lost.
 */
public final class OwnEdits {
  private static final int MAX_CHARS = 1 << 20;
  private static final String EVERY_COLUMN = "*";

  private final Connections connections;
  private final SyncState state;

  public OwnEdits(Connections connections, SyncState state) {
    this.connections = connections;
    this.state = state;
  }

  /** A line of what {@link #add} takes. No name and no id that a server accepts has a space. */
  public static String line(LocalTable table, String id, String changed) {
    return table.name() + " " + id + " " + changed + "\n";
  }

  /** Notes changes that a push with this receipt has stored, and forgets the oldest. */
  public void add(long receipt, String lines) {
    long end =
        lines.length()
            + Sql.number(connections.query("select max(n) as n from __suika_accepted").get(0), "n");
    connections.execute("insert into __suika_accepted values (?, ?, ?)", end, receipt, lines);
    Map<String, @Nullable Object> dropped =
        connections.first(
            "select receipt from __suika_accepted where n < ? order by n desc limit 1",
            end - MAX_CHARS);
    if (dropped != null) {
      state.set("accepted since", dropped.get("receipt"));
      connections.execute("delete from __suika_accepted where n < ?", end - MAX_CHARS);
    }
  }

  /** Notes the edits of the pushes after a cursor as lost. Says whether it still knows them all. */
  public boolean loseAfter(long restoredTo) {
    for (Map<String, @Nullable Object> block :
        connections.query("select changes from __suika_accepted where receipt > ?", restoredTo)) {
      for (String line : Sql.text(block, "changes").split("\n", -1)) {
        String[] words = line.split(" ", -1);
        for (String column : words.length == 3 ? words[2].split(",", -1) : new String[0]) {
          connections.execute(
              "insert or ignore into __suika_lost values (?, ?, ?)", words[0], words[1], column);
        }
      }
    }
    return state.number("accepted since") <= restoredTo;
  }

  /** Where it is not known whose they are, all of these records count as the user's. */
  public void loseAll(LocalTable table, KnownRecords.Selection records) {
    connections.execute(
        "insert or ignore into __suika_lost select '"
            + table.name()
            + "', id, '"
            + EVERY_COLUMN
            + "' from ("
            + records.idsIn(table)
            + ")",
        records.args());
  }

  /** Null for a record in which the user has lost nothing. */
  public @Nullable Set<String> lostIn(LocalTable table, String id) {
    Set<String> columns = new LinkedHashSet<>();
    connections
        .query("select col from __suika_lost where tbl = ? and id = ?", table.name(), id)
        .forEach(row -> columns.add(Sql.text(row, "col")));
    return columns.isEmpty()
        ? null
        : columns.contains(EVERY_COLUMN) ? table.syncedNames() : columns;
  }

  /** Forgets the lost edits that the server has again, or that are in the list. */
  public void forgetSettled() {
    if (connections.exists("select 1 from __suika_lost limit 1")) {
      connections.execute(
          "delete from __suika_lost where not exists (select 1 from __suika_unsent u where u.tbl = __suika_lost.tbl and u.id = __suika_lost.id)");
    }
  }
}
