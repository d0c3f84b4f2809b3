package dev.suika.client.internal.database.tables;

import dev.suika.client.internal.database.driver.Connections;
import dev.suika.client.internal.sql.Sql;
import dev.suika.core.ErrorCode;
import dev.suika.core.SuikaException;
import dev.suika.core.internal.AppSchema;
import dev.suika.core.internal.Table;
import dev.suika.core.internal.Text;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** The tables of the app's schema. */
public final class LocalTables {
  private final Connections connections;
  private final AppSchema schema;
  private final Map<String, LocalTable> tables = new LinkedHashMap<>();

  public LocalTables(Connections connections, AppSchema schema) {
    this.connections = connections;
    this.schema = schema;
    Set<String> visited = new HashSet<>();
    schema.tables().forEach(table -> addAfterParents(table, visited));
  }

  public AppSchema schema() {
    return schema;
  }

  private void addAfterParents(Table table, Set<String> visited) {
    if (visited.add(table.name())) {
      table.parents().forEach(column -> addAfterParents(schema.parentOf(column), visited));
      tables.put(table.name(), new LocalTable(connections, schema, table));
    }
  }

  public LocalTable table(String name) {
    LocalTable table = tables.get(name);
    if (table == null) {
      throw new SuikaException(
          ErrorCode.BAD_REQUEST,
          "the schema has no table " + Text.quote(name) + Text.suggestion(name, tables.keySet()));
    }
    return table;
  }

  /** Null for a table that is local or not in this app's schema. */
  public @Nullable LocalTable syncedTable(String name) {
    LocalTable table = tables.get(name);
    return table != null && table.definition().isSynced() ? table : null;
  }

  /** The synced tables, parents first. */
  public List<LocalTable> syncedTables() {
    return tables.values().stream()
        .filter(table -> table.definition().isSynced())
        .collect(Collectors.toList());
  }

  /** The SQL tables that hold records, those that the schema has dropped included. */
  public List<String> appTables() {
    return connections
        .query(
            "select name from sqlite_master where type = 'table' and instr(sql, '_status') and instr(sql, '_changed')")
        .stream()
        .map(row -> Sql.text(row, "name"))
        .filter(
            name ->
                connections.query("pragma table_info(" + Sql.quote(name) + ")").stream()
                    .anyMatch(column -> "_changed".equals(column.get("name"))))
        .collect(Collectors.toList());
  }
}
