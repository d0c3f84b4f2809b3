package dev.suika.server.internal.linked.init;

import dev.suika.core.internal.Json;
import dev.suika.server.internal.linked.catalog.Attribute;
import dev.suika.server.internal.linked.catalog.Catalog;
import dev.suika.server.internal.linked.catalog.Relation;
import dev.suika.server.internal.store.sql.Sql;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.StringJoiner;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** Writes one table of a draft. */
final class TableDraft {
  /** As which Supabase and PostgREST run a signed-in user's statements. */
  private static final String POLICY_ROLE = "authenticated";

  private final Sql sql;
  private final Candidate table;
  private final Consumer<String> leftOut;
  private final Set<String> taken = new HashSet<>();
  private final Map<Attribute, String> names = new HashMap<>();

  /** {@code leftOut} is told of each column that it leaves out, and why. */
  TableDraft(Sql sql, Candidate table, Consumer<String> leftOut) {
    this.sql = sql;
    this.table = table;
    this.leftOut = leftOut;
  }

  /** As JSON, with a line for each column. */
  String json() {
    String columns = columns();
    boolean hasPolicyRole =
        table.relation.hasRowSecurity() && Boolean.TRUE.equals(Catalog.mayBecome(sql, POLICY_ROLE));
    Map<String, @Nullable Object> head = Json.object("name", table.name);
    if (table.isRoot() || (table.isUsers && table.members == null)) {
      head.put("access", table.isUsers ? "profile" : "shared");
    }
    head.put("link", link(hasPolicyRole));
    if (table.isRoot() && table.parent != null) {
      head.put(
          "inherit",
          table.unless != null
              ? Map.of("unless", name(table.unless))
              : Map.of(
                  "roles",
                  table.narrowedTo == Candidate.Heirs.NOBODY
                      ? Map.of()
                      : Map.of("owner", "owner")));
    }
    if (table.members != null) {
      head.put("membership", membership(table.members));
    }
    Object writableBy = Writers.of(table, hasPolicyRole);
    if (writableBy != null) {
      head.put("writableBy", writableBy);
    }
    if (table.author != null
        && table.owner == null
        && Writers.holdsRemarks(table)
        && name(table.author).matches("[a-zA-Z]\\w*")) {
      head.put(
          "rules",
          List.of(
              Json.object(
                  "on",
                  List.of("update", "delete"),
                  "require",
                  "old." + name(table.author) + " == user",
                  "message",
                  "Only its author can change it")));
    }
    if (table.relation.hasRowSecurity()) {
      table.hints.add(
          "Its row-level policies do not limit what devices read"
              + (hasPolicyRole ? ". They judge devices' writes, as the role " + POLICY_ROLE : ""));
    }
    String open = spaced(head);
    return "    "
        + open.substring(0, open.length() - " }".length())
        + ", \"columns\": ["
        + columns
        + "\n    ] }";
  }

  private String name(Attribute column) {
    return names.computeIfAbsent(
        column,
        key ->
            Names.allowed(
                table.isUsers && table.relation.key().contains(column) ? "user_id" : column.name(),
                taken));
  }

  private String columns() {
    StringJoiner columns = new StringJoiner(",");
    StringJoiner defaults = new StringJoiner(", ");
    // The first column with a parent is the one that decides.
    for (Attribute column :
        table.relation.attributes().stream()
            .sorted(Comparator.comparing(each -> !each.equals(table.parent)))
            .toList()) {
      ColumnDraft draft = new ColumnDraft(table, column);
      String why = draft.isImplied() ? null : draft.whyLeftOut();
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
      } else if (!draft.isImplied()) {
        Map<String, @Nullable Object> json = draft.json(name(column));
        columns.add("\n      " + spaced(json));
        if (json.containsKey("default")) {
          defaults.add(name(column) + " (" + Json.text(json.get("default")) + ")");
        }
      }
    }
    if (defaults.length() > 0) {
      table.hints.add(
          "A WatermelonDB app sends false, 0 or null for what it leaves unset, so it must set these defaults itself: "
              + defaults);
    }
    return columns.toString();
  }

  private Object link(boolean hasPolicyRole) {
    Relation relation = table.relation;
    Relation found = Catalog.find(sql, relation.name());
    String sqlName =
        (found == null || found.oid() != relation.oid() ? relation.schema() + "." : "")
            + relation.name();
    Attribute deletedAt = table.deletedAt();
    Map<String, @Nullable Object> link =
        Json.object(
            "table", sqlName.equals(table.name) ? null : sqlName,
            "owner", table.owner == null ? null : table.owner.name(),
            "deletedAt", deletedAt == null ? null : deletedAt.name(),
            "writeAs", hasPolicyRole ? POLICY_ROLE : null);
    link.values().removeIf(Objects::isNull);
    return link;
  }

  private Object membership(Members members) {
    Attribute role = members.decider();
    Map<String, @Nullable Object> json = Json.object("user", name(members.user()));
    if (role != null) {
      json.put("role", name(role));
    }
    json.put("roles", members.roles(sql, table));
    json.put("consent", true);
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
