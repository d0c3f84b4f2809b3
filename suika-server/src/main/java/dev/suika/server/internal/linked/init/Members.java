package dev.suika.server.internal.linked.init;

import static java.util.Objects.requireNonNull;

import dev.suika.server.internal.linked.catalog.Attribute;
import dev.suika.server.internal.linked.catalog.Relation;
import dev.suika.server.internal.linked.catalog.SqlType;
import dev.suika.server.internal.store.sql.Sql;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The columns that make a table a membership, which it is only on good evidence.
 *
 * @param condition a column that says whether a row counts, such as a status
 */
record Members(Attribute user, @Nullable Attribute role, @Nullable Attribute condition) {
  private static final int MAX_WORDS = 20;

  /** {@code tables} gains the table of users, for each column of it that names its user's team. */
  static void find(List<Candidate> tables, Candidate users, Set<String> taken) {
    for (Candidate table : tables) {
      Attribute user =
          Optional.ofNullable(table.user(Looks.OWNER))
              .orElse(table.users.size() == 1 ? table.users.get(0) : table.user(Looks.MEMBERS));
      if (user != null && !table.isUsers && table.leftOut == null) {
        table.targets.keySet().stream()
            .filter(column -> isEvident(table, user, column, users))
            .min(
                Comparator.comparing((Attribute column) -> !isInnermost(table, column))
                    .thenComparing(column -> !table.isUnique(user, column))
                    .thenComparing(column -> !column.notNull()))
            .ifPresent(column -> join(table, user, column));
      }
    }
    users.targets.forEach(
        (column, target) -> {
          if (target.memberships.isEmpty()
              && target.members == null
              && target.leftOut == null
              && Looks.CONTAINER.at(target.relation)
              && Names.isNamedFor(column, target.relation)) {
            Candidate again =
                new Candidate(users.relation, Names.allowed(target.name + "_" + users.name, taken));
            again.isUsers = true;
            again.targets.put(column, target);
            tables.add(again);
            join(again, users.relation.key().get(0), column);
          }
        });
  }

  private static boolean isEvident(
      Candidate table, Attribute user, Attribute column, Candidate users) {
    Candidate target = requireNonNull(table.targets.get(column));
    Relation relation = table.relation;
    boolean isBare =
        relation.attributes().stream()
            .allMatch(
                each ->
                    each.type().kind() != SqlType.Kind.TEXT
                        || Looks.ROLE.at(each)
                        || Looks.ID.at(each)
                        || relation.key().contains(each));
    // "channel_member_settings" is no membership, while "dashboard_members" is one.
    String last = Names.snake(relation.name()).replaceAll(".*_", "");
    return !target.equals(table)
        && !table.isRoot()
        && target.members == null
        && target.leftOut == null
        && !target.isUsers
        && Stream.of(Looks.ROLE, Looks.DONE_BY)
            .noneMatch(looks -> looks.at(column) || looks.at(user))
        && Stream.of(Looks.PERSONAL, Looks.INVITATIONS, Looks.LOG, Looks.REMARKS)
            .noneMatch(looks -> looks.at(last))
        && Stream.of(Names.snake(relation.name()).split("_")).noneMatch(Looks.OUT::at)
        && (Looks.MEMBERS.at(last)
            || (Looks.CONTAINER.at(target.relation)
                && Names.joins(relation, users.relation, target.relation))
            || (table.find(Looks.ROLE::at) != null
                && (isBare
                    || (table.isUnique(user, column) && Looks.CONTAINER.at(target.relation)))));
  }

  /** A team's membership may also name its organisation. */
  private static boolean isInnermost(Candidate table, Attribute column) {
    return table.targets.values().stream()
        .noneMatch(
            other ->
                !other.equals(table)
                    && !other.equals(table.targets.get(column))
                    && !Looks.PERMISSIONS.at(other.relation)
                    && other.targets.containsValue(table.targets.get(column)));
  }

  private static void join(Candidate table, Attribute user, Attribute column) {
    table.parent = column;
    requireNonNull(table.targets.get(column)).memberships.add(table);
    Attribute role =
        table.find(
            each ->
                Looks.ROLE.at(each)
                    && each.readable()
                    && !each.equals(column)
                    && !each.equals(user));
    Attribute deletedAt = table.deletedAt(true);
    table.members =
        new Members(
            user,
            role,
            table.isUsers
                ? null
                : table.find(
                    each ->
                        !each.equals(deletedAt)
                            && Stream.of(Looks.CONDITION, Looks.IN, Looks.OUT, Looks.ENDED_AT)
                                .anyMatch(looks -> looks.at(each))));
  }

  /** The column that the schema takes for the role. */
  @Nullable Attribute decider() {
    return condition == null ? role : words(condition).isEmpty() ? null : condition;
  }

  /** All that a column can hold, or none if that is not known. */
  private static List<String> words(Attribute column) {
    return !column.notNull()
        ? List.of()
        : column.type().kind() == SqlType.Kind.BOOLEAN
            ? List.of("true", "false")
            : column.type().labels();
  }

  /** The value of {@code roles}. Nobody gets more than {@code reader}. */
  Object roles(Sql sql, Candidate table) {
    Map<String, String> roles = new LinkedHashMap<>();
    if (condition != null) {
      for (String word : words(condition)) {
        roles.put(
            word,
            Looks.IN.at(word) || word.equals(String.valueOf(!Looks.OUT.at(condition)))
                ? "reader"
                : "none");
      }
      table.hints.add(
          roles.isEmpty()
              ? "It gives no role, as "
                  + condition.name()
                  + " may say that a row does not count. If all rows do, set \"roles\" to \"reader\". If not, give the table a generated column that holds the role or 'none', and name that in \"role\""
              : "Its column "
                  + condition.name()
                  + " says whether a row counts, and so stands for the role. To tell roles apart, give the table a generated column that holds the role or 'none'");
      return roles.isEmpty() ? "none" : roles;
    }
    if (role == null) {
      table.hints.add("To let members write, set \"roles\" to \"writer\"");
      return "reader";
    }
    Set<String> words = new TreeSet<>(role.type().labels());
    words.addAll(
        sql.list(
            "select distinct word from (select "
                + role.quoted()
                + "::text as word from "
                + table.relation.quoted()
                + " limit 100000) as sample where word is not null limit "
                + MAX_WORDS,
            row -> row.getString(1)));
    words.stream().filter(Looks.OUT::at).forEach(word -> roles.put(word, "none"));
    table.hints.add(
        "To give more, map the words in "
            + role.name()
            + " to \"writer\" or \"owner\" in \"roles\""
            + (words.isEmpty() ? "" : ". It has " + String.join(", ", words)));
    return roles;
  }
}
