package dev.suika.server.internal.linked.init;

import dev.suika.core.internal.SchemaReader;
import dev.suika.server.internal.linked.catalog.Attribute;
import dev.suika.server.internal.linked.catalog.Relation;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** How the names of tables and columns relate, and the names that a schema can give them. */
final class Names {
  private Names() {}

  static String snake(String name) {
    return name.replaceAll("(?<=[a-z0-9])(?=[A-Z])", "_").toLowerCase(Locale.ROOT);
  }

  /** {@code project} for {@code project_id}, and "" for a column that is no id. */
  private static String stem(Attribute column) {
    return Looks.ID.at(column) ? snake(column.name()).replaceAll("_ids?$", "") : "";
  }

  /** Whether a column is named for a table, as {@code project_id} is for {@code projects}. */
  static boolean isNamedFor(Attribute column, Relation target) {
    String stem = stem(column);
    return !stem.isEmpty()
        && List.of(stem, stem + "s", stem + "es", stem.replaceAll("y$", "ies"))
            .contains(snake(target.name()));
  }

  /** An id with a {@code _type} beside it may name a row of any table. */
  static boolean namesAnyTable(Relation table, Attribute column) {
    return Looks.ID.at(column)
        && table.attributes().stream()
            .anyMatch(other -> snake(other.name()).equals(stem(column) + "_type"));
  }

  /** Whether a table is named for two others alone, as {@code projects_users} is. */
  static boolean joins(Relation table, Relation one, Relation other) {
    return words(table.name()).equals(words(one.name() + "_" + other.name()));
  }

  private static Set<String> words(String name) {
    return Stream.of(snake(name).split("_"))
        .filter(word -> !word.matches("|and|to"))
        .map(word -> word.replaceAll("ies$", "y").replaceAll("s$", ""))
        .collect(Collectors.toSet());
  }

  /** A name that a schema allows, and that is not among those {@code taken}, which it joins. */
  static String allowed(String name, Set<String> taken) {
    String made = name.replaceAll("\\W", "_").replaceAll("(?i)^(?=\\d|__|sqlite_stat)", "x");
    while (!SchemaReader.isName(made) || !taken.add(made.toLowerCase(Locale.ROOT))) {
      made = made.equals("_") ? "x" : made + "_";
    }
    return made;
  }
}
