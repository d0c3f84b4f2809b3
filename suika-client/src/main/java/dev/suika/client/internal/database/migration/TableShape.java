package dev.suika.client.internal.database.migration;

import static dev.suika.client.internal.database.tables.LocalTable.RETIRED;
import static java.util.Objects.requireNonNull;

import dev.suika.client.internal.database.LocalDatabase;
import dev.suika.client.internal.sql.Sql;
import dev.suika.client.internal.sql.SqlText;
import dev.suika.core.internal.Column;
import dev.suika.core.internal.SchemaReader;
import dev.suika.core.internal.Table;
import java.util.ArrayList;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The SQL table behind one table of the schema. Nothing is dropped from it: a table or a column
 * that is in the way of a new one is retired under another name.
 */
public final class TableShape {

  private final LocalDatabase database;
  private final Table table;
  private final String name;

  TableShape(LocalDatabase database, Table table) {
    this.database = database;
    this.table = table;
    this.name = Sql.quote(table.name());
  }

  /** Says whether it existed. SQLite ignores case, and the server does not. */
  boolean createIfMissing() {
    List<String> tables = database.tables().appTables();
    for (String other : tables) {
      if (other.equalsIgnoreCase(table.name()) && !other.equals(table.name())) {
        database
            .connections()
            .execute(
                "alter table " + name + " rename to " + Sql.quote(other + RETIRED + tables.size()));
      }
    }
    if (!columnTypes().isEmpty()) {
      return true;
    }
    database
        .connections()
        .execute(
            "create table "
                + name
                + " (id text not null primary key, _status text not null default 'created', _changed text not null default '')");
    return false;
  }

  /** By name, the declared types. */
  private Map<String, String> columnTypes() {
    Map<String, String> types = new LinkedHashMap<>();
    database
        .connections()
        .query("pragma table_info(" + name + ")")
        .forEach(column -> types.put(Sql.text(column, "name"), Sql.text(column, "type")));
    return types;
  }

  /** Returns the names of those that it added. */
  List<String> addColumns() {
    Map<String, String> present = columnTypes();
    if (!present.containsKey("_status")) {
      add("_status", "text not null default 'created'");
    }
    if (!present.containsKey("_changed")) {
      add("_changed", "text not null default ''");
    }
    List<String> added = new ArrayList<>();
    for (Column column : table.columns()) {
      String inTheWay =
          present.keySet().stream().filter(column.name()::equalsIgnoreCase).findAny().orElse(null);
      if (inTheWay == null) {
        add(column);
      } else if (!inTheWay.equals(column.name())
          || isOfAnotherType(present.get(inTheWay), column)) {
        replace(inTheWay, column);
      } else {
        continue;
      }
      added.add(column.name());
    }
    return added;
  }

  /**
   * A table that the app has rebuilt may spell its types in any way that keeps text and numbers
   * apart.
   */
  private static boolean isOfAnotherType(@Nullable String declared, Column column) {
    return Stream.of(Column.Type.values())
        .filter(type -> type(type).equalsIgnoreCase(declared))
        .anyMatch(type -> type != column.type());
  }

  private void add(Column column) {
    add(column.name(), definition(column));
  }

  private static String definition(Column column) {
    return type(column.type()) + " default " + Sql.literal(column.defaultValue());
  }

  private void add(String column, String definition) {
    database
        .connections()
        .execute("alter table " + name + " add column " + Sql.quote(column) + " " + definition);
  }

  /**
   * A later insert must get the schema's default. One that the app gave the column itself stays.
   */
  void changeDefaults(Table was) {
    for (Column column : table.columns()) {
      Column old = was.column(column.name());
      if (old != null
          && (old.declaresDefault() || column.declaresDefault())
          && old.type() == column.type()) {
        String from = Sql.quote(old.name()) + " " + definition(old);
        String to = Sql.quote(column.name()) + " " + definition(column);
        if (!from.equals(to)) {
          rebuild(create -> database.connections().execute(create.sql().replace(from, to)), "*");
        }
      }
    }
  }

  /**
   * Android 8 cannot alter a column, so this builds the table again, with its row ids. {@code
   * values} fill the new one from the old.
   */
  private void rebuild(Consumer<SqlText> createAgain, String values) {
    List<String> definitions = new ArrayList<>();
    database
        .connections()
        .query(
            "select sql from sqlite_master where tbl_name = ? collate nocase and sql is not null order by type <> 'table', rowid",
            table.name())
        .forEach(row -> definitions.add(Sql.text(row, "sql")));
    database
        .connections()
        .execute("create table __suika_copy as select _rowid_ as __suika_row, * from " + name);
    database.connections().execute("drop table " + name);
    createAgain.accept(SqlText.split(definitions.remove(0)).get(0));
    String columns =
        columnTypes().keySet().stream().map(Sql::quote).collect(Collectors.joining(", "));
    database
        .connections()
        .execute(
            String.format(
                "insert into %s (_rowid_, %s) select %s from __suika_copy", name, columns, values));
    database.connections().execute("drop table __suika_copy");
    definitions.forEach(sql -> database.connections().execute(sql));
  }

  private void replace(String old, Column column) {
    String retired = Sql.quote(old + RETIRED + columnTypes().size());
    rebuild(
        create -> {
          database
              .connections()
              .execute(
                  create.replacing(
                      Collections.singletonMap(requireNonNull(create.definitionOf(old)), retired)));
          add(column);
        },
        "*, " + Sql.quote(old));
    // Only now, so that an index which the app's triggers keep hears of it.
    database.writeUntracked(
        () ->
            database
                .rows()
                .execute(
                    "update "
                        + name
                        + " set "
                        + Sql.quote(column.name())
                        + " = "
                        + Sql.literal(column.defaultValue())));
    database.unsent().removeColumn(table.name(), column.name());
  }

  void addIndexes() {
    for (Column column : table.columns()) {
      String index = "__suika_" + table.name() + "." + column.name();
      if (column.indexed()
          && !database
              .connections()
              .exists(
                  "select 1 from sqlite_master where name = ? and tbl_name = ?",
                  index,
                  table.name())) {
        // One of this name may have gone along with a table that was renamed.
        database.connections().execute("drop index if exists " + Sql.quote(index));
        database
            .connections()
            .execute(
                "create index "
                    + Sql.quote(index)
                    + " on "
                    + name
                    + " ("
                    + Sql.quote(column.name())
                    + ")");
      }
    }
  }

  /** The names that the table has values for, and the schema no longer has. */
  Set<String> droppedColumns() {
    return columnTypes().keySet().stream()
        .map(column -> column.split(RETIRED, -1)[0])
        .filter(column -> SchemaReader.isName(column) && table.column(column) == null)
        .collect(Collectors.toCollection(LinkedHashSet::new));
  }

  private static String type(Column.Type type) {
    return switch (type) {
      case STRING -> "text";
      case NUMBER -> "real";
      case BOOLEAN -> "integer";
    };
  }
}
