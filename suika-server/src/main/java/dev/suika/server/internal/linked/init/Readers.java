package dev.suika.server.internal.linked.init;

import static java.util.Objects.requireNonNull;

import dev.suika.server.internal.linked.catalog.Attribute;
import dev.suika.server.internal.linked.catalog.SqlType;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Decides who is to read each table. Where the keys allow two readings, it takes the one with fewer
 * readers.
 */
final class Readers {
  /** By table, the columns that may name its parent. They form no cycle. */
  private final Map<Candidate, List<Attribute>> ways = new HashMap<>();

  private final Set<Candidate> placed = new HashSet<>();

  private Readers() {}

  static void decide(List<Candidate> tables) {
    Readers readers = new Readers();
    // Required columns first, so that a cycle is broken at one that may be null.
    for (boolean required : List.of(true, false)) {
      for (Candidate table : tables) {
        table.targets.forEach(
            (column, target) -> {
              if (column.notNull() == required
                  && table.members == null
                  && target.members == null
                  && !table.isUsers
                  && (!table.isRoot() || target.isRoot())
                  && !readers.reaches(target, table, new HashSet<>())) {
                readers.ways.computeIfAbsent(table, key -> new ArrayList<>()).add(column);
              }
            });
      }
    }
    tables.forEach(readers::place);
  }

  private List<Attribute> ways(Candidate table) {
    return ways.getOrDefault(table, List.of());
  }

  private static Candidate target(Candidate table, Attribute column) {
    return requireNonNull(table.targets.get(column));
  }

  private boolean reaches(Candidate from, Candidate to, Set<Candidate> seen) {
    return from.equals(to)
        || (seen.add(from)
            && ways(from).stream().anyMatch(column -> reaches(target(from, column), to, seen)));
  }

  private void place(Candidate table) {
    if (!placed.add(table) || table.members != null || table.isUsers || table.leftOut != null) {
      return;
    }
    ways(table).forEach(column -> place(target(table, column)));
    List<Candidate> beyond =
        table.unchecked.values().stream()
            .flatMap(Optional::stream)
            .filter(other -> !other.equals(table))
            .toList();
    beyond.forEach(this::place);
    table.parent = parent(table);
    name(table);
    if (!table.isRoot()) {
      narrow(table);
    }
    if (table.owner == null && !table.isRoot()) {
      beyond.stream()
          .filter(other -> other.isServed() && narrowness(other) > narrowness(table))
          .findFirst()
          .ifPresent(
              other ->
                  table.leftOut =
                      "it has a foreign key to "
                          + other.name
                          + ", which fewer may read, and which a schema cannot follow");
    }
  }

  /**
   * Private rows have the fewest readers, then those that are closed to a team, then the innermost
   * scopes.
   */
  private static int narrowness(Candidate table) {
    Candidate root = table.root();
    return root == null
        ? Integer.MAX_VALUE
        : root.line().size() + (root.narrowedTo != null ? (root.owner != null ? 200 : 100) : 0);
  }

  private @Nullable Attribute parent(Candidate table) {
    List<Attribute> columns =
        ways(table).stream().filter(column -> target(table, column).isServed()).toList();
    Comparator<Attribute> narrowest =
        Comparator.comparing(
                (Attribute column) ->
                    !Looks.ASSIGNEE.at(column)
                        && !Looks.DONE_BY.at(column)
                        && !Looks.AUTHOR.at(column))
            .thenComparing(column -> narrowness(target(table, column)))
            .thenComparing(column -> target(table, column).line().size());
    Attribute required = columns.stream().filter(Attribute::notNull).max(narrowest).orElse(null);
    Candidate outer = required == null ? null : target(table, required).root();
    // A task that may lie in a private project must not be read by that project's whole team.
    Attribute optional =
        columns.stream()
            .filter(
                column -> {
                  Candidate root = target(table, column).root();
                  return required == null
                      || (root != null
                          && root.narrowedTo == null
                          && !root.equals(outer)
                          && outer != null
                          && root.line().contains(outer));
                })
            .max(narrowest)
            .orElse(null);
    return optional != null ? optional : required;
  }

  /** Chooses the owner and the author. */
  private static void name(Candidate table) {
    Candidate above = table.above();
    Attribute sole = table.users.size() == 1 ? table.users.get(0) : null;
    table.author = table.user(Looks.AUTHOR);
    table.owner =
        Stream.of(
                table.user(Looks.RECIPIENT),
                table.user(Looks.OWNER),
                table.find(
                    column ->
                        table.users.contains(column)
                            && table.relation.key().equals(List.of(column))),
                table.isRoot()
                    ? null
                    : table.find(column -> column.notNull() && table.isAbout(column)),
                !table.isRoot()
                        && (Looks.PERSONAL.at(table.relation) || Looks.LOG.at(table.relation))
                    ? sole
                    : null)
            .filter(Objects::nonNull)
            .findFirst()
            .orElse(null);
    if (table.author == null
        && table.users.size() == 1
        && table.user(Looks.RECIPIENT) == null
        && !table.isRoot()
        && Writers.holdsRemarks(table)
        && above != null
        && above.root() != null
        && requireNonNull(table.parent).notNull()) {
      table.author = table.owner;
      table.owner = null;
    }
    if (table.owner == null && above == null && !table.isRoot()) {
      table.owner = table.author != null ? table.author : sole;
    }
  }

  /** Takes a table out of its parent's scope if not all who read that seem to be meant. */
  private void narrow(Candidate table) {
    if (table.owner != null
        && table.line().stream()
            .skip(1)
            .anyMatch(each -> each.narrowedTo != null && each.owner == null)) {
      // Nobody has a role there yet, so the owner could not read their own row.
      ways(table).stream()
          .filter(column -> column.notNull() && !target(table, column).memberships.isEmpty())
          .findFirst()
          .ifPresent(column -> table.parent = column);
    }
    Candidate above = table.above();
    if (above != null
        && above.isRoot()
        && table.owner == null
        && Stream.of(Looks.BILLING, Looks.INVITATIONS)
            .anyMatch(looks -> looks.at(table.relation))) {
      table.narrowedTo = Candidate.Heirs.OWNERS;
      table.hints.add(widening(above));
      return;
    }
    Attribute flag =
        table.find(
            column -> Looks.PRIVATE.at(column) && column.type().kind() == SqlType.Kind.BOOLEAN);
    Attribute limit =
        flag != null
            ? flag
            : table.find(
                column ->
                    Looks.VISIBILITY.at(column)
                        || column.type().labels().stream().anyMatch(Looks.PRIVATE::at));
    if (above == null || (table.owner == null && (limit == null || above.root() == null))) {
      return;
    }
    String column = requireNonNull(table.parent).name();
    boolean canNest =
        above.isRoot()
            && (table.owner == null
                || (table.parent.notNull() && !Looks.PERSONAL.at(table.relation)));
    if (canNest && table.owner == null && flag != null) {
      table.unless = flag;
    } else if (canNest) {
      table.narrowedTo = Candidate.Heirs.NOBODY;
      table.hints.add(
          (table.owner == null
                  ? "Its column " + requireNonNull(limit).name() + " seems to limit who reads it. "
                  : "")
              + widening(above));
    } else {
      table.parent = null;
      table.owner = table.owner != null ? table.owner : table.author;
      if (table.owner == null) {
        table.leftOut =
            "its column "
                + requireNonNull(limit).name()
                + " seems to limit who reads it; if all may, add it with "
                + column
                + " as a parent";
      } else if (above.root() != null) {
        table.hints.add(
            "To give it to all who read its row of "
                + above.name
                + ", make "
                + column
                + " a \"parent\" and remove \"owner\"");
      }
    }
  }

  private static String widening(Candidate above) {
    return "To give it to all who read its row of "
        + above.name
        + ", remove \"access\" and \"inherit\"";
  }

  /** Who will read a table, in words. */
  static String describe(Candidate table) {
    Candidate above = table.above();
    String owner = table.owner == null ? null : "the user in " + table.owner.name();
    if (table.members != null && above != null) {
      return "a membership. Each row is about the user in "
          + table.members.user().name()
          + " and a row of "
          + above.name
          + ", whose members read it";
    }
    if (table.isUsers) {
      return "a profile. A row is read by its user, and by all who share something with them";
    }
    if (above == null && !table.isRoot()) {
      return "private. Only " + owner + " reads a row";
    }
    if (above != null && !table.isRoot()) {
      return "read by those who read its row of "
          + above.name
          + (requireNonNull(table.parent).notNull()
              ? ""
              : ", and by nobody while " + table.parent.name() + " is null");
    }
    List<String> readers = new ArrayList<>();
    table.memberships.forEach(each -> readers.add("the members in " + each.name));
    if (owner != null || table.unless != null) {
      readers.add(owner != null ? owner : "whoever makes it on a device");
    }
    if (above != null && table.narrowedTo != Candidate.Heirs.NOBODY) {
      readers.add(
          table.unless == null
              ? "the owners of its row of " + above.name
              : "unless "
                  + table.unless.name()
                  + " is true, all who read its row of "
                  + above.name);
    }
    return "shared. A row is read by "
        + (readers.isEmpty() ? "nobody" : String.join(", and ", readers))
        + (above == null ? "" : ". Each needs a role in its row of " + above.name);
  }
}
