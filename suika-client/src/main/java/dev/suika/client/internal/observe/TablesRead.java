package dev.suika.client.internal.observe;

import dev.suika.client.internal.database.LocalDatabase;
import dev.suika.client.internal.sql.Sql;
import dev.suika.client.internal.sql.SqlText;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.TreeSet;
import org.jspecify.annotations.Nullable;

/**
 * Tells whether a query's result may have changed, from the counters of the tables that it reads.
 */
final class TablesRead {
  private final LocalDatabase database;
  private final String sql;
  private final @Nullable Object[] args;
  private @Nullable Object schemaVersion;
  private Object views = "";

  /** Null if it reads anything that no trigger counts, such as a table of the app's own. */
  private @Nullable Set<String> tables;

  private @Nullable Object lastStamp;

  TablesRead(LocalDatabase database, String sql, @Nullable Object[] args) {
    this.database = database;
    this.sql = sql;
    this.args = args;
  }

  /** Since the last call. Run the query after this, so that no change falls between the two. */
  boolean mayHaveChanged() {
    List<Map<String, @Nullable Object>> now = database.connections().query("pragma schema_version");
    if (!now.equals(schemaVersion)) {
      tables = find(now.get(0).get("schema_version"));
      views = database.connections().query("select sql from sqlite_master where type = 'view'");
      schemaVersion = now;
    }
    Object stamp = tables == null ? null : Arrays.asList(views, database.versionsOf(tables));
    boolean changed = stamp == null || !stamp.equals(lastStamp);
    lastStamp = stamp;
    return changed;
  }

  /** The query failed, so it runs again at the next commit. */
  void forget() {
    lastStamp = null;
  }

  /** The query's program opens each table and index by its first page, through any view. */
  private @Nullable Set<String> find(@Nullable Object version) {
    String verb = SqlText.split(sql).get(0).verb();
    if (!verb.equals("select") && !verb.equals("values")) {
      return null;
    }
    Map<@Nullable Object, String> byPage = new HashMap<>();
    database
        .connections()
        .query("select rootpage, tbl_name from sqlite_master")
        .forEach(row -> byPage.put(row.get("rootpage"), String.valueOf(row.get("tbl_name"))));
    Set<String> read = new TreeSet<>();
    for (Map<String, @Nullable Object> step :
        database.connections().query("explain /* " + version + " */ " + sql, args)) {
      Object opcode = step.get("opcode");
      // SQLite explains by the schema that a connection last read, and a vacuum moves the pages.
      boolean outdated =
          "Transaction".equals(opcode)
              && Sql.number(step, "p1") == 0
              && !Objects.equals(step.get("p3"), version);
      if (outdated || "VOpen".equals(opcode)) {
        return null;
      }
      if ("OpenRead".equals(opcode) || "ReopenIdx".equals(opcode)) {
        read.add(byPage.getOrDefault(step.get("p2"), "sqlite_master"));
      }
    }
    return database.trackedTables().containsAll(read) ? read : null;
  }
}
