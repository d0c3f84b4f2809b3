package dev.suika.server.internal.store.postgres;

import dev.suika.core.ErrorCode;
import dev.suika.core.SuikaException;
import dev.suika.core.internal.Text;
import dev.suika.server.internal.store.sql.Sql;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Fits the store into a database that has other schemas, roles and publications. */
public final class PostgresSetup {
  private static final Logger LOG = LoggerFactory.getLogger(PostgresSetup.class);

  /** The schemas that hold a store, and their places in the search path. */
  private static final String STORES =
      """
      select n.nspname as name, array_position(current_schemas(false), n.nspname) as place
      from pg_class c join pg_namespace n on n.oid = c.relnamespace where c.relname = 'suika_store' and c.relkind = 'r'""";

  /** The store that plain names lead to, or else where one would be created. */
  static final String HOME =
      "coalesce((select name from ("
          + STORES
          + ") s where place > 0 order by place limit 1), current_schema())";

  /** What roles other than the owner may do with a relation, as {@code c} and {@code a}. */
  private static final String GRANTS =
      " from pg_class c join pg_namespace n on n.oid = c.relnamespace, aclexplode(c.relacl) a"
          + " where a.grantee <> c.relowner and starts_with(c.relname, 'suika_') and n.nspname = "
          + HOME;

  private static final String REVOKE =
      """
      select 'revoke all on ' || string_agg(distinct format('%I.%I', n.nspname, c.relname), ', ') || ' from '
        || string_agg(distinct case a.grantee when 0 then 'public' else a.grantee::regrole::text end, ', ')"""
          + GRANTS;

  /** The schemas that the app's own SQL searches, as an array of names. */
  public static final String APPS_SCHEMAS =
      "coalesce(nullif(current_setting('suika.schemas', true), '')::name[], current_schemas(false))";

  private static final String FORMAT_DEFAULT =
      "(select pg_get_expr(adbin, adrelid)::int from pg_attrdef where adrelid = 'suika_store'::regclass and adnum = 1)";

  private PostgresSetup() {}

  /**
   * Continues a select list, so that the transaction finds no table but this schema's. A pooler
   * keeps no setting for longer.
   */
  static String entering(@Nullable String schema) {
    return schema == null
        ? ""
        : ", set_config('suika.schemas', current_schemas(false)::text, true), set_config('search_path', "
            + SqlText.literal(SqlText.name(schema))
            + ", true)";
  }

  /** The schema of the store, or null if that has yet to be created. */
  public static @Nullable String home(Sql sql) {
    return sql.script("select " + HOME).get(0);
  }

  /** A column's default is part of the structure, and so of a dump that has no rows. */
  static void noteFormat(Sql sql, int format) {
    if (sql.number("select " + FORMAT_DEFAULT) != format) {
      sql.execute("alter table suika_store alter column format set default " + format);
    }
  }

  /** Format 4 is the only one that has files and no default. */
  static void completeStructure(Sql sql) {
    if (sql.number("select count(to_regclass('suika_store'))") == 0
        || sql.number("select count(*) from suika_store") > 0) {
      return;
    }
    long format =
        sql.number(
            "select coalesce(" + FORMAT_DEFAULT + ", 4 * count(to_regclass('suika_files')))");
    String flaw =
        sql.number("select row_security_active('suika_store')::int") > 0
            ? "row-level security hides the rows of the suika_ tables; turn it off for them"
            : format == 0
                    || sql.number(
                            "select count(*) from (select from suika_log union all select from suika_entries limit 1) as rows")
                        > 0
                ? "the table suika_store is empty; load a whole dump, or drop the suika_ tables to start again"
                : null;
    if (flaw != null) {
      throw new SuikaException(ErrorCode.STORAGE, flaw);
    }
    sql.update("insert into suika_store values (?, 0, 0, 0, 0, 0, 0)", format);
  }

  /** A subscriber stops at the first change to a table that it lacks. */
  static List<String> publications(Sql sql) {
    boolean hasSchemas = sql.number("select count(to_regclass('pg_publication_namespace'))") > 0;
    return sql.list(
        "select pubname from pg_publication p where puballtables"
            + (hasSchemas
                ? " or exists (select from pg_publication_namespace j join pg_namespace n on n.oid = pnnspid where pnpubid = p.oid and nspname = "
                    + HOME
                    + ")"
                : "")
            + " order by 1",
        row ->
            "The publication "
                + Text.quote(row.getString(1))
                + " includes Suika's tables. A subscriber that lacks them stops, and its slot then fills the disk; publish the app's tables by name");
  }

  /** Makes this transaction create things beside the store, whatever schema comes before it. */
  static void enterHome(Sql sql) {
    sql.execute(
        "select set_config('search_path', concat_ws(', ', quote_ident("
            + HOME
            + "), nullif(current_setting('search_path'), '')), true)");
  }

  /** The names of the store's tables, views and sequences. */
  private static List<String> relations(Sql sql) {
    return sql.list(
        "select c.relname from pg_class c join pg_namespace n on n.oid = c.relnamespace where starts_with(c.relname, 'suika_') and n.nspname = "
            + HOME,
        row -> row.getString(1));
  }

  /** Creates relations, and takes from them what default privileges give to other roles. */
  static void createPrivately(Sql sql, Runnable create) {
    String old = String.join(",", relations(sql));
    create.run();
    for (String revoke : revokes(sql, " and c.relname <> all(string_to_array(?, ','))", old)) {
      sql.execute(revoke);
    }
  }

  private static List<String> revokes(Sql sql, String condition, Object... args) {
    return sql.list(REVOKE + condition + " group by a.grantee", row -> row.getString(1), args);
  }

  /** PostgreSQL refuses to update a published table that has neither a key nor this. */
  static void allowPublishing(Sql sql) {
    String lacks =
        "select count(*) from pg_class where oid = to_regclass('suika_store') and relreplident = 'd' and pg_has_role(relowner, 'usage')";
    if (sql.number(lacks) > 0) {
      sql.execute("alter table suika_store replica identity full");
    }
  }

  /** Leaves out this node's own role, and a role that may only read a view: views are for that. */
  static void warnOfGrants(Sql sql) {
    List<String> revokes =
        revokes(
            sql,
            " and a.grantee <> (select oid from pg_roles where rolname = current_user)"
                + " and (c.relkind <> 'v' or a.privilege_type <> 'SELECT' or a.grantee = 0"
                + " or a.grantee in (select (aclexplode(defaclacl)).grantee from pg_default_acl))");
    if (!revokes.isEmpty()) {
      LOG.warn(
          "Other roles can read or write every user's data in the store. To close it, run: {};",
          Text.oneLine(String.join("; ", revokes)));
    }
  }

  /** Two stores in one database are fine, unless the search path chose between them by accident. */
  static void warnOfOtherStores(Sql sql, boolean isNew) {
    List<String> others =
        sql.list(
            "select name from (" + STORES + ") s where name <> " + HOME + " and (place > 0 or ?)",
            row -> Text.quote(row.getString(1)),
            isNew);
    if (!others.isEmpty()) {
      LOG.warn(
          "Using {} store in the schema {}, though there is also one in {}. To choose, pass --pg-schema NAME",
          isNew ? "a new" : "the",
          sql.first("select " + HOME, row -> Text.quote(String.valueOf(row.getString(1)))),
          String.join(", ", others));
    }
  }
}
