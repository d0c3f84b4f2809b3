package dev.suika.server.internal.store.postgres;

import dev.suika.core.internal.Table;
import dev.suika.server.internal.store.sql.Database;
import dev.suika.server.internal.store.sql.Dialect;
import dev.suika.server.internal.store.sql.Sql;
import dev.suika.server.internal.store.sql.StoreException;
import dev.suika.server.internal.store.tables.Schemas;
import java.sql.PreparedStatement;
import java.sql.SQLException;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.StringJoiner;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** PostgreSQL, where any number of nodes write side by side. */
public final class PostgresDialect implements Dialect {
  private static final Logger LOG = LoggerFactory.getLogger(PostgresDialect.class);

  /** "suika" in ASCII. */
  private static final long SETUP_LOCK = 0x7375696b61L;

  private static final int MAX_NAME_CHARS = 63;

  /** Serialisation failure, deadlock, and two writers that created one global id at once. */
  private static final Set<String> CONTENTION = Set.of("40001", "40P01", "23505");

  private final @Nullable String schema;

  PostgresDialect(@Nullable String schema) {
    this.schema = schema;
  }

  @Override
  public String qualified(String table) {
    return schema == null ? table : SqlText.name(schema) + "." + table;
  }

  @Override
  public List<String> warnings(Sql sql) {
    return PostgresSetup.publications(sql);
  }

  @Override
  public void completeStructure(Sql sql) {
    PostgresSetup.completeStructure(sql);
  }

  @Override
  public String definition(String ddl) {
    return ddl.replace("{name}", "text collate \"C\"")
        .replace("{bytes}", "bytea")
        .replace("{clustered}", "")
        .replace("{churning}", "with (fillfactor = 50)");
  }

  @Override
  public List<String> suikaTables(Sql sql) {
    return sql.list(
        "select tablename from pg_tables where starts_with(tablename, 'suika_') and schemaname = "
            + PostgresSetup.HOME,
        row -> row.getString(1));
  }

  @Override
  public long size(Sql sql) {
    return suikaTables(sql).stream()
        .mapToLong(
            table ->
                sql.number("select pg_total_relation_size(to_regclass(quote_ident(?)))", table))
        .sum();
  }

  @Override
  public void createExtras(Sql sql) {
    sql.execute("create sequence suika_tags minvalue 0 maxvalue " + (Database.TAGS - 1) + " cycle");
  }

  @Override
  public String rowsTable(String types, int count) {
    StringJoiner arrays = new StringJoiner(", ");
    StringJoiner names = new StringJoiner(", ");
    StringJoiner columns = new StringJoiner(", ");
    for (int i = 0; i < types.length(); i++) {
      String name = "column" + (i + 1);
      char type = types.charAt(i);
      arrays.add(type == 't' ? "?::text[]" : type == 'n' ? "?::bigint[]" : "?::bytea[]");
      names.add(name);
      columns.add(type == 'j' ? "convert_from(" + name + ", 'UTF8') as " + name : name);
    }
    return "(select " + columns + " from unnest(" + arrays + ") as u (" + names + ")) as r";
  }

  @Override
  public String insert() {
    return "insert";
  }

  @Override
  public void dropDefault(Sql sql, String table, String column) {
    sql.execute("alter table " + table + " alter column " + column + " drop default");
  }

  @Override
  public int rowsPerStatement(int remaining) {
    return remaining;
  }

  @Override
  public void bindRows(PreparedStatement statement, String types, List<@Nullable Object[]> rows)
      throws SQLException {
    for (int i = 0; i < types.length(); i++) {
      char type = types.charAt(i);
      @Nullable Object[] column =
          type == 't'
              ? new String[rows.size()]
              : type == 'n' ? new Long[rows.size()] : new byte[rows.size()][];
      for (int row = 0; row < column.length; row++) {
        column[row] = rows.get(row)[i];
      }
      String name = type == 't' ? "text" : type == 'n' ? "int8" : "bytea";
      statement.setArray(i + 1, statement.getConnection().createArrayOf(name, column));
    }
  }

  @Override
  public boolean locksScopes() {
    return true;
  }

  @Override
  public void lockSetup(Sql sql) {
    sql.execute("select pg_advisory_xact_lock(" + SETUP_LOCK + ")");
    // Even "if not exists" needs the right to create one.
    if (schema != null
        && sql.number("select count(*) from pg_namespace where nspname = ?::name", schema) == 0) {
      sql.execute("create schema " + SqlText.name(schema));
    }
    PostgresSetup.enterHome(sql);
  }

  @Override
  public void createPrivately(Sql sql, Runnable create) {
    PostgresSetup.createPrivately(sql, create);
  }

  @Override
  public void settleIn(Sql sql, boolean isNew, int format) {
    PostgresSetup.noteFormat(sql, format);
    PostgresSetup.allowPublishing(sql);
    PostgresSetup.warnOfGrants(sql);
    PostgresSetup.warnOfOtherStores(sql, isNew);
  }

  @Override
  public void lockWriters(Sql sql) {
    sql.execute("lock table suika_scopes in exclusive mode");
  }

  @Override
  public void createView(Sql sql, Table table) {
    if (Schemas.viewName(table).length() - 2 > MAX_NAME_CHARS
        || table.synced().stream().anyMatch(column -> column.name().length() > MAX_NAME_CHARS)) {
      LOG.warn("The table {} gets no SQL view: a name is too long for PostgreSQL", table);
      return;
    }
    // A view can be replaced only by one that starts with the same columns, so a removed one stays.
    Map<String, String> columns = new LinkedHashMap<>();
    sql.list(
            "select attname, format_type(atttypid, null) from pg_attribute where attrelid = to_regclass(?) and attnum > 0 order by attnum",
            row -> Map.entry(row.getString(1), row.getString(2)),
            Schemas.viewName(table))
        .forEach(old -> columns.put(old.getKey(), "null::" + old.getValue()));
    columns.putAll(
        Schemas.viewColumns(
            table,
            column -> {
              String type =
                  switch (column.type()) {
                    case STRING -> "text";
                    case NUMBER -> "double precision";
                    case BOOLEAN -> "boolean";
                  };
              return "(r.json ->> '" + column.name() + "')::" + type;
            }));
    // PostgreSQL's text cannot hold NUL, so the view shows U+FFFD. The join makes it read-only.
    String json =
        "regexp_replace(e.data, $$(?<!\\\\)((?:\\\\\\\\)*)\\\\u0000$$, $$\\1\\\\ufffd$$, 'g')::json";
    String create =
        "create or replace view "
            + Schemas.viewName(table)
            + " as select "
            + Schemas.selectList(columns)
            + " from suika_entries e cross join lateral (select "
            + json
            + " as json offset 0) as r"
            + " where e.tbl = '"
            + table.name()
            + "' and e.state = 0";
    // Replacing keeps the view's grants and the views built on it. It fails if a type changed.
    sql.execute("savepoint view");
    try {
      createPrivately(sql, () -> sql.execute(create));
    } catch (StoreException e) {
      sql.execute("rollback to savepoint view");
      Schemas.dropView(sql, table);
      createPrivately(sql, () -> sql.execute(create));
    }
  }

  @Override
  public boolean isContention(SQLException e) {
    return e.getSQLState() != null && CONTENTION.contains(e.getSQLState());
  }

  @Override
  public boolean isPostgres() {
    return true;
  }

  @Override
  public void enterHome(Sql sql) {
    PostgresSetup.enterHome(sql);
  }
}
