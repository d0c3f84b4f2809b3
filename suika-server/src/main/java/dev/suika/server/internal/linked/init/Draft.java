package dev.suika.server.internal.linked.init;

import dev.suika.core.internal.Text;
import dev.suika.server.internal.linked.catalog.Attribute;
import dev.suika.server.internal.linked.catalog.Catalog;
import dev.suika.server.internal.linked.catalog.Fit;
import dev.suika.server.internal.linked.catalog.Relation;
import dev.suika.server.internal.store.sql.Sql;
import dev.suika.server.internal.util.Refusal;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.StringJoiner;
import java.util.stream.Collectors;

/** A schema file for an app's own tables, with what its reader must know before serving it. */
public final class Draft {
  private final Relation users;
  private final List<Candidate> tables = new ArrayList<>();
  private final List<String> leftOut = new ArrayList<>();
  private final List<String> notes = new ArrayList<>();
  private final StringJoiner json =
      new StringJoiner(",\n", "{\n  \"version\": 1,\n  \"tables\": [\n", "\n  ]\n}\n");

  private Draft(Relation users) {
    this.users = users;
  }

  public static Draft of(Sql sql, String usersTable) {
    List<Relation> all = Catalog.all(sql);
    Relation users = Catalog.find(sql, usersTable);
    if (users == null) {
      throw Refusal.badRequest(
          "there is no table "
              + Text.quote(usersTable)
              + Text.suggestion(usersTable, all.stream().map(Relation::name).toList()));
    }
    if (users.key().size() != 1) {
      throw Refusal.badRequest(
          users + " needs a primary key of one column, whose text is the sub of its user's tokens");
    }
    Draft draft = new Draft(users);
    draft.choose(all);
    draft.findKeys(all);
    Access.decide(draft.tables);
    draft.write(sql);
    return draft;
  }

  private void choose(List<Relation> all) {
    Set<String> taken = new HashSet<>();
    for (Relation relation : all) {
      String obstacle = Fit.obstacle(relation);
      String why =
          relation.oid() == users.oid()
              ? "it is the table of users"
              : obstacle != null
                  ? "it " + obstacle
                  : Names.holdsSecrets(relation) ? "it looks like a table of secrets" : null;
      if (why == null) {
        tables.add(new Candidate(relation, Names.allowed(relation.name(), taken)));
      } else {
        leftOut.add(relation.name() + ": " + why);
      }
    }
  }

  private void findKeys(List<Relation> all) {
    boolean byName =
        all.stream()
            .flatMap(each -> each.foreignKeys().stream())
            .noneMatch(key -> key.target() == users.oid());
    if (byName) {
      notes.add(
          "No foreign key leads to "
              + users
              + ", so columns such as user_id and project_id were matched to tables by their names. Check each.");
    }
    for (Candidate table : tables) {
      for (Attribute column : table.relation.attributes()) {
        if (holdsKey(table.relation, column, users, byName)) {
          table.users.add(column);
        } else {
          tables.stream()
              .filter(target -> holdsKey(table.relation, column, target.relation, byName))
              .findFirst()
              .ifPresent(target -> table.targets.put(column, target));
        }
      }
    }
  }

  private boolean holdsKey(Relation table, Attribute column, Relation target, boolean byName) {
    if (target.key().size() != 1) {
      return false;
    }
    Attribute key = target.key().get(0);
    List<Relation.ForeignKey> keys =
        table.foreignKeys().stream().filter(each -> each.column() == column.number()).toList();
    return keys.isEmpty()
        ? byName
            && column.type().family().equals(key.type().family())
            && Names.pointsTo(table, column, target, target.equals(users))
        : keys.stream()
            .anyMatch(each -> each.target() == target.oid() && each.targetColumn() == key.number());
  }

  private void write(Sql sql) {
    if (tables.stream().noneMatch(Candidate::isServed)) {
      throw Refusal.badRequest(
          "no table has a column that leads to "
              + users
              + ", so no row would have a reader; is that the table of users?");
    }
    notes.add(
        "Who will read and write each table, where a user is a token whose sub is their "
            + users.name()
            + "."
            + users.key().get(0).name()
            + ":");
    for (Candidate table : tables) {
      if (table.isServed()) {
        Relation found = Catalog.find(sql, table.relation.name());
        boolean needsSchema = found == null || found.oid() != table.relation.oid();
        json.add(
            TableDraft.of(
                table,
                (needsSchema ? table.relation.schema() + "." : "") + table.relation.name(),
                leftOut::add));
        notes.add("  " + Text.oneLine(table.name + ": " + Access.describe(table, tables)) + ".");
      } else {
        String several =
            table.users.stream().map(Attribute::name).collect(Collectors.joining(" and "));
        leftOut.add(
            table.relation.name()
                + ": "
                + (several.isEmpty()
                    ? "it has no owner, and no parent that has one"
                    : "it has no owner, as "
                        + several
                        + " each name a user; choose one as link.owner"));
      }
    }
    notes.add("Left out:");
    leftOut.stream().sorted().forEach(line -> notes.add("  " + Text.oneLine(line) + "."));
  }

  public String json() {
    return json.toString();
  }

  public List<String> notes() {
    return notes;
  }
}
