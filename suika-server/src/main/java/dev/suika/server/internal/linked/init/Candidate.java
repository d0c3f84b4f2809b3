package dev.suika.server.internal.linked.init;

import dev.suika.server.internal.linked.catalog.Attribute;
import dev.suika.server.internal.linked.catalog.Relation;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** One of the app's tables, with the part that it is to have in the schema. */
final class Candidate {
  /** Who in the outer scope has a role in the inner. */
  enum Heirs {
    OWNERS,
    NOBODY
  }

  final Relation relation;
  final String name;

  /** The columns that hold a user's key. */
  final List<Attribute> users = new ArrayList<>();

  /** The columns that hold the key of another candidate. */
  final Map<Attribute, Candidate> targets = new LinkedHashMap<>();

  /**
   * The columns of foreign keys that a schema cannot state, each with its table if that is a
   * candidate.
   */
  final Map<Attribute, Optional<Candidate>> unchecked = new LinkedHashMap<>();

  /** The tables that give roles in its rows. */
  final List<Candidate> memberships = new ArrayList<>();

  /** What its reader should know, and what to change to give more. */
  final List<String> hints = new ArrayList<>();

  /** The table of users is a profile, and can be linked once more as a membership. */
  boolean isUsers;

  @Nullable Members members;
  @Nullable Attribute owner;
  @Nullable Attribute author;
  @Nullable Attribute parent;

  /** Of a root inside another. */
  @Nullable Attribute unless;

  /** Set if it is a root only so that fewer read it than read its parent. */
  @Nullable Heirs narrowedTo;

  /** Why it is not in the draft, where that is not for want of a reader. */
  @Nullable String leftOut;

  Candidate(Relation relation, String name) {
    this.relation = relation;
    this.name = name;
  }

  boolean isRoot() {
    return !memberships.isEmpty() || narrowedTo != null || unless != null;
  }

  @Nullable Candidate above() {
    return parent == null ? null : targets.get(parent);
  }

  /** Itself and its first parents, the nearest first. */
  List<Candidate> line() {
    return Stream.iterate(this, Objects::nonNull, Candidate::above).toList();
  }

  /** The root whose scope its rows are in, or null if they are private. */
  @Nullable Candidate root() {
    return line().stream().filter(Candidate::isRoot).findFirst().orElse(null);
  }

  boolean isServed() {
    return leftOut == null && (isRoot() || owner != null || parent != null);
  }

  @Nullable Attribute find(Predicate<Attribute> wanted) {
    return relation.attributes().stream().filter(wanted).findFirst().orElse(null);
  }

  @Nullable Attribute user(Looks looks) {
    return find(column -> users.contains(column) && looks.at(column));
  }

  /**
   * Whether a column names a user who has more to do with the row than to have written or worked on
   * it.
   */
  boolean isAbout(Attribute column) {
    return users.contains(column)
        && Stream.of(Looks.AUTHOR, Looks.ASSIGNEE, Looks.DONE_BY)
            .noneMatch(looks -> looks.at(column));
  }

  boolean isUnique(Attribute... columns) {
    Set<Integer> numbers = Stream.of(columns).map(Attribute::number).collect(Collectors.toSet());
    return relation.uniques().stream().anyMatch(unique -> Set.copyOf(unique).equals(numbers));
  }

  @Nullable Attribute deletedAt() {
    return deletedAt(members != null && !isUsers);
  }

  @Nullable Attribute deletedAt(boolean asMembership) {
    return find(
        column ->
            column.type().isTime()
                && !column.notNull()
                && (Looks.DELETED_AT.at(column) || (asMembership && Looks.ENDED_AT.at(column))));
  }
}
