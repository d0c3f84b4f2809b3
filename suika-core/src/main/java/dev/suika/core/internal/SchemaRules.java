package dev.suika.core.internal;

import dev.suika.core.internal.Table.Access;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;

/** Checks that a schema's parents and memberships make sense together. */
final class SchemaRules {
  private SchemaRules() {}

  static void check(AppSchema schema, String file) {
    for (Table table : schema.tables()) {
      for (Column column : table.parents()) {
        checkParent(
            schema, table, column, place(file, table) + ", column " + Text.quote(column.name()));
      }
    }
    for (Table table : schema.tables()) {
      if (table.access() == Access.LOCAL && table.columns().stream().anyMatch(Column::file)) {
        throw SchemaNode.error(
            place(file, table),
            "a local table never reaches the server, so it has no \"file\" column");
      }
      if (!table.isSynced()
          && (!table.policy().equals(Policy.NONE)
              || table.columns().stream().anyMatch(column -> column.auto() != null))) {
        throw SchemaNode.error(
            place(file, table),
            "a local table never reaches the server, so it has no \"writableBy\", \"rules\" or \"auto\"");
      }
      checkInner(schema, table, place(file, table));
      if (table.access() == Access.PROFILE) {
        checkProfile(table, place(file, table));
      }
      LinkRules.check(schema, table, place(file, table));
      Membership membership = table.membership();
      if (membership != null) {
        checkMembership(schema, table, membership, place(file, table));
      }
    }
  }

  private static String place(String file, Table table) {
    return file + ", table " + Text.quote(table.name());
  }

  private static void checkParent(AppSchema schema, Table table, Column column, String place) {
    String name = String.valueOf(column.parent());
    Table parent = schema.table(name);
    if (parent == null) {
      List<String> names = new ArrayList<>();
      schema.tables().forEach(each -> names.add(each.name()));
      throw SchemaNode.error(
          place,
          "its parent " + Text.quote(name) + " is not a table" + Text.suggestion(name, names));
    }
    boolean apart = parent.access() == Access.PUBLIC || parent.access() == Access.LOCAL;
    if (apart && parent.access() != table.access()) {
      throw SchemaNode.error(
          place,
          "a public or local table is parent only to its own kind, and "
              + Text.quote(name)
              + " is one");
    }
    if (table.access() == Access.PUBLIC && parent.access() != Access.PUBLIC) {
      throw SchemaNode.error(place, "the parent of a public table must be public");
    }
    if (table.access() == Access.PROFILE || parent.access() == Access.PROFILE) {
      throw SchemaNode.error(place, "a profile has no parent and no children");
    }
    if (table.access() == Access.SHARED
        && (parent.access() != Access.SHARED || table.parents().size() > 1)) {
      throw SchemaNode.error(
          place,
          "each record of a shared table is the root of a scope, so it has no parent but one other shared table");
    }
  }

  private static void checkInner(AppSchema schema, Table table, String place) {
    Set<Table> seen = new HashSet<>();
    for (Table at = table; at.isInner(); at = schema.parentOf(at.parents().get(0))) {
      if (!seen.add(at)) {
        throw SchemaNode.error(
            place,
            "a shared table cannot be its own ancestor, as " + Text.quote(at.name()) + " is");
      }
    }
    String name = table.inherit().unless();
    Column unless = name == null ? null : table.column(name);
    if (name != null
        && (unless == null || unless.local() || unless.type() != Column.Type.BOOLEAN)) {
      throw SchemaNode.error(
          place,
          "\"unless\" names "
              + Text.quote(name)
              + ", which must be one of its synced boolean columns");
    }
  }

  private static void checkProfile(Table table, String place) {
    Table.Link link = table.link();
    if (link != null ? link.owner() == null : table.whose() == null) {
      throw SchemaNode.error(
          place,
          "a profile must say whose it is, by a column with \"auto\": \"author\", or if it is linked by \"link.owner\"");
    }
    requireOwners(table, place, "only its user writes a profile");
  }

  private static void requireOwners(Table table, String place, String why) {
    if (!table.policy().writableBy().values().stream()
        .allMatch(level -> level.atLeast(Policy.Level.OWNER))) {
      throw SchemaNode.error(place, why + ", so its \"writableBy\" is \"owner\" or \"backend\"");
    }
  }

  private static void checkMembership(
      AppSchema schema, Table table, Membership membership, String place) {
    if (table.access() != Access.PRIVATE || !schema.isShareable(table)) {
      throw SchemaNode.error(
          place, "a membership table needs a first parent that is, or is under, a shared table");
    }
    for (String name : membership.columns()) {
      Column column = table.column(name);
      if (column == null
          || column.type() != Column.Type.STRING
          || column.local()
          || column.unique()) {
        throw SchemaNode.error(
            place,
            "membership names "
                + Text.quote(name)
                + ", which must be one of its string columns, neither local nor unique");
      }
    }
    requireOwners(table, place, "whoever writes a membership can make themselves an owner");
    if (membership.user().equals(membership.role())) {
      throw SchemaNode.error(
          place, "membership needs one column for the user and another for the role");
    }
  }
}
