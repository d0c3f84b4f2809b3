package dev.suika.server.internal.store.sqlite;

import dev.suika.core.internal.Table;
import dev.suika.server.internal.store.sql.Dialect;
import dev.suika.server.internal.store.sql.Sql;
import dev.suika.server.internal.store.tables.Schemas;
import java.sql.PreparedStatement;
import java.sql.SQLException;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.StringJoiner;
import org.jspecify.annotations.Nullable;

/** SQLite, where one connection does all the writing. */
final class SqliteDialect implements Dialect {
  @Override
  public String definition(String ddl) {
    return ddl.replace("{name}", "text")
        .replace("{bytes}", "blob")
        .replace("{clustered}", "without rowid")
        .replace("{churning}", "");
  }

  @Override
  public List<String> suikaTables(Sql sql) {
    return sql.list(
        "select name from sqlite_master where type = 'table' and name glob 'suika_*'",
        row -> row.getString(1));
  }

  @Override
  public long size(Sql sql) {
    return sql.number("select page_count * page_size from pragma_page_count, pragma_page_size");
  }

  @Override
  public void createExtras(Sql sql) {}

  @Override
  public String rowsTable(String types, int count) {
    StringJoiner row = new StringJoiner(", ", "(", ")");
    types.chars().forEach(type -> row.add(type == 'j' ? "cast(? as text)" : "?"));
    return "(values " + String.join(", ", Collections.nCopies(count, row.toString())) + ") as r";
  }

  /** A plain insert keeps a copy of each page that it changes, to be able to undo itself alone. */
  @Override
  public String insert() {
    return "insert or fail";
  }

  /** SQLite cannot, and has no other nodes. */
  @Override
  public void dropDefault(Sql sql, String table, String column) {}

  /** A few fixed sizes, so that each statement is prepared a few times at most. */
  @Override
  public int rowsPerStatement(int remaining) {
    return Math.min(64, Integer.highestOneBit(remaining));
  }

  @Override
  public void bindRows(PreparedStatement statement, String types, List<@Nullable Object[]> rows)
      throws SQLException {
    for (int i = 0; i < rows.size(); i++) {
      Sql.bind(statement, i * types.length(), rows.get(i));
    }
  }

  @Override
  public boolean locksScopes() {
    return false;
  }

  @Override
  public void lockSetup(Sql sql) {}

  @Override
  public void lockWriters(Sql sql) {}

  @Override
  public void createView(Sql sql, Table table) {
    Schemas.dropView(sql, table);
    Map<String, String> columns =
        Schemas.viewColumns(
            table,
            column -> {
              String type =
                  switch (column.type()) {
                    case STRING -> "text";
                    case NUMBER -> "real";
                    case BOOLEAN -> "integer";
                  };
              return "cast(json_extract(e.data, '$." + column.name() + "') as " + type + ")";
            });
    sql.execute(
        "create view "
            + Schemas.viewName(table)
            + " as select "
            + Schemas.selectList(columns)
            + " from suika_entries e where e.tbl = '"
            + table.name()
            + "' and e.state = 0");
  }

  @Override
  public boolean isContention(SQLException e) {
    return false;
  }

  @Override
  public boolean isPostgres() {
    return false;
  }
}
