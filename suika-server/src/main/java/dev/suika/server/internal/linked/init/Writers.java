package dev.suika.server.internal.linked.init;

import static java.util.Objects.requireNonNull;

import dev.suika.core.internal.Json;
import dev.suika.server.internal.linked.catalog.Attribute;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Decides who is to write each table. */
final class Writers {
  private Writers() {}

  static boolean holdsRemarks(Candidate table) {
    return Looks.REMARKS.at(Names.snake(table.relation.name()).replaceAll(".*_", ""));
  }

  /**
   * The value of {@code writableBy}, or null for the usual roles. {@code hasPolicyRole} says that
   * the app's policies will judge.
   */
  static @Nullable Object of(Candidate table, boolean hasPolicyRole) {
    String why = whyBackend(table, hasPolicyRole);
    if (why != null) {
      table.hints.add(
          "Only the backend writes it, as " + why + ". To give more, remove \"writableBy\"");
      return "backend";
    }
    Attribute owner = table.owner;
    Map<String, @Nullable Object> least = Json.object();
    if (table.isUsers || (table.isRoot() && owner == null && table.unless == null)) {
      least.put("create", "backend");
    }
    if (!table.memberships.isEmpty()) {
      least.put("update", "owner");
    }
    // The app might make such a row again, with its defaults.
    if (table.isUsers
        || (owner != null && table.isUnique(owner) && table.find(Looks.PRIVILEGE::at) != null)) {
      least.put("delete", "backend");
    }
    least.forEach(
        (action, role) ->
            table.hints.add(
                "Only "
                    + ("owner".equals(role) ? "an owner" : "the backend")
                    + " may "
                    + action
                    + " a row, unless you change \"writableBy\""));
    return least.isEmpty() ? null : least;
  }

  private static @Nullable String whyBackend(Candidate table, boolean hasPolicyRole) {
    if (table.members != null) {
      return table.isUsers ? "leaving would delete the user's account" : "it gives access";
    }
    if (table.relation.hasRowSecurity() && !hasPolicyRole) {
      return "its policies would not apply without \"writeAs\"";
    }
    if (table.isUsers) {
      return null;
    }
    for (Looks looks : List.of(Looks.PERMISSIONS, Looks.BILLING, Looks.LOG, Looks.INVITATIONS)) {
      if (looks.at(subject(table))) {
        return "it looks like "
            + (looks == Looks.LOG ? "a log" : looks.name().toLowerCase(Locale.ROOT));
      }
    }
    Attribute unchecked =
        table.find(
            column ->
                table.unchecked.containsKey(column)
                    || (table.targets.containsKey(column)
                        && !requireNonNull(table.targets.get(column)).isServed()));
    if (unchecked != null) {
      return "Suika cannot check which row a device names in " + unchecked.name();
    }
    Attribute secret =
        table.find(
            column ->
                Looks.CONNECTION.at(table.relation)
                    && table.owner == null
                    && Secrets.isSecret(table.relation, column));
    return secret != null
        ? "it looks like the settings of an integration"
        : table.root() == null || (table.narrowedTo != null && table.owner != null)
            ? whyNotAlone(table)
            : null;
  }

  /** A user may seldom write what they like just because it is private. */
  private static @Nullable String whyNotAlone(Candidate table) {
    Attribute owner = table.owner;
    boolean isPersonal = Looks.PERSONAL.at(table.relation);
    if (owner != null && table.isUnique(owner) && table.find(Looks.LIMIT::at) != null) {
      return "it looks like a user's allowance";
    }
    if (owner != null
        && !isPersonal
        && !Looks.OWNER.at(owner)
        && !table.relation.key().equals(List.of(owner))) {
      return "nothing says that the user in " + owner.name() + " may";
    }
    Attribute other =
        table.find(
            column ->
                (table.isAbout(column) && !column.equals(owner))
                    || (!isPersonal
                        && table.root() == null
                        && column.notNull()
                        && table.targets.containsKey(column)
                        && requireNonNull(table.targets.get(column)).root() != null));
    return other == null ? null : "a row concerns others too, through " + other.name();
  }

  /** "notification_settings" are settings. */
  private static String subject(Candidate table) {
    String name = Names.snake(table.relation.name());
    String last = name.replaceAll(".*_", "");
    return Looks.PERSONAL.at(last) ? last : name;
  }
}
