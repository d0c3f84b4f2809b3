package dev.suika.server.internal.linked.catalog;

import static java.util.Objects.requireNonNull;

import dev.suika.server.internal.store.postgres.SqlText;
import dev.suika.server.internal.store.sql.Sql;
import dev.suika.server.internal.util.Digest;
import java.util.HashMap;
import java.util.HexFormat;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * The function that a table's triggers run. It stands in that table's schema if it may, so that the
 * app can dump and load its own structure without the store.
 */
final class TriggerFunction {

  private static final Pattern BLANK = Pattern.compile("\\{([a-z ]+)}");

  private final Sql sql;
  private final String home;
  private final String name;

  TriggerFunction(Sql sql, String table) {
    this.sql = sql;
    this.home =
        requireNonNull(
            sql.first(
                "select coalesce((select relnamespace::regnamespace::text from pg_class where oid = to_regclass('suika_store')), 'public')",
                row -> row.getString(1)));
    this.name =
        "suika_"
            + table.substring(0, Math.min(table.length(), 30)).toLowerCase(Locale.ROOT)
            + "_"
            + HexFormat.of().formatHex(Digest.of(home, table), 0, 4);
  }

  /** Short enough for PostgreSQL, and different for each store and table. */
  String name() {
    return name;
  }

  /** Runs the statement that a query makes for each such function, as {@code p}. */
  private void forEach(String statement, String condition) {
    sql.list(
            "select " + statement + " from pg_proc p where proname = ?::name and " + condition,
            row -> row.getString(1),
            name)
        .forEach(sql::execute);
  }

  /** The triggers go with it. */
  void drop() {
    forEach("'drop function ' || oid::regprocedure || ' cascade'", "true");
  }

  /**
   * Changes when the function or the queue is altered in any way. Until then, changes may have gone
   * unnoted. It is empty while the function cannot write the queue.
   */
  String version() {
    return Objects.requireNonNullElse(
        sql.first(
            """
            select concat_ws(':', p.xmin, q.xmin, n.xmin) from pg_proc p, pg_class q, pg_namespace n, pg_roles r
            where p.proname = ?::name and q.oid = to_regclass('suika_queue') and n.oid = q.relnamespace and r.oid = p.proowner
              and has_schema_privilege(r.oid, n.oid, 'usage') and has_table_privilege(r.oid, q.oid, 'insert')
              and (not q.relrowsecurity or r.rolsuper or r.rolbypassrls or not q.relforcerowsecurity and pg_has_role(r.oid, q.relowner, 'usage'))""",
            row -> row.getString(1),
            name),
        "");
  }

  /** Returns how a trigger names it. It locks none of the app's tables. */
  String install(Binding binding) {
    String schema = binding.relation().schema();
    String place =
        sql.number("select has_schema_privilege(?, 'create')::int", schema) > 0
            ? SqlText.name(schema)
            : home;
    String function = place + "." + name + "()";
    forEach(
        "'alter function ' || oid::regprocedure || " + SqlText.literal(" set schema " + place),
        "pronamespace <> " + SqlText.literal(place) + "::regnamespace");
    // Whoever adds a partition needs the right to run it.
    sql.execute(
        "create or replace function "
            + function
            + definition(binding)
            + "; grant execute on function "
            + function
            + " to public");
    if (version().isEmpty()) {
      sql.execute("alter function " + function + " owner to current_user");
    }
    return function;
  }

  /**
   * It finds a key's renamed column by its number. If that is gone, or another table uses the
   * function, it queues the whole table. If the queue is gone it does nothing, and if that is
   * closed to it, it warns. The block that catches errors does not write, since that would cost
   * each row a transaction id.
   *
   * <p>Afterwards, a row that moved to another partition looks like a delete and an insert. But
   * beforehand it is updated and then at once deleted, and a setting carries its new key from the
   * one to the other.
   */
  String definition(Binding binding) {
    Relation relation = binding.relation();
    String body =
        """
        declare old_key text; new_key text; urgent boolean := true; writable boolean := false; moving text[];
        begin
          begin
            writable := has_table_privilege({queue text}::regclass, 'insert') and not row_security_active({queue text}::regclass);
            if tg_relid <> {oid} and {oid} <> all(array(select pg_partition_ancestors(tg_relid))) then null;
            elsif tg_when = 'BEFORE' and tg_op = 'UPDATE' then
              if {old key} <> {new key} collate "C" then perform set_config({moving}, array[{old key}, {new key}]::text, true); end if;
            elsif tg_when = 'BEFORE' then
              moving := nullif(current_setting({moving}, true), '');
              if moving[1] = {old key} collate "C" then old_key := moving[1]; new_key := moving[2]; perform set_config({moving}, '', true); end if;
            elsif tg_op = 'INSERT' then new_key := {new key}; urgent := {membership};{tell key}
            elsif tg_op = 'UPDATE' then new_key := {new key}; old_key := nullif({old key}, new_key); urgent := old_key is not null or {changes access};
            elsif tg_op = 'DELETE' then new_key := {old key}; urgent := {decides};
            end if;
          exception
            when undefined_table or invalid_schema_name then writable := null;
            when others then
              if tg_when = 'AFTER' and new_key is null then
                declare query text;
                begin
                  query := format({key query}, variadic array(select attname::text from unnest({key columns}) with ordinality as key (number, place)
                    join pg_attribute on attrelid = {oid} and attnum = number order by place));
                  if tg_op <> 'INSERT' then execute query into old_key using old; end if;
                  if tg_op <> 'DELETE' then execute query into new_key using new; else new_key := old_key; end if;
                  old_key := nullif(old_key, new_key);
                exception when others then new_key := null; old_key := null;
                end;
              end if;
          end;
          if writable and (tg_when = 'AFTER' or old_key is not null) then
            {insert}
          elsif not writable and current_setting('suika.warned', true) is distinct from 'on' then
            perform set_config('suika.warned', 'on', true);
            raise warning 'Suika may not write %, so devices get this change only after that is mended', {queue text};
          end if;
          if tg_op = 'DELETE' then return old; end if;
          return new;
        end""";
    String queue = home + ".suika_queue";
    String byNumber =
        relation.key().stream().map(column -> "($1).%I::text").collect(Collectors.joining(", "));
    Map<String, Object> parts =
        new HashMap<>(
            Map.of(
                "insert",
                "insert into "
                    + queue
                    + " (rank, urgent, tbl, key, old_key, lsn) values ("
                    + binding.rank()
                    + ", urgent, '"
                    + binding.name()
                    + "', new_key, old_key, case when old_key is not null then pg_current_wal_insert_lsn() end);",
                "queue text",
                SqlText.literal(queue),
                "oid",
                "'" + relation.oid() + "'::regclass",
                "new key",
                relation.keyOf("new"),
                "moving",
                "'suika." + name + "'",
                "old key",
                relation.keyOf("old"),
                "membership",
                binding.table().isMembership(),
                "decides",
                binding.table().isMembership() || binding.table().isRoot(),
                "changes access",
                changesAccess(binding),
                "tell key",
                binding.writeAs() == null
                    ? ""
                    : " if pg_trigger_depth() = 1 then perform set_config('"
                        + AppSession.KEY_SETTING
                        + "', new_key, true); end if;"));
    parts.put(
        "key query",
        SqlText.literal(
            "select " + (relation.key().size() == 1 ? byNumber : "array[" + byNumber + "]::text")));
    parts.put("key columns", "array" + relation.key().stream().map(Attribute::number).toList());
    return " returns trigger language plpgsql security definer set search_path = pg_catalog, pg_temp "
        + (relation.hasFixedKeys() ? "" : AppSession.formats("set ", " "))
        + " as "
        + SqlText.literal(
            BLANK
                .matcher(body)
                .replaceAll(
                    blank -> Matcher.quoteReplacement(String.valueOf(parts.get(blank.group(1))))));
  }

  /** A condition on an update. */
  private static String changesAccess(Binding binding) {
    return Stream.concat(
            Stream.of(binding.owner(), binding.table().isRoot() ? binding.deletedAt() : null),
            IntStream.range(0, binding.fields().size())
                .filter(binding::decidesAccess)
                .mapToObj(i -> binding.fields().get(i).attribute()))
        .filter(Objects::nonNull)
        .map(
            column ->
                " or old."
                    + column.quoted()
                    + "::text is distinct from new."
                    + column.quoted()
                    + "::text")
        .collect(Collectors.joining("", String.valueOf(binding.table().isMembership()), ""));
  }
}
