package dev.suika.client.internal.database.tracking;

import dev.suika.client.internal.database.driver.Connections;
import dev.suika.client.internal.database.tables.LocalTable;
import dev.suika.client.internal.database.tables.LocalTables;
import dev.suika.client.internal.sql.Sql;
import dev.suika.core.internal.Table;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The columns {@code _status} and {@code _changed}, which show the app what {@code __suika_unsent}
 * says. Setting them is an update of the row. Where that would fire a trigger of the app's, the row
 * waits in {@code __suika_stale} until Suika's next commit, which sets those triggers aside.
 */
public final class StatusColumns {
  private final Connections connections;
  private final LocalTables tables;
  private final AppTriggers appTriggers;
  private final Untracked untracked;

  public StatusColumns(
      Connections connections, LocalTables tables, AppTriggers appTriggers, Untracked untracked) {
    this.connections = connections;
    this.tables = tables;
    this.appTriggers = appTriggers;
    this.untracked = untracked;
  }

  /** An update of a table's rows, which lacks its {@code where}. */
  static String update(Table table) {
    String name = Sql.quote(table.name());
    String same = " where tbl = '" + table.name() + "' and id = " + name + ".id";
    return "update "
        + name
        + " set _status = case when not exists (select 1 from __suika_unsent"
        + same
        + ") then 'synced' when exists (select 1 from __suika_known"
        + same
        + ") then 'updated' else 'created' end, _changed = ifnull((select changed from __suika_unsent"
        + same
        + "), '')";
  }

  public void refresh(LocalTable table, String id) {
    refresh(table, "id = ?", id);
  }

  /** Takes a condition on the table's rows. */
  public void refresh(LocalTable table, String rows, @Nullable Object... args) {
    connections.execute(
        appTriggers.anyFiresOnStatus(table)
            ? "insert or ignore into __suika_stale select '"
                + table.name()
                + "', id from "
                + table.quoted()
                + " where "
                + rows
            : update(table.definition()) + " where " + rows,
        args);
  }

  /**
   * For up to {@link LocalTable#batchRows} records that have no unsent change, in an untracked
   * transaction.
   */
  public void showAsSynced(LocalTable table, List<String> ids) {
    String rows = "id in (" + Sql.repeat("?", ids.size()) + ")";
    if (appTriggers.anyOn(table)) {
      refresh(table, rows, ids.toArray());
      return;
    }
    untracked.suspendTriggers(table);
    connections.execute(
        "update " + table.quoted() + " set _status = 'synced', _changed = '' where " + rows,
        ids.toArray());
  }

  public boolean anyStale() {
    return connections.exists("select 1 from __suika_stale limit 1");
  }

  public void refreshStale() {
    if (!anyStale()) {
      return;
    }
    appTriggers.forget();
    for (LocalTable table : tables.syncedTables()) {
      String stale = "select id from __suika_stale where tbl = '" + table.name() + "'";
      // In the middle of a rebuild by the app, the table may be missing.
      if (connections.exists(stale + " limit 1")
          && Triggers.trackedTables(connections, tables.schema()).contains(table.name())) {
        Runnable restore = appTriggers.setAsideForStatus(table);
        connections.execute(update(table.definition()) + " where id in (" + stale + ")");
        restore.run();
      }
    }
    connections.execute("delete from __suika_stale");
  }
}
