package dev.suika.server.internal.linked.catalog;

import dev.suika.server.internal.store.sql.Sql;
import java.util.ArrayList;
import java.util.List;

/**
 * The labels of the enums in a table's key. Renaming one changes the keys of rows, and fires no
 * trigger.
 */
record KeyLabels(Sql sql, Binding binding) {
  private static final String MARK = "label ";

  /**
   * A line for each, to be remembered: the place of its column in the key, its oid, and its text in
   * hex.
   */
  List<String> lines() {
    List<Attribute> key = binding.relation().key();
    List<String> lines = new ArrayList<>();
    for (int i = 0; i < key.size(); i++) {
      if (!key.get(i).type().labels().isEmpty()) {
        lines.addAll(
            sql.list(
                "select concat_ws(' ', '"
                    + MARK
                    + (i + 1)
                    + "', oid, encode(convert_to(enumlabel, 'UTF8'), 'hex')) from pg_enum where enumtypid = (select t.oid from pg_type t join pg_namespace n on n.oid = typnamespace where format('%I.%I', nspname, typname) = ?)",
                row -> row.getString(1),
                key.get(i).type().cast()));
      }
    }
    return lines;
  }

  /**
   * Queues a change of key for each row with a label that has been renamed since some lines were
   * remembered.
   */
  void followRenames(List<String> remembered) {
    List<String> now = lines();
    List<String> gone =
        remembered.stream().filter(line -> line.startsWith(MARK) && !now.contains(line)).toList();
    boolean isPlain = binding.relation().key().size() == 1;
    if (!gone.isEmpty()) {
      sql.update(
          """
          with renamed as (select split_part(line, ' ', 2)::int as place, convert_from(decode(split_part(line, ' ', 4), 'hex'), 'UTF8') as old, enumlabel::text collate "C" as new
            from unnest(?::text[]) as line join pg_enum on oid = split_part(line, ' ', 3)::oid)
          insert into suika_queue (rank, urgent, tbl, key, old_key, lsn) select 0, true, tbl, new_key, key, pg_current_wal_insert_lsn()
          from suika_links, lateral (select (array(select coalesce(new, part) from unnest(%s) with ordinality as parts (part, place)
            left join renamed on renamed.place = parts.place and old = part order by parts.place))%s as new_key) as changed
          where tbl = ? and new_key <> key"""
              .formatted(isPlain ? "array[key]" : "key::text[]", isPlain ? "[1]" : "::text"),
          gone.toArray(String[]::new),
          binding.name());
    }
  }
}
