package dev.suika.server.internal.linked.init;

import dev.suika.core.internal.Json;
import dev.suika.server.internal.linked.catalog.Attribute;
import dev.suika.server.internal.linked.catalog.SqlType;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** Writes one table of a draft. */
final class TableDraft {
  private final Candidate table;
  private final Consumer<String> leftOut;
  private final Set<String> taken = new HashSet<>();
  private final Map<Attribute, String> names = new HashMap<>();

  private TableDraft(Candidate table, Consumer<String> leftOut) {
    this.table = table;
    this.leftOut = leftOut;
  }

  /**
   * As JSON, with a line for each column. {@code leftOut} is told of each that it leaves out, and
   * why.
   */
  static String of(Candidate table, String sqlName, Consumer<String> leftOut) {
    return new TableDraft(table, leftOut).write(sqlName);
  }

  private String write(String sqlName) {
    Attribute deletedAt =
        table.relation.attributes().stream().filter(Names::marksDeletion).findFirst().orElse(null);
    List<String> columns = new ArrayList<>();
    // The first column with a parent is the one that decides.
    table.relation.attributes().stream()
        .sorted(Comparator.comparing(each -> !each.equals(table.parent)))
        .filter(each -> !each.equals(deletedAt) && isWanted(each))
        .forEach(each -> columns.add("\n      " + spaced(column(each))));

    Map<String, @Nullable Object> link = Json.object();
    if (!sqlName.equals(table.name)) {
      link.put("table", sqlName);
    }
    if (table.owner != null) {
      link.put("owner", table.owner.name());
    }
    if (deletedAt != null) {
      link.put("deletedAt", deletedAt.name());
    }
    Map<String, @Nullable Object> head = Json.object("name", table.name);
    if (table.isRoot) {
      head.put("access", "shared");
    }
    head.put("link", link);
    if (table.isMembership) {
      head.put("membership", membership());
    }
    String open = spaced(head);
    return "    "
        + open.substring(0, open.length() - " }".length())
        + ", \"columns\": ["
        + String.join(",", columns)
        + "\n    ] }";
  }

  private Object membership() {
    String role =
        table.relation.attributes().stream()
            .filter(this::isRole)
            .map(names::get)
            .filter(Objects::nonNull)
            .findFirst()
            .orElse(null);
    String user = names.get(table.member());
    return role == null
        ? Json.object("user", user, "roles", "reader")
        : Json.object("user", user, "role", role, "roles", Map.of());
  }

  private boolean isRole(Attribute column) {
    return table.isMembership
        && Names.isRole(column)
        && !table.users.contains(column)
        && !table.targets.containsKey(column);
  }

  private boolean isWanted(Attribute column) {
    boolean isKey = table.relation.key().equals(List.of(column));
    boolean needed =
        column.equals(table.parent) || (table.isMembership && column.equals(table.member()));
    if (!needed
        && ((isKey
                && !table.targets.containsKey(column)
                && (column.hasDefault() || column.name().equalsIgnoreCase("id")))
            || (column.equals(table.owner) && !table.top().isRoot))) {
      return false;
    }
    String why =
        needed
            ? null
            : Names.isSecret(column)
                ? "it looks like a secret"
                : !column.readable()
                    ? "this role may not read it"
                    : column.type().cast().matches("pg_catalog\\.(bytea|tsvector)")
                        ? "its type is " + column.type().shown()
                        : null;
    if (why != null) {
      leftOut.accept(
          table.name
              + "."
              + column.name()
              + ": "
              + why
              + (column.notNull() && !column.hasDefault()
                  ? ". It is required, so devices cannot add rows without it"
                  : ""));
    }
    return why == null;
  }

  private Map<String, @Nullable Object> column(Attribute column) {
    String name = Names.allowed(column.name(), taken);
    names.put(column, name);
    Candidate target = table.targets.get(column);
    SqlType type = column.type();
    boolean isText = target != null || table.users.contains(column) || isRole(column);
    boolean isNumber =
        type.isTime() || type.kind() == SqlType.Kind.INTEGER || type.kind() == SqlType.Kind.FLOAT;
    Map<String, @Nullable Object> json =
        Json.object(
            "name",
            name,
            "type",
            isText
                ? "string"
                : isNumber ? "number" : type.kind() == SqlType.Kind.BOOLEAN ? "boolean" : "string");
    if (!column.notNull()) {
      json.put("isOptional", true);
    }
    if (target != null && target.isServed()) {
      json.put(column.equals(table.parent) ? "parent" : "references", target.name);
    } else if (!type.labels().isEmpty() && column.notNull()) {
      json.put("oneOf", type.labels());
    }
    if (column.generated()
        || column.equals(table.owner)
        || (Names.isStamp(column) && column.hasDefault())) {
      json.put("readOnly", true);
    }
    if (!name.equals(column.name())) {
      json.put("link", column.name());
    }
    return json;
  }

  /** JSON as people write it on one line. */
  private static String spaced(@Nullable Object value) {
    if (value instanceof Map<?, ?> map && !map.isEmpty()) {
      return map.entrySet().stream()
          .map(each -> Json.text(each.getKey()) + ": " + spaced(each.getValue()))
          .collect(Collectors.joining(", ", "{ ", " }"));
    }
    return value instanceof List<?> list
        ? list.stream().map(TableDraft::spaced).collect(Collectors.joining(", ", "[", "]"))
        : Json.text(value);
  }
}
