package dev.suika.core.internal;

import java.util.HashSet;
import java.util.Set;

/** Checks what a schema file says of a linked table, as far as that needs no database. */
final class LinkRules {
  private LinkRules() {}

  static void check(AppSchema schema, Table table, String place) {
    Table.Link link = table.link();
    if (link == null) {
      if (table.columns().stream().anyMatch(column -> column.references() != null)) {
        throw SchemaNode.error(
            place, "a column with \"references\" holds a row's key, so its table needs \"link\"");
      }
      return;
    }
    if (!table.isSynced()) {
      throw SchemaNode.error(
          place, "a local table never reaches the server, so it cannot have \"link\"");
    }
    if (table.access() == Table.Access.PUBLIC && link.owner() != null) {
      throw SchemaNode.error(
          place, "everyone reads a public table, so its link cannot have \"owner\"");
    }
    Set<String> sqlNames = new HashSet<>();
    for (Column column : table.synced()) {
      String at = place + ", column " + Text.quote(column.name());
      if (!sqlNames.add(column.sqlName())) {
        throw SchemaNode.error(
            at, "another column is linked to " + Text.quote(column.sqlName()) + " too");
      }
      String name = column.target();
      Table target = name == null ? null : schema.table(name);
      if (name != null && (target == null || target.link() == null)) {
        throw SchemaNode.error(
            at,
            "it holds the key of a row, so " + Text.quote(name) + " must be a linked table too");
      }
    }
    if (!reachesSomebody(schema, table)) {
      throw SchemaNode.error(
          place,
          "no user could read its rows; give its link an \"owner\", or give it a first parent that has one or is shared");
    }
  }

  private static boolean reachesSomebody(AppSchema schema, Table table) {
    Set<String> seen = new HashSet<>();
    for (Table at = table; seen.add(at.name()); ) {
      Table.Link link = at.link();
      Column first = at.firstParent();
      if (at.access() != Table.Access.PRIVATE || link == null || link.owner() != null) {
        return true;
      }
      at = first == null ? at : schema.parentOf(first);
    }
    return false;
  }
}
