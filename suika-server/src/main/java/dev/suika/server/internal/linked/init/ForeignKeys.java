package dev.suika.server.internal.linked.init;

import dev.suika.server.internal.linked.catalog.Attribute;
import dev.suika.server.internal.linked.catalog.Relation;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;

/** Finds out which rows the columns of each table name. */
record ForeignKeys(Relation users, List<Relation> all, List<Candidate> tables) {
  /** Returns whether any foreign key leads to the users. */
  boolean find() {
    // A table such as "profiles", whose key is a user's, names users just as well.
    List<Relation> people =
        all.stream()
            .filter(each -> each.key().size() == 1 && leadsTo(keys(each, each.key().get(0)), users))
            .toList();
    for (Candidate table : tables) {
      for (Attribute column : table.relation.attributes()) {
        List<Relation.ForeignKey> keys = keys(table.relation, column);
        if (Stream.concat(Stream.of(users), people.stream())
            .anyMatch(each -> holdsKey(table, column, keys, each))) {
          table.users.add(column);
        } else {
          findTarget(table, column, keys);
        }
      }
    }
    return all.stream()
        .flatMap(each -> each.foreignKeys().stream())
        .anyMatch(key -> key.target() == users.oid());
  }

  private void findTarget(Candidate table, Attribute column, List<Relation.ForeignKey> keys) {
    tables.stream()
        .filter(target -> holdsKey(table, column, keys, target.relation))
        .findFirst()
        .ifPresent(target -> table.targets.put(column, target));
    for (Relation.ForeignKey key : keys) {
      if (!key.isWhole() || !table.targets.containsKey(column)) {
        table.unchecked.put(
            column,
            tables.stream().filter(each -> each.relation.oid() == key.target()).findFirst());
      }
    }
    if (keys.isEmpty() && Names.namesAnyTable(table.relation, column)) {
      table.unchecked.put(column, Optional.empty());
    }
  }

  private static List<Relation.ForeignKey> keys(Relation table, Attribute column) {
    return table.foreignKeys().stream().filter(each -> each.column() == column.number()).toList();
  }

  private static boolean leadsTo(List<Relation.ForeignKey> keys, Relation target) {
    return keys.stream()
        .anyMatch(
            each ->
                each.target() == target.oid()
                    && each.targetColumn() == target.key().get(0).number());
  }

  /** A column without a foreign key goes by its name. */
  private boolean holdsKey(
      Candidate table, Attribute column, List<Relation.ForeignKey> keys, Relation target) {
    if (target.key().size() != 1 || !keys.isEmpty()) {
      return target.key().size() == 1 && leadsTo(keys, target);
    }
    boolean namesAUser =
        Stream.of(Looks.OWNER, Looks.AUTHOR, Looks.RECIPIENT).anyMatch(looks -> looks.at(column))
            && (Looks.ID.at(column) || Looks.DONE_BY.at(column));
    return column.type().family().equals(target.key().get(0).type().family())
        && !Names.namesAnyTable(table.relation, column)
        && (Names.isNamedFor(column, target)
            || (target.equals(table.relation) && Names.snake(column.name()).equals("parent_id"))
            || (namesAUser && target.equals(users)));
  }
}
