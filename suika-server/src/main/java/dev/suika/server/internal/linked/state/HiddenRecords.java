package dev.suika.server.internal.linked.state;

import dev.suika.server.internal.store.rows.Ref;
import dev.suika.server.internal.store.sql.Sql;
import dev.suika.server.internal.store.tables.Entries;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The table of unlinked records that have left the store with a hidden row. Each waits under the
 * parent that took it along.
 */
public final class HiddenRecords {
  static final String DEFINITION =
      """
      create table suika_hidden (
        tbl text collate "C", id text collate "C", space text collate "C", scope text collate "C" not null,
        parent_tbl text collate "C" not null, parent_id text collate "C" not null, parent_space text collate "C" not null,
        parent_column text not null, data text not null, aside text, primary key (tbl, id, space));
      create index suika_hidden_by_parent on suika_hidden (parent_tbl, parent_id, parent_space)""";

  private static final String UNDER_ROWS =
      "h.parent_tbl = r.column1 and h.parent_id = r.column2 and h.parent_space = r.column3";
  private static final int MAX_TAKEN_BYTES = 4 << 20;

  /**
   * A record that waits.
   *
   * @param scope where it last was
   * @param column its column that names the parent
   */
  @SuppressWarnings("ArrayRecordComponent") // Never compared.
  public record Kept(
      Ref ref, String scope, Ref parent, String column, byte[] data, byte @Nullable [] aside) {
    public Kept under(Ref other, String otherColumn) {
      return new Kept(ref, scope, other, otherColumn, data, aside);
    }
  }

  private HiddenRecords() {}

  /** Each replaces any earlier version of its record. */
  public static void put(Sql sql, Collection<Kept> records) {
    List<@Nullable Object[]> rows = new ArrayList<>(records.size());
    for (Kept k : records) {
      rows.add(
          new @Nullable Object[] {
            k.ref().table(),
            k.ref().id(),
            k.ref().space(),
            k.scope(),
            k.parent().table(),
            k.parent().id(),
            k.parent().space(),
            k.column(),
            k.data(),
            k.aside()
          });
    }
    sql.updateFor(
        "delete from suika_hidden h using {rows} where h.tbl = r.column1 and h.id = r.column2 and h.space = r.column3",
        "ttt",
        Links.refRows(records.stream().map(Kept::ref).toList()));
    sql.updateFor("insert into suika_hidden select * from {rows}", "ttttttttjj", rows);
  }

  public static boolean has(Sql sql, Ref ref) {
    return sql.number(
            "select 1 from suika_hidden where tbl = ? and id = ? and space = ?",
            ref.table(),
            ref.id(),
            ref.space())
        > 0;
  }

  /**
   * Removes and returns some of those that wait under these parents; none only if there are none.
   */
  public static List<Kept> takeSome(Sql sql, Collection<Ref> parents) {
    return sql.listFor(
        """
        delete from suika_hidden where ctid = any(array(
          select place from (
            select place, sum(size) over (rows between unbounded preceding and 1 preceding) as before
            from (select h.ctid as place, octet_length(h.data) + coalesce(octet_length(h.aside), 0) as size
                  from {rows} cross join suika_hidden h where %s limit %s) as found) as summed
          where coalesce(before, 0) < %s))
        returning space, tbl, id, scope, parent_space, parent_tbl, parent_id, parent_column, data, aside"""
            .formatted(UNDER_ROWS, Entries.BLOCK, MAX_TAKEN_BYTES),
        "ttt",
        Links.refRows(parents),
        row ->
            new Kept(
                new Ref(row.getString(1), row.getString(2), row.getString(3)),
                row.getString(4),
                new Ref(row.getString(5), row.getString(6), row.getString(7)),
                row.getString(8),
                row.getBytes(9),
                row.getBytes(10)));
  }

  /** Erases all that waits under these parents, at any depth. */
  public static void dropUnder(Sql sql, Collection<Ref> parents) {
    sql.updateFor(
        """
        with recursive gone (column1, column2, column3) as (
          select column1 collate "C", column2 collate "C", column3 collate "C" from {rows}
          union select h.tbl, h.id, h.space from gone r cross join suika_hidden h where %s)
        delete from suika_hidden h using gone r where %s"""
            .formatted(UNDER_ROWS, UNDER_ROWS),
        "ttt",
        Links.refRows(parents));
  }

  /** Follows a parent that has got another id. */
  public static void renameParent(Sql sql, Ref parent, String id) {
    sql.update(
        "update suika_hidden set parent_id = ? where parent_tbl = ? and parent_id = ? and parent_space = ?",
        id,
        parent.table(),
        parent.id(),
        parent.space());
  }

  /**
   * Follows a table whose ids have become global. Of two that now share one, the second gets
   * another as it returns.
   */
  public static void makeGlobal(Sql sql, String table) {
    sql.update(
        "update suika_hidden h set space = '' where tbl = ? and not exists (select from suika_hidden o where o.tbl = h.tbl and o.id = h.id and o.space <> h.space)",
        table);
    sql.update(
        "update suika_hidden h set parent_space = '' where parent_tbl = ? and not exists (select from suika_hidden p where p.tbl = h.parent_tbl and p.id = h.parent_id and p.space = h.parent_space)",
        table);
  }

  /** Returns the records that it erased. */
  public static List<Ref> dropScope(Sql sql, String scope) {
    return sql.list(
        "delete from suika_hidden where scope = ? returning space, tbl, id",
        row -> new Ref(row.getString(1), row.getString(2), row.getString(3)),
        scope);
  }

  /** Erases a table's own records, and all that waits under them or under its rows. */
  public static void dropTable(Sql sql, String table) {
    String some =
        "select parent_space, parent_id from suika_hidden where parent_tbl = ? limit "
            + Entries.BLOCK;
    List<Ref> parents;
    do {
      parents = sql.list(some, row -> new Ref(row.getString(1), table, row.getString(2)), table);
      dropUnder(sql, parents);
    } while (!parents.isEmpty());
    sql.update("delete from suika_hidden where tbl = ?", table);
  }
}
