package dev.suika.server.internal.linked.state;

import static java.util.Objects.requireNonNull;

import dev.suika.server.internal.store.rows.Ref;
import dev.suika.server.internal.store.sql.Sql;
import dev.suika.server.internal.store.tables.Entries;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * The table of links. Most ids are their row's key, so only the others have an index of their own.
 */
public final class Links {
  static final String DEFINITION =
      """
      create table suika_links (
        tbl text collate "C", key text collate "C", id text collate "C" not null, space text collate "C",
        pushed boolean not null, hidden boolean not null, follows bigint not null, problem text, primary key (tbl, key));
      create index suika_links_by_id on suika_links (tbl, id, space) where id <> key;
      create index suika_links_following on suika_links (follows) where follows <> 0;
      create index suika_links_of_note on suika_links (tbl) where hidden or problem is not null""";

  private static final String COLUMNS =
      "l.tbl, l.key, l.id, l.space, l.pushed, l.hidden, l.follows, l.problem";

  /** Joins rows of a table, an id and a space to their links. */
  static final String OF_REFS =
      """
      from {rows} cross join lateral (
        select * from suika_links where tbl = r.column1 and key = r.column2 and id = key and space = r.column3 union all
        select * from suika_links where tbl = r.column1 and id = r.column2 and id <> key and space = r.column3) l""";

  private Links() {}

  public static Map<RowKey, Link> ofRows(Sql sql, Collection<RowKey> keys) {
    Map<RowKey, Link> found = new HashMap<>();
    sql.listFor(
            "select "
                + COLUMNS
                + " from {rows} cross join suika_links l where l.tbl = r.column1 and l.key = r.column2",
            "tt",
            keyRows(keys),
            Links::link)
        .forEach(link -> found.put(link.row(), link));
    return found;
  }

  public static Map<Ref, Link> ofRecords(Sql sql, Collection<Ref> refs) {
    Map<Ref, Link> found = new HashMap<>();
    sql.listFor("select " + COLUMNS + " " + OF_REFS, "ttt", refRows(refs), Links::link)
        .forEach(link -> found.put(requireNonNull(link.ref()), link));
    return found;
  }

  /** Of these tables and texts, those that are the id of a row which has another key. */
  public static Set<RowKey> takenAsIds(Sql sql, Collection<RowKey> texts) {
    // Where all of a table's ids are keys, one look-up answers for a whole block.
    boolean noneCanBe =
        texts.size() > Entries.BLOCK
            && texts.stream()
                .map(RowKey::table)
                .distinct()
                .allMatch(
                    table ->
                        sql.number(
                                "select 1 from suika_links where tbl = ? and id <> key order by id, space limit 1",
                                table)
                            == 0);
    return noneCanBe
        ? Set.of()
        : new HashSet<>(
            sql.listFor(
                "select r.column1, r.column2 from {rows} where exists (select from suika_links l where l.tbl = r.column1 and l.id = r.column2 and l.id <> l.key)",
                "tt",
                keyRows(texts),
                row -> new RowKey(row.getString(1), row.getString(2))));
  }

  /** Of these keys, those that hidden rows name as their parent's. */
  public static Set<RowKey> followed(Sql sql, Collection<RowKey> keys) {
    Set<Long> marks =
        new HashSet<>(
            sql.listFor(
                "select r.column1 from {rows} where exists (select from suika_links l where l.follows = r.column1 and l.follows <> 0)",
                "n",
                markRows(keys),
                row -> row.getLong(1)));
    return keys.stream().filter(key -> marks.contains(key.mark())).collect(Collectors.toSet());
  }

  public static void insert(Sql sql, Collection<Link> links) {
    List<@Nullable Object[]> rows = new ArrayList<>(links.size());
    for (Link l : links) {
      rows.add(
          new @Nullable Object[] {
            l.row().table(),
            l.row().key(),
            l.id(),
            l.space(),
            l.pushed() ? 1L : 0L,
            l.hidden() ? 1L : 0L,
            l.follows(),
            l.problem()
          });
    }
    sql.updateFor(
        "insert into suika_links select column1, column2, column3, column4, column5 <> 0, column6 <> 0, column7, column8 from {rows}",
        "ttttnnnt",
        rows);
  }

  public static void delete(Sql sql, Collection<RowKey> keys) {
    sql.updateFor(
        "delete from suika_links l using {rows} where l.tbl = r.column1 and l.key = r.column2",
        "tt",
        keyRows(keys));
  }

  public static void deleteTable(Sql sql, String table) {
    sql.update("delete from suika_links where tbl = ?", table);
  }

  /** Follows a table whose ids have become global. */
  public static void makeGlobal(Sql sql, String table) {
    sql.update("update suika_links set space = '' where tbl = ? and space <> ''", table);
  }

  public static long countHiddenOf(Sql sql, String space) {
    return sql.number("select count(*) from suika_links where hidden and space = ?", space);
  }

  /**
   * Forgets where the hidden rows were that last belonged to one user. Returns the records that
   * they were.
   */
  public static List<Ref> unplaceHiddenOf(Sql sql, String space) {
    return sql.list(
        "update suika_links set space = null where hidden and space = ? returning tbl, id",
        row -> new Ref(space, row.getString(1), row.getString(2)),
        space);
  }

  public static boolean any(Sql sql, String table) {
    return sql.number("select 1 from suika_links where tbl = ? limit 1", table) > 0;
  }

  public static long countHidden(Sql sql, String table) {
    return sql.number("select count(*) from suika_links where tbl = ? and hidden", table);
  }

  public static long countProblems(Sql sql, String table) {
    return sql.number(
        "select count(*) from suika_links where tbl = ? and problem is not null", table);
  }

  public static List<Link> withProblems(Sql sql, String table, int limit) {
    return sql.list(
        "select " + COLUMNS + " from suika_links l where tbl = ? and problem is not null limit ?",
        Links::link,
        table,
        limit);
  }

  static List<@Nullable Object[]> keyRows(Collection<RowKey> keys) {
    return keys.stream()
        .<@Nullable Object[]>map(key -> new Object[] {key.table(), key.key()})
        .toList();
  }

  static List<@Nullable Object[]> markRows(Collection<RowKey> keys) {
    return keys.stream().<@Nullable Object[]>map(key -> new Object[] {key.mark()}).toList();
  }

  static List<@Nullable Object[]> refRows(Collection<Ref> refs) {
    return refs.stream()
        .<@Nullable Object[]>map(ref -> new Object[] {ref.table(), ref.id(), ref.space()})
        .toList();
  }

  private static Link link(ResultSet row) throws SQLException {
    return new Link(
        new RowKey(row.getString(1), row.getString(2)),
        row.getString(3),
        row.getString(4),
        row.getBoolean(5),
        row.getBoolean(6),
        row.getLong(7),
        row.getString(8));
  }
}
