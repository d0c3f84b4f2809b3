package dev.suika.server.internal.linked.catalog;

import static java.util.Objects.requireNonNull;

import dev.suika.server.internal.store.sql.Sql;
import dev.suika.server.internal.util.Digest;
import java.util.HexFormat;
import java.util.List;
import java.util.Locale;
import java.util.Objects;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The triggers that queue one table's changes, and the function that they share. */
public final class Triggers {
  /** Bits of {@code pg_trigger.tgtype}. */
  private static final int FOR_EACH_ROW = 1;

  /**
   * The table itself, or one of its partitions.
   *
   * @param file changes when the part is rewritten or emptied; 0 if it holds no rows itself
   * @param rowTrigger the state of that trigger as {@code pg_trigger} has it, or null if it is
   *     missing
   */
  public record Part(
      long oid,
      String quoted,
      long file,
      @Nullable String rowTrigger,
      @Nullable String truncateTrigger) {
    boolean isWatched() {
      return "A".equals(rowTrigger) && "A".equals(truncateTrigger);
    }

    @Override
    public String toString() {
      return oid + ":" + file;
    }
  }

  private final Sql sql;
  private final Binding binding;
  private final String home;
  private final List<Part> parts;

  public Triggers(Sql sql, Binding binding) {
    this.sql = sql;
    this.binding = binding;
    this.home = home(sql);
    this.parts = readParts();
  }

  private static String home(Sql sql) {
    return requireNonNull(
        sql.first(
            "select coalesce((select relnamespace::regnamespace::text from pg_class where oid = to_regclass('suika_store')), 'public')",
            row -> row.getString(1)));
  }

  /** Short enough for PostgreSQL, and different for each store and table. */
  private static String name(String home, String table) {
    return "suika_"
        + table.substring(0, Math.min(table.length(), 30)).toLowerCase(Locale.ROOT)
        + "_"
        + HexFormat.of().formatHex(Digest.of(home, table), 0, 4);
  }

  private static String function(String home, String table) {
    return home + "." + name(home, table) + "()";
  }

  private List<Part> readParts() {
    String trigger =
        "(select min(tgenabled::text) from pg_trigger where tgrelid = c.oid and tgfoid = to_regprocedure(?) and tgtype::int & "
            + FOR_EACH_ROW;
    String function = function(home, binding.name());
    return sql.list(
        "with recursive tree (oid) as (select ?::oid union all select inhrelid from tree join pg_inherits on inhparent = tree.oid)"
            + " select c.oid, c.relnamespace::regnamespace || '.' || quote_ident(c.relname), c.relfilenode, "
            + trigger
            + " <> 0), "
            + trigger
            + " = 0) from tree join pg_class c using (oid)",
        row ->
            new Part(
                row.getLong(1),
                row.getString(2),
                row.getLong(3),
                row.getString(4),
                row.getString(5)),
        binding.relation().oid(),
        function,
        function);
  }

  /** The table itself comes first. */
  public List<Part> parts() {
    return parts;
  }

  public boolean areInPlace() {
    return parts.stream().allMatch(Part::isWatched);
  }

  /** Whether this is the table that the store has been following. */
  public boolean areOnTheTable() {
    return parts.get(0).rowTrigger() != null;
  }

  /** Why this role cannot add them, or null if it can or need not. */
  public @Nullable String obstacle() {
    Relation relation = binding.relation();
    return areInPlace() || relation.owned()
        ? null
        : "Suika may not add triggers to " + relation + "; " + howToOwn(sql, relation);
  }

  static String howToOwn(Sql sql, Relation relation) {
    return "connect as its owner, or run: grant "
        + sql.first(
            "select relowner::regrole::text from pg_class where oid = ?::oid",
            row -> row.getString(1),
            relation.oid())
        + " to "
        + Catalog.role(sql);
  }

  String signature() {
    return binding.signature(definition());
  }

  /** Only adding a trigger locks the app's table, and then until the transaction ends. */
  void install() {
    String function = function(home, binding.name());
    String name = name(home, binding.name());
    if (!areOnTheTable()) {
      // They may have stayed on a table that has since been renamed.
      drop(sql, binding.name());
    }
    sql.execute(definition());
    sql.script(
            "select 'revoke all on function ' || oid::regprocedure || ' from public' || coalesce((select string_agg(', ' || grantee::regrole::text, '') from aclexplode(proacl) where grantee not in (0, proowner)), '') from pg_proc where oid = to_regprocedure(?)",
            function)
        .forEach(revoke -> sql.execute(String.valueOf(revoke)));
    if (!areOnTheTable()) {
      sql.execute(
          "create trigger "
              + name
              + " after insert or update or delete on "
              + binding.relation().quoted()
              + " for each row execute function "
              + function);
    }
    for (Part part : readParts()) {
      if (part.truncateTrigger() == null) {
        sql.execute(
            "create or replace trigger "
                + name
                + "_all after truncate on "
                + part.quoted()
                + " execute function "
                + function);
      }
      if (!part.isWatched()) {
        sql.execute(
            "alter table "
                + part.quoted()
                + " enable always trigger "
                + name
                + ", enable always trigger "
                + name
                + "_all");
      }
    }
  }

  /** Removes a table's function, and the triggers with it. */
  public static void drop(Sql sql, String table) {
    sql.execute("drop function if exists " + function(home(sql), table) + " cascade");
  }

  /**
   * If a column that it names is gone, it queues the whole table, and if the queue is gone,
   * nothing. Only that part catches errors: a block that also wrote would cost each row a
   * transaction id.
   */
  private String definition() {
    Relation relation = binding.relation();
    String queue = home + ".suika_queue";
    String body =
        """
        declare old_key text; new_key text; urgent boolean;
        begin
          begin
            if %s::regclass is null then return null;
            elsif tg_op = 'INSERT' then new_key := %s; urgent := %s;
            elsif tg_op = 'UPDATE' then new_key := %s; old_key := nullif(%s, new_key); urgent := old_key is not null or %s;
            elsif tg_op = 'DELETE' then new_key := %s; urgent := %s;
            end if;
          exception
            when undefined_table or invalid_schema_name then return null;
            when others then new_key := null; old_key := null;
          end;
          insert into %s (rank, urgent, tbl, key, old_key, lsn)
            values (%s, new_key is null or urgent, '%s', new_key, old_key, case when old_key is not null then pg_current_wal_insert_lsn() end);
          return null;
        end"""
            .formatted(
                SqlText.literal(queue),
                relation.keyOf("new"),
                binding.table().isMembership(),
                relation.keyOf("new"),
                relation.keyOf("old"),
                changesAccess(),
                relation.keyOf("old"),
                binding.table().isMembership() || binding.table().isRoot(),
                queue,
                binding.rank(),
                binding.name());
    boolean fixedText = relation.key().stream().allMatch(column -> column.type().hasFixedText());
    return "create or replace function "
        + function(home, binding.name())
        + " returns trigger language plpgsql security definer set search_path = pg_catalog, pg_temp "
        + (fixedText ? "" : AppSession.formats("set ", " "))
        + " as "
        + SqlText.literal(body);
  }

  /** A condition on an update. */
  private String changesAccess() {
    int parent = binding.firstParent();
    return Stream.of(
            binding.owner(),
            parent < 0 ? null : binding.fields().get(parent).attribute(),
            binding.table().isRoot() ? binding.deletedAt() : null)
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
