package dev.suika.server.internal.store.tables;

import dev.suika.core.Schema;
import dev.suika.core.internal.AppSchema;
import dev.suika.core.internal.Column;
import dev.suika.core.internal.SchemaWriter;
import dev.suika.core.internal.Table;
import dev.suika.server.internal.store.sql.Sql;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.StringJoiner;
import java.util.function.Function;

/** Every schema that the store has served, and the view of each table in the newest. */
public final class Schemas {
  private Schemas() {}

  /** The oldest first. */
  public static List<AppSchema> all(Sql sql) {
    return sql.list(
        "select json from suika_schemas order by revision",
        row -> Schema.parse(row.getString(1)).definition());
  }

  /** Keeps all writers out until the transaction ends. */
  public static void lockWriters(Sql sql) {
    sql.dialect().lockWriters(sql);
    sql.rememberHead(null);
  }

  /** Makes a schema the newest. */
  public static void add(Sql sql, AppSchema schema) {
    sql.update("update suika_store set schema_revision = schema_revision + 1");
    sql.update(
        "insert into suika_schemas (revision, json) select schema_revision, ? from suika_store",
        SchemaWriter.json(schema));
    sql.rememberHead(null);
  }

  public static void createView(Sql sql, Table table) {
    sql.dialect().createView(sql, table);
  }

  /** Gives each table that the store has ever served a view, by its last definition. */
  public static void createAllViews(Sql sql) {
    Map<String, Table> last = new LinkedHashMap<>();
    all(sql).stream()
        .flatMap(schema -> schema.tables().stream())
        .filter(Table::isSynced)
        .forEach(table -> last.put(table.name(), table));
    last.values().forEach(table -> createView(sql, table));
  }

  public static void createViews(Sql sql, AppSchema schema) {
    schema.tables().stream().filter(Table::isSynced).forEach(table -> createView(sql, table));
  }

  public static void dropView(Sql sql, Table table) {
    sql.execute("drop view if exists " + viewName(table));
  }

  // Names in a schema hold only letters, digits and _, so quotes are all that they need.
  public static String viewName(Table table) {
    return "\"suika_view_" + table.name() + "\"";
  }

  /** By name, what a table's view selects. */
  public static Map<String, String> viewColumns(Table table, Function<Column, String> value) {
    boolean taken =
        table.synced().stream().anyMatch(column -> column.name().equalsIgnoreCase("_scope"));
    Map<String, String> columns = new LinkedHashMap<>();
    columns.put("id", "e.id");
    columns.put(taken ? "__scope" : "_scope", "e.scope");
    table.synced().forEach(column -> columns.put(column.name(), value.apply(column)));
    return columns;
  }

  public static String selectList(Map<String, String> columns) {
    StringJoiner list = new StringJoiner(", ");
    columns.forEach((name, value) -> list.add(value + " as \"" + name + '"'));
    return list.toString();
  }
}
