package dev.suika.server.internal.access;

import static java.util.Objects.requireNonNull;

import dev.suika.core.internal.AppSchema;
import dev.suika.core.internal.Column;
import dev.suika.core.internal.Inherit;
import dev.suika.core.internal.Membership;
import dev.suika.core.internal.Policy;
import dev.suika.core.internal.Policy.Action;
import dev.suika.core.internal.Policy.Level;
import dev.suika.core.internal.SchemaWriter;
import dev.suika.core.internal.Table;
import dev.suika.core.internal.Text;
import dev.suika.server.internal.schema.ServedSchema;
import dev.suika.server.internal.schema.SyncedTable;
import java.util.ArrayList;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Predicate;

/** Who reads and who writes each table, in sentences for the schema's author. */
public final class AccessInWords {
  private final ServedSchema schema;
  private final Table table;
  private final List<String> sentences = new ArrayList<>();

  private AccessInWords(ServedSchema schema, Table table) {
    this.schema = schema;
    this.table = table;
  }

  /** By table, in the file's order. */
  public static Map<String, List<String>> of(AppSchema file) {
    ServedSchema schema = new ServedSchema(List.of(file));
    Map<String, List<String>> all = new LinkedHashMap<>();
    file.tables()
        .forEach(
            table ->
                all.put(
                    table.name(),
                    table.isSynced()
                        ? new AccessInWords(schema, table).tell()
                        : List.of("It stays on the device.")));
    return all;
  }

  private List<String> tell() {
    SyncedTable synced = requireNonNull(schema.table(table.name()));
    sentences.add(readers(synced));
    Map<String, List<Action>> byWriter = new LinkedHashMap<>();
    for (Action action : Action.values()) {
      byWriter.computeIfAbsent(writers(synced, action), who -> new ArrayList<>()).add(action);
    }
    byWriter.forEach(
        (who, actions) -> sentences.add(who + " may " + verbs(actions, "and") + " a record."));
    if (synced.isInner() && table.needs(Action.CREATE) != Level.BACKEND) {
      sentences.add(
          "For a create, the role in the parent counts. Every user may create one without a parent.");
    }
    Membership membership = table.membership();
    if (membership != null) {
      if (table.needs(Action.DELETE) != Level.BACKEND) {
        sentences.add("Members may delete their own, and so leave.");
      }
      if (table.needs(Action.CREATE) != Level.BACKEND) {
        sentences.add(
            membership.consent()
                ? "Strangers come in by invitation, or through the backend."
                : "An owner can add any user unasked, as there is no \"consent\".");
      }
    }
    for (Policy.Rule rule : table.policy().rules()) {
      sentences.add(
          "To " + verbs(rule.on(), "or") + " one, this must hold: " + Text.oneLine(rule.require()));
    }
    columns(Column::readOnly, "Only the backend sets %s.");
    columns(
        column -> column.auto() == Column.Auto.AUTHOR,
        "Its creator's name is in %s, which no device can change.");
    addWaysAround(synced);
    if (synced.isLinked() && !table.policy().equals(Policy.NONE)) {
      sentences.add(
          "This does not bind SQL, such as a column's default or a foreign key that cascades.");
    }
    Table.Link link = table.link();
    if (link != null && link.writeAs() != null) {
      sentences.add(
          "The grants and policies of the PostgreSQL role "
              + link.writeAs()
              + " also judge what devices write, but not what they read.");
    }
    if (synced.isProfile()) {
      warnOfStrangers();
    }
    return sentences;
  }

  private String readers(SyncedTable synced) {
    if (synced.isPublic()) {
      return "Every user reads all of it.";
    }
    if (synced.isProfile()) {
      return "A record is read by its user, and by all who have a role in a scope where that user is a member or the creator.";
    }
    if (synced.isInner()) {
      return inherited();
    }
    if (synced.isRoot()) {
      return "Each record is read by its creator, who owns it, and by its members.";
    }
    return synced.isShareable()
        ? "A record is read by all who read its parent in "
            + requireNonNull(table.firstParent()).parent()
            + ", and without one by its author alone."
        : "Each user reads their own records.";
  }

  private String inherited() {
    Inherit inherit = table.inherit();
    List<String> passed =
        inherit.roles().keySet().stream()
            .sorted()
            .filter(role -> inherit.passes(role) != Membership.Role.NONE)
            .map(
                role ->
                    "its "
                        + SchemaWriter.lowerCase(role)
                        + "s as "
                        + SchemaWriter.lowerCase(inherit.passes(role))
                        + "s")
            .toList();
    return "Each record is read by its creator, who owns it, and by its members"
        + (inherit.guests() ? "" : ", while they have a role in its parent")
        + ". "
        + (passed.isEmpty()
            ? "Its parent in " + table.parents().get(0).parent() + " passes down no role"
            : (inherit.unless() == null ? "Its" : "Unless " + inherit.unless() + " is true, its")
                + " parent in "
                + table.parents().get(0).parent()
                + " passes down "
                + list(passed, "and"))
        + ".";
  }

  private void warnOfStrangers() {
    List<String> open =
        schema.tables().stream()
            .filter(
                each ->
                    each.isMembership()
                        && !each.needsConsent()
                        && !each.definition().isBackendsAlone())
            .map(SyncedTable::name)
            .toList();
    if (!open.isEmpty()) {
      sentences.add(
          "Warning: anyone can read a profile by making its user a member, as there is no \"consent\" in "
              + list(open, "and")
              + ".");
    }
  }

  private String writers(SyncedTable synced, Action action) {
    Level needed = table.needs(action);
    if (needed == Level.BACKEND || (synced.isPublic() && needed != Level.READER)) {
      return "Only the backend";
    }
    if (synced.isPublic() || (synced.isRoot() && !synced.isInner() && action == Action.CREATE)) {
      return "Every user";
    }
    return !synced.isShareable()
        ? "Its user"
        : needed == Level.OWNER
            ? "Owners"
            : needed == Level.WRITER ? "Writers and owners" : "Readers, writers and owners";
  }

  private void columns(Predicate<Column> wanted, String sentence) {
    List<String> names = table.synced().stream().filter(wanted).map(Column::name).toList();
    if (!names.isEmpty()) {
      sentences.add(sentence.replace("%s", list(names, "and")));
    }
  }

  private void addWaysAround(SyncedTable synced) {
    boolean ruled =
        table.policy().rules().stream().anyMatch(rule -> rule.on().contains(Action.DELETE));
    if (!ruled && !table.policy().writableBy().containsKey(Action.DELETE)) {
      return;
    }
    Map<String, List<String>> byWriter = new LinkedHashMap<>();
    for (SyncedTable above : schema.tables()) {
      Level needed = above.definition().needs(Action.DELETE);
      String who = new AccessInWords(schema, above.definition()).writers(above, Action.DELETE);
      boolean raised = synced.guardsDeletes() || synced.isMembership();
      boolean open = !who.equals("Only the backend") && !(raised && above.isPublic());
      Level taking = raised ? Level.OWNER : needed;
      if (open
          && above.below().contains(table.name())
          && (ruled || !taking.atLeast(table.needs(Action.DELETE)))) {
        byWriter
            .computeIfAbsent(
                raised && above.isShareable() ? "Owners" : who, key -> new ArrayList<>())
            .add(above.name());
      }
    }
    byWriter.forEach(
        (who, above) ->
            sentences.add(
                who
                    + " can get around this by deleting a record of "
                    + list(above, "or")
                    + ", which takes these along unasked."));
  }

  private static String verbs(Collection<Action> actions, String conjunction) {
    return list(actions.stream().map(SchemaWriter::lowerCase).toList(), conjunction);
  }

  private static String list(List<String> words, String conjunction) {
    int last = words.size() - 1;
    return last == 0
        ? words.get(0)
        : String.join(", ", words.subList(0, last)) + " " + conjunction + " " + words.get(last);
  }
}
