package dev.suika.server.internal.linked.mirror;

import dev.suika.server.internal.linked.catalog.Attribute;
import dev.suika.server.internal.linked.catalog.Binding;
import dev.suika.server.internal.linked.state.ChangeQueue;
import java.util.List;

/**
 * The statement that takes a piece of the queue and reads its rows. It is one statement so that it
 * has one snapshot: a later one could see half of a transaction, or content from after a revoke
 * that is still queued.
 *
 * <p>A piece is all transactions that start within the first {@link Drain#PIECE_ENTRIES} entries.
 * Behind a longer queue it also has those with an urgent entry, and the one that is running. Of
 * each it takes that many entries at most, and all urgent ones.
 */
final class PieceQuery {
  /**
   * The first column of a result says what it is: one of these, or else the position of a row's
   * table.
   */
  static final int OTHER_TABLE = -1;

  static final int MORE = -2;
  static final int WHOLE_TABLE = -3;
  static final int NEW_KEY = -4;

  /** A longer row comes as several results, so that a fetch has a bounded size. */
  private static final int SLICE_BYTES = 16 << 10;

  private static final int MAX_ACCESS_CHARS = 4000;

  private PieceQuery() {}

  /**
   * If the piece has an entry of an active table that is not among those to {@code read}, it names
   * those and takes nothing.
   */
  static String of(List<String> active, List<Binding> read, int maxRecordBytes) {
    StringBuilder sql =
        new StringBuilder(
            """
        with edge as materialized (select txid from suika_queue where {active} order by txid, rank offset {limit} limit 1),
        picked as materialized (
          select ctid as place, tbl from suika_queue where {active} and txid < coalesce((select txid from edge), '18446744073709551615')
          union all
          select q.* from (select txid from edge union select pg_current_xact_id() from edge
                           union select u.txid from edge, suika_queue u where urgent and {active} and u.txid > edge.txid) as t,
            lateral (select ctid, tbl from suika_queue where txid = t.txid and {active} order by rank limit {limit}) as q
          union all
          select u.ctid, tbl from edge, suika_queue u where urgent and {active} and u.txid >= edge.txid),
        others as materialized (select distinct tbl from picked where not {read}),
        taken as (delete from suika_queue where not exists (select from others) and ctid = any(array(select place from picked))
                  returning ctid as place, tbl, key, old_key, lsn),
        keys as materialized (select place, tbl, key from taken where key is not null
                              union all select place, tbl, old_key from taken where old_key is not null)
        select %s, tbl, true, null::bytea from others
        union all select %s, '', true, null from edge
        union all select distinct %s, tbl, true, null::bytea from taken where key is null
        union all (select %s, tbl, true, convert_to(to_json(array[old_key, key])::text, 'UTF8') from taken where old_key is not null order by lsn)"""
                .formatted(OTHER_TABLE, MORE, WHOLE_TABLE, NEW_KEY)
                .replace("{limit}", String.valueOf(Drain.PIECE_ENTRIES))
                .replace("{active}", ChangeQueue.ofTables(active))
                .replace(
                    "{read}", ChangeQueue.ofTables(read.stream().map(Binding::name).toList())));
    for (int i = 0; i < read.size(); i++) {
      sql.append("\nunion all ").append(rows(i, read.get(i), maxRecordBytes));
    }
    return sql.toString();
  }

  private static String rows(int position, Binding binding, int maxRecordBytes) {
    return """
        select %s, key, json is null or start + %s > length(json), substring(json from start for %s) from (
          select key, json, generate_series(1, coalesce(length(json), 1), %s) as start
          from (select key from keys where tbl = '%s' group by key order by min(place)) as k left join lateral (%s offset 0) as j on true) as slices"""
        .formatted(
            position,
            SLICE_BYTES,
            SLICE_BYTES,
            SLICE_BYTES,
            binding.name(),
            json(binding, maxRecordBytes));
  }

  /** What {@link Row#parse} reads. */
  private static String json(Binding binding, int maxRecordBytes) {
    Attribute owner = binding.owner();
    Attribute deletedAt = binding.deletedAt();
    StringBuilder values =
        new StringBuilder(
            (deletedAt == null ? "false" : "t." + deletedAt.quoted() + " is not null")
                + " as deleted, ");
    values
        .append(
            owner == null
                ? "null::text"
                : "left(" + owner.asKey("t") + ", " + MAX_ACCESS_CHARS + ")")
        .append(" as owner");
    StringBuilder size = new StringBuilder("0::bigint");
    StringBuilder whole = new StringBuilder();
    StringBuilder access = new StringBuilder();
    for (int i = 0; i < binding.fields().size(); i++) {
      values
          .append(", ")
          .append(binding.fields().get(i).select("t"))
          .append(" collate \"C\" as v")
          .append(i);
      size.append(" + coalesce(octet_length(v").append(i).append("), 0)");
      whole.append(", v").append(i);
      access.append(
          binding.decidesAccess(i) ? ", left(v" + i + ", " + MAX_ACCESS_CHARS + ")" : ", null");
    }
    return """
        select convert_to(to_json(case when deleted then array['%s', null] when %s <= %s then array['%s', owner collate "C"%s]
          else array['%s', owner collate "C"%s] end)::text, 'UTF8') as json from (select %s from %s t where %s offset 0) as v"""
        .formatted(
            Row.State.SOFT_DELETED,
            size,
            maxRecordBytes,
            Row.State.WHOLE,
            whole,
            Row.State.TOO_LARGE,
            access,
            values,
            binding.relation().quoted(),
            binding.relation().hasKeyText("t", "k.key"));
  }
}
