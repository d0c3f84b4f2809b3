package dev.suika.server.internal.linked.catalog;

import static java.util.Objects.requireNonNull;

import dev.suika.server.internal.store.postgres.PostgresSetup;
import dev.suika.server.internal.store.sql.Sql;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Locale;
import java.util.Objects;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Reads PostgreSQL's catalog. It locks none of the app's tables. */
public final class Catalog {
  /** Suika's search path may have only its own schema. */
  private static final String SEARCHED = "(" + PostgresSetup.APPS_SCHEMAS + " || 'public'::name)";

  private static final String CLASSES =
      " from pg_class c join pg_namespace n on n.oid = c.relnamespace where c.relkind in ('r', 'p', 'v', 'm', 'f')";

  private static final String APPS_OWN =
      CLASSES
          + " and n.nspname = any"
          + SEARCHED
          + " and not c.relispartition and not starts_with(c.relname, 'suika_') order by c.relname, array_position("
          + SEARCHED
          + ", n.nspname)";

  private record Index(boolean primary, List<Integer> columns) {}

  private Catalog() {}

  /**
   * Finds a table by a name that may have its schema before it. The name is tried as it is, and
   * then in lower case.
   */
  public static @Nullable Relation find(Sql sql, String name) {
    String plain = name.replace("\"", "");
    for (String tried : new LinkedHashSet<>(List.of(name, plain, plain.toLowerCase(Locale.ROOT)))) {
      int dot = tried.indexOf('.');
      long oid =
          sql.number(
              "select c.oid"
                  + CLASSES
                  + " and (c.relname = ?::name and n.nspname = any"
                  + SEARCHED
                  + " or c.relname = ?::name and n.nspname = ?::name) order by array_position("
                  + SEARCHED
                  + ", n.nspname) limit 1",
              tried,
              tried.substring(dot + 1),
              tried.substring(0, Math.max(0, dot)));
      if (oid != 0) {
        return read(sql, oid);
      }
    }
    return null;
  }

  /**
   * The tables and views that need no schema before their names, but for partitions and Suika's
   * own.
   */
  public static List<Relation> all(Sql sql) {
    return sql.list("select c.oid" + APPS_OWN, row -> row.getLong(1)).stream()
        .map(oid -> read(sql, oid))
        .filter(Objects::nonNull)
        .toList();
  }

  static List<String> names(Sql sql) {
    return sql.list("select c.relname" + APPS_OWN, row -> row.getString(1));
  }

  /**
   * The tables that another transaction keeps from being read, or is waiting to, as a migration
   * does.
   */
  public static Set<Long> locked(Sql sql) {
    return new HashSet<>(
        sql.list(
            "select relation from pg_locks where locktype = 'relation' and mode = 'AccessExclusiveLock' and database = (select oid from pg_database where datname = current_database())",
            row -> row.getLong(1)));
  }

  public static String role(Sql sql) {
    return requireNonNull(sql.first("select current_user::regrole::text", row -> row.getString(1)));
  }

  /**
   * The time zone of a session that asks for none. The driver asks for the JVM's, and only a
   * superuser sees the server's files; {@code initdb} gives the log the same.
   */
  static String timeZone(Sql sql) {
    boolean seesFiles =
        sql.number(
                "select (has_table_privilege('pg_file_settings', 'select') and has_function_privilege('pg_show_all_file_settings()', 'execute'))::int")
            > 0;
    return String.valueOf(
        sql.script(
                """
        select coalesce((select substr(setting, 10) from pg_db_role_setting, unnest(setconfig) as setting
          where setting ilike 'timezone=%' and setdatabase in (0, (select oid from pg_database where datname = current_database()))
            and setrole in (0, (select oid from pg_roles where rolname = session_user)) order by setrole = 0, setdatabase = 0 limit 1),"""
                    + (seesFiles
                        ? " (select setting from pg_file_settings where name ilike 'timezone' and applied limit 1),"
                        : "")
                    + " current_setting('log_timezone'))")
            .get(0));
  }

  /** Whether this session may write as a role, or null if there is none of that name. */
  public static @Nullable Boolean mayBecome(Sql sql, String role) {
    return sql.first(
        "select pg_has_role(session_user, oid, case when current_setting('server_version_num')::int < 160000 then 'member' else 'set' end) from pg_roles where rolname = ?",
        row -> row.getBoolean(1),
        role);
  }

  /** Whether a table is still as it was read. */
  public static boolean isCurrent(Sql sql, Relation relation) {
    return relation.equals(read(sql, relation.oid()));
  }

  private static @Nullable Relation read(Sql sql, long oid) {
    List<Attribute> attributes = attributes(sql, oid);
    List<Index> indexes =
        sql.list(
            "select indisprimary, (indkey::int[])[0:indnkeyatts - 1] from pg_index where indrelid = ?::oid and indisunique and indpred is null",
            row -> new Index(row.getBoolean(1), List.of((Integer[]) row.getArray(2).getArray())),
            oid);
    List<Attribute> key =
        indexes.stream()
            .filter(Index::primary)
            .flatMap(index -> index.columns().stream())
            .flatMap(number -> attributes.stream().filter(each -> each.number() == number))
            .toList();
    List<Relation.ForeignKey> foreignKeys =
        sql.list(
            "select own, confrelid, other, cardinality(conkey) = 1 from pg_constraint, unnest(conkey, confkey) as k (own, other) where conrelid = ?::oid and contype = 'f' and conparentid = 0 order by 1, 2, 3, 4",
            row ->
                new Relation.ForeignKey(
                    row.getInt(1), row.getLong(2), row.getInt(3), row.getBoolean(4)),
            oid);
    return sql.first(
        """
        select n.nspname, c.relname, c.relkind, c.relkind = 'r' and exists (select from pg_inherits where inhparent = c.oid),
          row_security_active(c.oid), pg_has_role(c.relowner, 'usage'), has_any_column_privilege(c.oid, 'update'), c.relrowsecurity"""
            + CLASSES
            + " and c.oid = ?::oid",
        row ->
            new Relation(
                oid,
                row.getString(1),
                row.getString(2),
                row.getString(3),
                row.getBoolean(4),
                row.getBoolean(8),
                row.getBoolean(5),
                row.getBoolean(6),
                row.getBoolean(7),
                attributes,
                key,
                indexes.stream().map(Index::columns).toList(),
                foreignKeys),
        oid);
  }

  private static List<Attribute> attributes(Sql sql, long oid) {
    return sql.list(
        """
        select a.attname, a.attnum, format('%I.%I', n.nspname, t.typname), t.typcategory, format_type(a.atttypid, a.atttypmod), b.typmod,
          array(select enumlabel::text from pg_enum where enumtypid = t.oid order by enumsortorder),
          a.attnotnull or b.not_null, a.atthasdef or a.attidentity <> '' or b.has_default, a.attgenerated <> '' or a.attidentity = 'a',
          has_column_privilege(a.attrelid, a.attnum, 'select')
            and (select has_schema_privilege(relnamespace, 'usage') from pg_class where oid = a.attrelid),
          (select pg_get_expr(adbin, adrelid) from pg_attrdef where adrelid = a.attrelid and adnum = a.attnum),
          (with recursive part (oid) as (select t.oid union
              select within.oid from part join pg_type p using (oid), lateral (select p.typelem union select p.typbasetype union
                select rngsubtype from pg_range where p.oid in (rngtypid, rngmultitypid) union
                select atttypid from pg_attribute where attrelid = p.typrelid and attnum > 0) as within (oid))
            select coalesce(array_agg(word order by p.oid, place), '{}')::text from part join pg_type p using (oid), lateral (
              select enumlabel, enumsortorder from pg_enum where enumtypid = p.oid union all
              select attname, attnum from pg_attribute where attrelid = p.typrelid and attnum > 0) as words (word, place)),
          (select format('select p.%I::text from %I.%I p where p.%I operator(%I.%s) ', k.attname, rn.nspname, r.relname, k.attname, en.nspname, e.oprname)
            from pg_constraint f join pg_class r on r.oid = f.confrelid join pg_namespace rn on rn.oid = r.relnamespace
              join pg_attribute k on k.attrelid = r.oid and k.attnum = f.confkey[1]
              join pg_operator e on e.oid = f.conpfeqop[1] join pg_namespace en on en.oid = e.oprnamespace
            where f.conrelid = a.attrelid and f.conkey = array[a.attnum] and f.contype = 'f' and f.conparentid = 0
              and (en.nspname <> 'pg_catalog' or e.oprleft = 'numeric'::regtype or k.attcollation in (select oid from pg_collation where not collisdeterministic))
              and has_column_privilege(r.oid, k.attnum, 'select') and has_schema_privilege(rn.oid, 'usage') and not row_security_active(r.oid)
            order by f.oid limit 1)
        from pg_attribute a cross join lateral (
          with recursive d (oid, typmod, not_null, has_default) as (
            select a.atttypid, a.atttypmod, false, false union all
            select p.typbasetype, p.typtypmod, d.not_null or p.typnotnull, d.has_default or p.typdefault is not null
            from d join pg_type p on p.oid = d.oid and p.typtype = 'd')
          select * from d) b
        join pg_type t on t.oid = b.oid and t.typtype <> 'd' join pg_namespace n on n.oid = t.typnamespace
        where a.attrelid = ?::oid and a.attnum > 0 and not a.attisdropped order by a.attnum""",
        Catalog::attribute, oid);
  }

  private static Attribute attribute(ResultSet row) throws SQLException {
    SqlType.Kind kind = SqlType.Kind.of(row.getString(3), row.getString(4));
    // The modifier of a text type counts its header of four bytes.
    int maxLength =
        kind == SqlType.Kind.TEXT && row.getInt(6) > 0 ? row.getInt(6) - Integer.BYTES : -1;
    SqlType type =
        new SqlType(
            kind,
            row.getString(3),
            row.getString(5),
            maxLength,
            List.of((String[]) row.getArray(7).getArray()),
            row.getString(13));
    return new Attribute(
        row.getString(1),
        row.getInt(2),
        type,
        row.getBoolean(8),
        row.getBoolean(9),
        row.getBoolean(10),
        row.getBoolean(11),
        row.getString(12),
        row.getString(14));
  }
}
