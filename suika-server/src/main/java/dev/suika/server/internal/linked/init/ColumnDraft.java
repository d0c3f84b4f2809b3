package dev.suika.server.internal.linked.init;

import dev.suika.core.internal.Json;
import dev.suika.server.internal.linked.catalog.Attribute;
import dev.suika.server.internal.linked.catalog.SqlType;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Writes one column of a draft. */
record ColumnDraft(Candidate table, Attribute column) {
  private static final Pattern CONSTANT =
      Pattern.compile(
          "(?s)'((?:[^']|'')*)'(?:::[\\w .\"]+(?:\\([\\d,]+\\))?(?:\\[])*)+|(-?[\\d.]+|true|false)");

  private boolean isOfMembers() {
    Members members = table.members;
    return members != null && (column.equals(members.user()) || column.equals(members.decider()));
  }

  /** Whether devices have no use for it, and need not be told. */
  boolean isImplied() {
    boolean isKey = table.relation.key().equals(List.of(column));
    return !column.equals(table.parent)
        && !isOfMembers()
        && (column.equals(table.deletedAt())
            || (isKey
                && !table.targets.containsKey(column)
                && (column.hasDefault() || column.name().equalsIgnoreCase("id")))
            || (column.equals(table.owner) && table.root() == null)
            || (table.isUsers && (table.members != null || !Looks.NAME_OR_PICTURE.at(column))));
  }

  @Nullable String whyLeftOut() {
    if (column.equals(table.parent) || isOfMembers()) {
      return null;
    }
    if (!table.targets.containsKey(column) && Secrets.isSecret(table.relation, column)) {
      return "it looks like a secret";
    }
    if (table.members != null && !column.type().isTime()) {
      return "all members would read it";
    }
    if (!column.readable()) {
      return "this role may not read it";
    }
    return column.type().cast().matches("pg_catalog\\.(bytea|tsvector)")
        ? "its type is " + column.type().shown()
        : null;
  }

  /**
   * It has no {@code oneOf}, which would replace a label that is added later. The database refuses
   * a wrong one.
   */
  Map<String, @Nullable Object> json(String name) {
    Candidate target = table.targets.get(column);
    boolean isKey = target != null || table.users.contains(column) || isOfMembers();
    String type = isKey ? "string" : type();
    String auto =
        isKey
            ? (column.equals(table.author) && !column.equals(table.owner) ? "author" : null)
            : stamp();
    Object constant = isKey || auto != null ? null : constant(type);
    boolean isComputed =
        column.hasDefault()
            && constant == null
            && !isKey
            && auto == null
            && !"NULL".equals(String.valueOf(column.expression()).replaceAll("::.*", ""));
    boolean readOnly =
        auto == null
            && !isOfMembers()
            && !column.equals(table.parent)
            && isReadOnly(type, isComputed);
    Map<String, @Nullable Object> json = Json.object("name", name, "type", type);
    // Only an empty value that is not null asks for the database's default.
    if (!column.notNull() && (!isComputed || readOnly)) {
      json.put("isOptional", true);
    }
    if (target != null && target.isServed() && !isOfMembers()) {
      json.put(column.equals(table.parent) ? "parent" : "references", target.name);
    }
    if (auto != null) {
      json.put("auto", auto);
    } else if (readOnly) {
      json.put("readOnly", true);
    } else if (constant != null
        && !(column.notNull()
            && (constant instanceof String || List.of(false, 0L).contains(constant)))) {
      json.put("default", constant);
    }
    if (!name.equals(column.name())) {
      json.put("link", column.name());
    }
    return json;
  }

  private String type() {
    SqlType.Kind kind = column.type().kind();
    return column.type().isTime() || kind == SqlType.Kind.INTEGER || kind == SqlType.Kind.FLOAT
        ? "number"
        : kind == SqlType.Kind.BOOLEAN ? "boolean" : "string";
  }

  /** An ORM sets these itself, so the database may have no default for them. */
  private @Nullable String stamp() {
    if (column.type().kind() != SqlType.Kind.TIMESTAMP || column.generated()) {
      return null;
    }
    return Looks.UPDATED_AT.at(column)
        ? "updatedAt"
        : Looks.CREATED_AT.at(column) && !column.hasDefault() ? "createdAt" : null;
  }

  /**
   * The default as a device holds it, if it is the same for every row and the file can state it.
   */
  private @Nullable Object constant(String type) {
    Matcher literal = CONSTANT.matcher(Objects.requireNonNullElse(column.expression(), ""));
    if (!literal.matches()
        || column.type().isTime()
        || column.type().kind() == SqlType.Kind.ARRAY) {
      return null;
    }
    String text = literal.group(1) != null ? literal.group(1).replace("''", "'") : literal.group(2);
    return switch (type) {
      case "boolean" -> Boolean.valueOf(text);
      case "number" ->
          text.matches("-?\\d{1,15}")
              ? (Object) Long.valueOf(text)
              : text.matches("-?[\\d.]+") ? Double.valueOf(text) : null;
      default -> text;
    };
  }

  private boolean isReadOnly(String type, boolean isComputed) {
    SqlType sql = column.type();
    boolean hasEmptyValue =
        sql.isTime()
            || (type.equals("string") && (column.notNull() || sql.kind() != SqlType.Kind.TEXT));
    boolean isUsers = table.users.contains(column);
    return column.generated()
        || column.equals(table.owner)
        || (isComputed
            && (!hasEmptyValue
                || sql.isWhole()
                || Looks.CREATED_AT.at(column)
                || String.valueOf(column.expression()).contains("nextval(")))
        || (isUsers && Looks.DONE_BY.at(column))
        || (table.isRoot() && table.equals(table.targets.get(column)))
        || (!isUsers
            && !table.targets.containsKey(column)
            && Looks.ID.at(column)
            && !table.relation.key().contains(column))
        || Looks.PRIVILEGE.at(column)
        || (table.isUsers && column.name().equalsIgnoreCase("username"));
  }
}
