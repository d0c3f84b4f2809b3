package dev.suika.server.internal.store.tables;

import dev.suika.server.internal.store.rows.Entry;
import dev.suika.server.internal.store.sql.Sql;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Reads and counts over whole tables of the app. Most have no index, and read all entries. */
public final class TableScan {
  /** A search for equal ids sorts them, so it takes this many at a time. */
  private static final long IDS_PER_SORT = 500_000;

  /** Which of a table's entries a scan visits. */
  public enum Part {
    LIVE("e.state = 0"),
    TOMBSTONES("e.state <> 0"),
    LIVE_WITH_PRIVATE_IDS("e.state = 0 and e.space <> ''"),
    TOMBSTONES_WITH_PRIVATE_IDS("e.state <> 0 and e.space <> ''"),
    WITH_ASIDE("e.aside is not null");

    private final String condition;

    Part(String condition) {
      this.condition = condition;
    }
  }

  private TableScan() {}

  /**
   * Visits entries in blocks of bounded size. It goes backwards, so an entry that the visit gives a
   * new USN in its scope is not met again.
   */
  public static void forEachBlock(Sql sql, String table, Part part, Consumer<List<Entry>> visit) {
    for (List<Entry> block = next(sql, table, part, null);
        !block.isEmpty();
        block = next(sql, table, part, block.get(block.size() - 1))) {
      visit.accept(block.stream().filter(entry -> !entry.isLarge()).toList());
      block.stream().filter(Entry::isLarge).map(List::of).forEach(visit);
    }
  }

  /** The block after {@code last}, or with null the first. */
  public static List<Entry> next(Sql sql, String table, Part part, @Nullable Entry last) {
    String select =
        "select " + Entries.COLUMNS + " from suika_entries e where e.tbl = ? and " + part.condition;
    String order = " order by e.scope desc, e.usn desc limit " + Entries.BLOCK;
    return last == null
        ? sql.list(select + order, Entries::entry, table)
        : sql.list(
            select + " and (e.scope, e.usn) < (?, ?)" + order,
            Entries::entry,
            table,
            last.scope(),
            last.usn());
  }

  /** By table, the live records of one scope. */
  public static Map<String, Long> countLiveIn(Sql sql, String scope) {
    return countLiveWhere(sql, "e.scope = ?", List.of(scope));
  }

  /** By table, the live records among the entries {@code e} that meet a condition. */
  public static Map<String, Long> countLiveWhere(
      Sql sql, String condition, List<Object> arguments) {
    return sql
        .list(
            "select tbl, count(*) from suika_entries e where "
                + condition
                + " and state = 0 group by tbl",
            row -> Map.entry(row.getString(1), row.getLong(2)),
            arguments.toArray())
        .stream()
        .collect(Collectors.toMap(Map.Entry::getKey, Map.Entry::getValue));
  }

  /** The first of one table's live records among the entries {@code e} that meet a condition. */
  public static List<Entry> liveWhere(
      Sql sql, String table, String condition, List<Object> arguments, int limit) {
    return sql.list(
        "select "
            + Entries.COLUMNS
            + " from suika_entries e where "
            + condition
            + " and e.tbl = ? and e.state = 0 order by e.scope, e.usn limit "
            + limit,
        Entries::entry,
        Stream.concat(arguments.stream(), Stream.of(table)).toArray());
  }

  public static long countLive(Sql sql, String table) {
    return sql.number("select count(*) from suika_entries where tbl = ? and state = 0", table);
  }

  /** The live records of a table that are in no user's own scope. */
  public static long countShared(Sql sql, String table) {
    return sql.number(
        "select count(*) from suika_entries where tbl = ? and state = 0 and substr(scope, 1, 5) <> 'user:'",
        table);
  }

  public static boolean anyLive(Sql sql, String table) {
    return sql.number("select 1 from suika_entries where tbl = ? and state = 0 limit 1", table) > 0;
  }

  /** Some ids that several users hold in a table of {@code live} records, in order. */
  public static List<String> idsHeldTwice(Sql sql, String table, long live, int limit) {
    long parts = live / IDS_PER_SORT + 1;
    List<String> ids = new ArrayList<>();
    for (long part = 0; part < parts; part++) {
      // The low bits of a locator depend on the id alone.
      ids.addAll(
          sql.list(
              "select id from suika_entries where tbl = ? and state = 0 and (locator & 1048575) % ? = ? group by id having count(*) > 1 order by id limit ?",
              row -> row.getString(1), table, parts, part, limit));
    }
    return ids.stream().sorted().limit(limit).toList();
  }
}
