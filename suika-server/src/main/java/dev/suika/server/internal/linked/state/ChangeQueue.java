package dev.suika.server.internal.linked.state;

import dev.suika.server.internal.store.postgres.Plans;
import dev.suika.server.internal.store.rows.Ref;
import dev.suika.server.internal.store.sql.Sql;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * The table in which triggers note the keys of changed rows. It has no sequence, since that would
 * change what {@code lastval()} tells the app.
 *
 * <p>An entry is {@code urgent} if it may change who reads what. One with no key stands for all of
 * its table. One with an {@code old_key} says that a row's key has changed, and {@code lsn} gives
 * the order of those. {@code rank} puts parents before their children. Transaction 0 holds whole
 * tables that are to be compared with the store.
 */
public final class ChangeQueue {
  private ChangeQueue() {}

  public static boolean exists(Sql sql) {
    return sql.number("select count(to_regclass('suika_queue'))") > 0;
  }

  /** Cutting off its empty pages would lock the app's writes out for a moment. */
  public static void create(Sql sql) {
    sql.createPrivately(
        """
          create table suika_queue (
            txid xid8 not null default pg_current_xact_id(), rank int not null, urgent boolean not null default false,
            tbl text not null, key text, old_key text, lsn pg_lsn) with (vacuum_truncate = false);
          alter table suika_queue replica identity full;
          create index suika_queue_in_order on suika_queue (txid, rank);
          create index suika_queue_urgent on suika_queue (txid) where urgent""");
  }

  public static void drop(Sql sql) {
    sql.execute("drop table if exists suika_queue");
  }

  /** A condition on entries. Names in a schema have no character that SQL escapes. */
  public static String ofTables(Collection<String> tables) {
    return "tbl = any('{"
        + tables.stream().map(name -> '"' + name + '"').collect(Collectors.joining(","))
        + "}')";
  }

  /** Counts these tables' entries, up to a limit. It needs no transaction. */
  public static long count(Sql sql, Collection<String> tables, int limit) {
    String count =
        "select count(*) from (select from "
            + sql.dialect().qualified("suika_queue")
            + " where "
            + ofTables(tables)
            + " order by txid, rank limit "
            + limit
            + ") as first";
    return Long.parseLong(String.valueOf(sql.script("select " + Plans.OWN + "; " + count).get(1)));
  }

  public static Map<String, Long> countByTable(Sql sql) {
    Map<String, Long> counts = new TreeMap<>();
    if (exists(sql)) {
      sql.list(
              "select tbl, count(*) from suika_queue group by tbl",
              row -> Map.entry(row.getString(1), row.getLong(2)))
          .forEach(each -> counts.put(each.getKey(), each.getValue()));
    }
    return counts;
  }

  /** Whether entries that this transaction made are left. */
  public static boolean anyOwn(Sql sql, Collection<String> tables) {
    return sql.number(
            "select 1 from suika_queue where txid = pg_current_xact_id() and "
                + ofTables(tables)
                + " limit 1")
        > 0;
  }

  /** The rows whose urgent changes wait, up to a limit. A key of "" stands for a whole table. */
  public static List<RowKey> urgent(Sql sql, Collection<String> tables, int limit) {
    return sql.list(
        "select tbl, coalesce(old_key, key, '') from suika_queue where urgent and "
            + ofTables(tables)
            + " limit "
            + limit,
        row -> new RowKey(row.getString(1), row.getString(2)));
  }

  public static void add(Sql sql, Collection<RowKey> keys, boolean urgent) {
    sql.updateFor(
        "insert into suika_queue (rank, urgent, tbl, key) select 0, "
            + urgent
            + ", column1, column2 from {rows}",
        "tt",
        Links.keyRows(keys));
  }

  public static void addWholeTable(Sql sql, String table) {
    sql.update("insert into suika_queue (rank, urgent, tbl) values (0, true, ?)", table);
  }

  /** Takes a query for keys. */
  public static void addToCompare(Sql sql, String table, int rank, boolean urgent, String keys) {
    sql.update(
        "insert into suika_queue (txid, rank, urgent, tbl, key) select '0', ?, ?, ?, keys.* from ("
            + keys
            + ") as keys",
        rank,
        urgent,
        table);
  }

  /** Queues the rows of these records. Returns how many there were. */
  public static long addRowsOf(Sql sql, Collection<Ref> refs) {
    return counting(sql, "select 0, l.tbl, l.key " + Links.OF_REFS, "ttt", Links.refRows(refs));
  }

  /** Queues the rows that {@link Link#follows} these. Returns how many there were. */
  public static long addFollowersOf(Sql sql, Collection<RowKey> parents) {
    return counting(
        sql,
        "select 0, l.tbl, l.key from {rows} cross join suika_links l where l.follows = r.column1 and l.follows <> 0",
        "n",
        Links.markRows(parents));
  }

  private static long counting(
      Sql sql, String select, String types, List<@Nullable Object[]> rows) {
    return sql
        .listFor(
            "with added as (insert into suika_queue (rank, tbl, key) "
                + select
                + " returning 1) select count(*) from added",
            types,
            rows,
            row -> row.getLong(1))
        .stream()
        .mapToLong(Long::longValue)
        .sum();
  }

  public static void deleteTable(Sql sql, String table) {
    if (exists(sql)) {
      sql.update("delete from suika_queue where tbl = ?", table);
    }
  }

  /**
   * Outside a transaction. Autovacuum comes too seldom for a table that every poll reads from its
   * start.
   */
  public static void vacuum(Sql sql) {
    sql.execute("vacuum (skip_locked, index_cleanup on) " + sql.dialect().qualified("suika_queue"));
  }
}
