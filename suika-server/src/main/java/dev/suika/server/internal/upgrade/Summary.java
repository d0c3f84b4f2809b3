package dev.suika.server.internal.upgrade;

import static java.util.Objects.requireNonNull;

import dev.suika.core.internal.Column;
import dev.suika.core.internal.Policy;
import dev.suika.core.internal.SchemaWriter;
import dev.suika.core.internal.Table;
import dev.suika.server.internal.schema.SyncedTable;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** A change of schema in words: one line for each thing that it does, with the records affected. */
final class Summary {
  private final SchemaChange change;
  private final List<String> lines = new ArrayList<>();

  private Summary(SchemaChange change) {
    this.change = change;
  }

  static List<String> of(SchemaChange change) {
    Summary summary = new Summary(change);
    int from = change.before().definition().version();
    int to = change.after().definition().version();
    summary.lines.add(
        from == to
            ? "The file replaces the stored schema of version " + to
            : "The schema goes from version " + from + " to " + to);
    change.tables().forEach(summary::addTable);
    if (summary.lines.size() == 1
        && !Objects.equals(
            SchemaWriter.tree(change.before().definition()).get("tables"),
            SchemaWriter.tree(change.after().definition()).get("tables"))) {
      summary.lines.add(
          "Only what is local, or the order of tables or columns, changes; no record does");
    }
    return summary.lines;
  }

  private void addTable(TableChange table) {
    SyncedTable old = table.old();
    String name = table.name();
    Table.Link link = table.now().definition().link();
    if (!Objects.equals(link, old == null ? null : old.definition().link())) {
      lines.add(
          name
              + (link == null
                  ? " is no longer linked; its records stay, and only the store holds them"
                  : " is linked to "
                      + link.table()
                      + (link.owner() == null
                          ? ""
                          : ", whose column " + link.owner() + " names each row's owner")
                      + (link.deletedAt() == null
                          ? ""
                          : "; a time in " + link.deletedAt() + " marks a row as deleted")
                      + (link.writeAs() == null
                          ? ""
                          : "; devices write it as the role " + link.writeAs())));
    }
    if (old == null) {
      lines.add(name + " is added");
      return;
    }
    Column parent = table.now().definition().firstParent();
    if (table.isRemoved()) {
      lines.add(
          name
              + " is removed; its "
              + records(table)
              + " will be kept aside, and sent to no device");
    } else if (table.returns()) {
      lines.add(
          name
              + (old.isServed() ? " lowers its addedIn" : " returns")
              + "; its "
              + records(table)
              + " will be sent to devices again");
    }
    if (table.now().definition().addedIn() > old.definition().addedIn()) {
      lines.add(
          name + " raises its addedIn; older apps may hold its records, and so go on getting them");
    }
    if (table.becomesShareable() && parent == null) {
      lines.add(
          name
              + " becomes shared, for good; each of its "
              + records(table)
              + " will be the root of a scope that its user owns");
    } else if (table.changesInherit()) {
      lines.add(
          name
              + (old.isInner()
                  ? " changes its inherit"
                  : " gains the parent " + requireNonNull(parent).parent() + ", for good")
              + "; the roles in the scopes of its "
              + records(table)
              + " will be worked out again");
    } else if (parent != null && old.definition().firstParent() == null) {
      lines.add(
          name
              + " gains the first parent "
              + parent.parent()
              + ", for good; its "
              + records(table)
              + " will follow their parents");
    } else if (parent != null && table.becomesShareable()) {
      lines.add(
          name
              + " can now be shared through "
              + parent.parent()
              + "; its "
              + records(table)
              + " will follow their parents");
    }
    if (table.gainsMembership()) {
      lines.add(
          name
              + " becomes a membership table, for good; of its "
              + records(table)
              + ", those of a root's own user will give roles");
    }
    if (table.changesRoles()) {
      lines.add(
          name
              + " changes its roles"
              + (requireNonNull(old.definition().membership()).role() == null
                      && requireNonNull(table.now().definition().membership()).role() != null
                  ? " to those of a column, for good"
                  : "")
              + "; the users of its "
              + records(table)
              + " will have the new ones");
    }
    addPolicy(old, table.now());
    addColumns(table, old.definition());
  }

  private void addPolicy(SyncedTable old, SyncedTable now) {
    Policy was = old.definition().policy();
    Policy policy = now.definition().policy();
    List<String> keys = new ArrayList<>();
    if (!was.writableBy().equals(policy.writableBy())) {
      keys.add("writableBy");
    }
    if (!was.rules().equals(policy.rules())) {
      keys.add("rules");
    }
    if (old.needsConsent() != now.needsConsent()) {
      keys.add("consent");
    }
    if (!keys.isEmpty()) {
      lines.add(
          now.name()
              + " changes its "
              + String.join(" and ", keys)
              + "; its records stay, and devices hold an unsent change that is now refused");
    }
  }

  private void addColumns(TableChange table, Table old) {
    Table now = table.now().definition();
    for (Column column : old.synced()) {
      if (now.position(column.name()) < 0) {
        lines.add(
            table.name()
                + "."
                + column.name()
                + (now.column(column.name()) == null ? " is removed" : " becomes local")
                + "; its values in "
                + records(table)
                + " will be kept aside, and sent to no device");
      }
    }
    for (Column column : now.synced()) {
      String name = table.name() + "." + column.name();
      int position = old.position(column.name());
      if (position < 0) {
        long kept = change.keptValues(table, column);
        lines.add(name + " is added" + arrival(table, column, kept));
      } else {
        List<String> keys = changedKeys(old.synced().get(position), column);
        if (!keys.isEmpty()) {
          long kept = change.keptValues(table, column);
          lines.add(
              name
                  + " changes its "
                  + String.join(" and ", keys)
                  + "; no value in its "
                  + records(table)
                  + " is lost"
                  + keys.stream()
                      .map(key -> effect(key, column, table.now().isLinked()))
                      .collect(Collectors.joining())
                  + (kept == 0
                      ? ""
                      : "; the values kept aside in "
                          + SchemaChange.records(kept)
                          + " will be taken up where they now fit"));
        }
      }
    }
  }

  /** What later writes will meet, where that is more than the key says. */
  private static String effect(String key, Column column, boolean isLinked) {
    String fate = column.grants() || column.parent() != null || isLinked ? "ignored" : "kept aside";
    return switch (key) {
      case "parent" ->
          column.parent() == null
              ? ""
              : "; deleting a record of "
                  + column.parent()
                  + " will delete those that name it here, for good";
      case "unique" -> column.unique() ? "; a value that is taken will get a number" : "";
      case "file" -> column.file() ? "" : "; its files will be kept, and not served";
      case "readOnly" -> column.readOnly() ? "; devices' edits of it will be " + fate : "";
      case "oneOf" ->
          column.oneOf().isEmpty() ? "" : "; an edit that only the old list allows will be " + fate;
      case "default" -> "; records that are stored keep the value that they have";
      case "auto" ->
          column.auto() == Column.Auto.AUTHOR ? "; devices' edits of it will be refused" : "";
      case "isOptional" ->
          column.optional() ? "" : "; a null will be kept aside, and sent as the default";
      default -> "";
    };
  }

  private String arrival(TableChange table, Column column, long kept) {
    String aside = "; the values kept aside in " + SchemaChange.records(kept);
    if (table.now().isLinked()) {
      return ", with the values of its rows" + (kept == 0 ? "" : aside + " stay there");
    }
    if (kept == 0) {
      return ", with its default in " + records(table);
    }
    return aside
        + (Reshaped.ignoresAside(requireNonNull(table.old()), column)
            ? " will be erased, as only the backend may set it"
            : " will be taken up");
  }

  private static List<String> changedKeys(Column was, Column column) {
    Map<String, @Nullable Object> before = SchemaWriter.tree(was);
    Map<String, @Nullable Object> after = SchemaWriter.tree(column);
    return Stream.concat(before.keySet().stream(), after.keySet().stream())
        .distinct()
        .filter(key -> !Objects.equals(before.get(key), after.get(key)))
        .toList();
  }

  private String records(TableChange table) {
    return SchemaChange.records(change.liveRecords(table));
  }
}
