package dev.suika.server.internal.linked.init;

import dev.suika.server.internal.linked.catalog.Attribute;
import dev.suika.server.internal.linked.catalog.Relation;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** One of the app's tables, with the part that it is to have in the schema. */
final class Candidate {
  final Relation relation;
  final String name;

  /** The columns that hold a user's key. */
  final List<Attribute> users = new ArrayList<>();

  /** The columns that hold the key of another candidate. */
  final Map<Attribute, Candidate> targets = new LinkedHashMap<>();

  boolean isRoot;
  boolean isMembership;
  @Nullable Attribute owner;
  @Nullable Attribute parent;

  Candidate(Relation relation, String name) {
    this.relation = relation;
    this.name = name;
  }

  @Nullable Candidate above() {
    return parent == null ? null : targets.get(parent);
  }

  /** Itself, or where its first parents end. */
  Candidate top() {
    Candidate above = above();
    return above == null ? this : above.top();
  }

  boolean isServed() {
    return isRoot || owner != null || parent != null;
  }

  /** If it only pairs users with the rows of another table, the column that names those. */
  @Nullable Attribute joined() {
    if (users.isEmpty()) {
      return null;
    }
    for (Attribute other : targets.keySet()) {
      boolean unique = users.stream().anyMatch(user -> isUniquePair(user, other));
      boolean bare =
          users.size() == 1
              && relation.attributes().stream()
                  .allMatch(
                      each ->
                          each.equals(other)
                              || users.contains(each)
                              || relation.key().contains(each)
                              || each.type().isTime()
                              || Names.isRole(each));
      if ((unique || bare) && !equals(targets.get(other))) {
        return other;
      }
    }
    return null;
  }

  /** The user of a table that is {@link #joined}. */
  Attribute member() {
    return users.stream()
        .filter(user -> parent != null && isUniquePair(user, parent))
        .findFirst()
        .orElse(users.get(0));
  }

  private boolean isUniquePair(Attribute one, Attribute other) {
    return relation.uniques().stream()
        .anyMatch(
            columns ->
                Set.copyOf(columns).equals(new HashSet<>(List.of(one.number(), other.number()))));
  }
}
