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
import java.util.stream.Stream;

/**
 * A schema file for an app's own tables, with what its reader must know before serving it. Where it
 * is not sure, it gives less.
 */
public final class Draft {
  private final Sql sql;
  private final Relation users;
  private final List<Candidate> tables = new ArrayList<>();
  private final List<String> notes = new ArrayList<>();
  private final StringJoiner json =
      new StringJoiner(",\n", "{\n  \"version\": 1,\n  \"tables\": [\n", "\n  ]\n}\n");

  private Draft(Sql sql, Relation users) {
    this.sql = sql;
    this.users = users;
  }

  /** With no {@code wanted} tables, it drafts all. */
  public static Draft of(Sql sql, String usersTable, List<String> wanted) {
    List<Relation> all = new ArrayList<>(Catalog.all(sql));
    Relation users = find(sql, usersTable, all);
    if (users.key().size() != 1) {
      throw Refusal.badRequest(
          users + " needs a primary key of one column, whose text is the sub of its user's tokens");
    }
    List<Relation> chosen = wanted.stream().map(name -> find(sql, name.strip(), all)).toList();
    Stream.concat(Stream.of(users), chosen.stream())
        .filter(each -> !all.contains(each))
        .forEach(all::add);
    Draft draft = new Draft(sql, users);
    draft.decide(all);
    if (!chosen.isEmpty()) {
      draft.keepOnly(chosen);
    }
    draft.write();
    return draft;
  }

  private static Relation find(Sql sql, String name, List<Relation> all) {
    Relation found = Catalog.find(sql, name);
    if (found == null) {
      throw Refusal.badRequest(
          "there is no table "
              + Text.quote(name)
              + Text.suggestion(name, all.stream().map(Relation::name).toList()));
    }
    return found;
  }

  private void decide(List<Relation> all) {
    Set<String> taken = new HashSet<>();
    all.forEach(relation -> tables.add(candidate(relation, Names.allowed(relation.name(), taken))));
    if (!new ForeignKeys(users, all, tables).find()) {
      notes.add(
          "No foreign key leads to "
              + users
              + ", so columns such as user_id and project_id were matched to tables by their names. Check each.");
    }
    Members.find(tables, tables.get(all.indexOf(users)), taken);
    Readers.decide(tables);
  }

  private Candidate candidate(Relation relation, String name) {
    Candidate table = new Candidate(relation, name);
    String obstacle = Fit.obstacle(relation);
    table.isUsers = relation.equals(users);
    if (obstacle != null) {
      table.leftOut = "it " + obstacle;
    } else if (table.isUsers) {
      table.owner = users.key().get(0);
      table.leftOut =
          table.find(Looks.NAME_OR_PICTURE::at) == null
              ? "it is the table of users, and has no name or picture"
              : null;
    } else if (relation.hasRowSecurity()
        && sql.number(
                "select (count(*) > 0 and not bool_or(polrelid = ?::oid))::int from pg_policy",
                relation.oid())
            > 0) {
      table.leftOut =
          "it has row-level security and, unlike other tables, no policy that lets anyone read it";
    } else if (Secrets.fill(relation)) {
      table.leftOut = "it looks like a table of secrets";
    } else if (Looks.FRAMEWORK.at(relation)) {
      table.leftOut = "it looks like a framework's own";
    }
    return table;
  }

  private void keepOnly(List<Relation> chosen) {
    Set<Candidate> kept = new HashSet<>();
    for (Candidate table : tables) {
      if (chosen.contains(table.relation)) {
        table
            .line()
            .forEach(
                above -> {
                  kept.add(above);
                  kept.addAll(above.memberships);
                });
      }
    }
    tables.stream()
        .filter(table -> !kept.contains(table))
        .forEach(table -> table.leftOut = "it was not asked for");
    tables.retainAll(kept);
  }

  private void write() {
    List<String> leftOut = new ArrayList<>();
    notes.add(
        "Who will read and write each table, where a user is a token whose sub is their "
            + users.name()
            + "."
            + users.key().get(0).name()
            + ". Unless a line says otherwise, users write their private rows, and writers and owners the shared ones:");
    for (Candidate table : tables) {
      if (table.isServed()) {
        json.add(new TableDraft(sql, table, leftOut::add).json());
        notes.add(Text.oneLine(table.name + ": " + Readers.describe(table)) + ".");
        table.hints.forEach(hint -> notes.add("  " + Text.oneLine(hint) + "."));
      } else {
        leftOut.add(table.relation.name() + ": " + whyLeftOut(table));
      }
    }
    if (tables.stream().noneMatch(Candidate::isServed)) {
      throw Refusal.badRequest(
          "no row would have a reader; is "
              + users
              + " the table of users? Left out: "
              + String.join(". ", leftOut));
    }
    if (!leftOut.isEmpty()) {
      notes.add("Left out:");
      leftOut.stream().sorted().forEach(line -> notes.add("  " + Text.oneLine(line) + "."));
    }
  }

  private static String whyLeftOut(Candidate table) {
    String several = table.users.stream().map(Attribute::name).collect(Collectors.joining(" and "));
    return table.leftOut != null
        ? table.leftOut
        : several.isEmpty()
            ? "it has no owner, and no parent that has one"
            : "it has no owner, as " + several + " each name a user; choose one as link.owner";
  }

  public String json() {
    return json.toString();
  }

  public List<String> notes() {
    return notes;
  }
}
