package dev.suika.core.internal;

import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Writes a schema in one canonical form, which {@link SchemaReader} reads back. */
public final class SchemaWriter {
  private SchemaWriter() {}

  public static String json(AppSchema schema) {
    return Json.text(tree(schema));
  }

  public static Map<String, @Nullable Object> tree(AppSchema schema) {
    List<Object> tables = new ArrayList<>();
    for (Table table : schema.tables()) {
      List<Object> columns = new ArrayList<>();
      table.columns().forEach(column -> columns.add(tree(column)));
      Map<String, @Nullable Object> json = Json.object("name", table.name());
      Membership membership = table.membership();
      Table.Link link = table.link();
      put(json, "access", table.access() != Table.Access.PRIVATE, lowerCase(table.access()));
      if (membership != null) {
        json.put("membership", membership.tree());
      }
      if (link != null) {
        json.put("link", tree(link, table.name()));
      }
      put(json, "addedIn", table.addedIn() > 1, table.addedIn());
      put(json, "inherit", table.isInner(), table.inherit().tree());
      table.policy().write(json);
      json.put("columns", columns);
      tables.add(json);
    }
    return Json.object("version", schema.version(), "tables", tables);
  }

  public static Map<String, @Nullable Object> tree(Column column) {
    Map<String, @Nullable Object> json =
        Json.object("name", column.name(), "type", lowerCase(column.type()));
    put(json, "isOptional", column.optional(), true);
    put(json, "isIndexed", column.indexed(), true);
    put(json, "addedIn", column.addedIn() > 1, column.addedIn());
    put(json, "parent", column.parent() != null, column.parent());
    put(json, "oneOf", !column.oneOf().isEmpty(), column.oneOf());
    put(json, "unique", column.unique(), true);
    put(json, "local", column.local(), true);
    put(json, "file", column.file(), true);
    put(json, "readOnly", column.readOnly(), true);
    put(json, "link", column.link() != null, column.link());
    put(json, "references", column.references() != null, column.references());
    Column.Auto auto = column.auto();
    put(json, "auto", auto != null, auto == null ? null : lowerCase(auto));
    put(json, "default", column.declaresDefault(), column.defaultValue());
    return json;
  }

  private static Object tree(Table.Link link, String name) {
    Map<String, @Nullable Object> json = Json.object();
    put(json, "table", !link.table().equals(name), link.table());
    put(json, "owner", link.owner() != null, link.owner());
    put(json, "deletedAt", link.deletedAt() != null, link.deletedAt());
    put(json, "writeAs", link.writeAs() != null, link.writeAs());
    return json;
  }

  private static void put(
      Map<String, @Nullable Object> json, String key, boolean present, @Nullable Object value) {
    if (present) {
      json.put(key, value);
    }
  }

  /** A constant as the schema file spells it. */
  public static String lowerCase(Enum<?> value) {
    return value instanceof Column.Auto auto ? auto.word : value.name().toLowerCase(Locale.ROOT);
  }
}
