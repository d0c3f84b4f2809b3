package dev.suika.server.internal.upgrade;

import static java.util.Objects.requireNonNull;

import dev.suika.core.ErrorCode;
import dev.suika.core.SuikaException;
import dev.suika.core.internal.AppSchema;
import dev.suika.core.internal.Column;
import dev.suika.core.internal.Membership;
import dev.suika.core.internal.SchemaWriter;
import dev.suika.core.internal.Table;
import dev.suika.server.internal.schema.ServedSchema;
import dev.suika.server.internal.schema.SyncedTable;
import dev.suika.server.internal.store.sql.Sql;
import dev.suika.server.internal.store.tables.TableScan;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * The changes of schema that stored records cannot follow. Each refusal says what to do instead.
 */
final class UnsafeChanges {
  private static final int IDS_NAMED = 5;

  private UnsafeChanges() {}

  static void requireSameApp(Sql sql, ServedSchema stored, AppSchema file) {
    if (stored.everServed(file)
        || file.tables().stream()
            .anyMatch(
                table ->
                    stored.table(table.name()) != null && TableScan.anyLive(sql, table.name()))) {
      return;
    }
    List<String> holding =
        stored.tables().stream()
            .map(SyncedTable::name)
            .filter(name -> TableScan.anyLive(sql, name))
            .toList();
    if (!holding.isEmpty()) {
      throw new SuikaException(
          ErrorCode.BAD_SCHEMA,
          "the schema looks like another app's: it has none of the tables that hold this store's records, "
              + String.join(", ", holding)
              + "; pass this store's own schema, or choose another store");
    }
  }

  static void check(SchemaChange change) {
    for (Table table : change.after().definition().tables()) {
      Table old = change.before().lastDefinition(table.name());
      if (old != null) {
        checkDefinition(old, table);
      }
    }
    change.tables().stream()
        .filter(TableChange::needsRewrite)
        .forEach(table -> checkRecords(change, table));
  }

  private static void checkDefinition(Table old, Table table) {
    boolean grows = old.access() == Table.Access.PRIVATE && table.access() == Table.Access.SHARED;
    if (old.access() != table.access() && !grows) {
      throw refusal(
          table.name(),
          "its access cannot change from "
              + SchemaWriter.lowerCase(old.access())
              + " to "
              + SchemaWriter.lowerCase(table.access())
              + "; keep it, or add a new table and copy the records");
    }
    if (grows && table.isInner()) {
      throw refusal(
          table.name(),
          "it cannot become shared with a parent; "
              + (old.firstParent() == null
                  ? "first make it shared, and give it the parent in a later change"
                  : "add a new table and copy the records"));
    }
    if (table.access() == Table.Access.PROFILE
        && whose(old) != null
        && !Objects.equals(whose(old), whose(table))) {
      throw refusal(
          table.name(),
          "the column that says whose a profile is cannot change; keep it, or add a new table");
    }
    if (old.firstParent() != null && !firstParent(old).equals(firstParent(table))) {
      throw refusal(
          table.name(),
          "its first parent cannot change from "
              + firstParent(old)
              + " to "
              + firstParent(table)
              + "; keep that column as its first parent, or add a new table and copy the records");
    }
    Membership had = old.membership();
    Membership membership = table.membership();
    // What the words mean may change, and a table may gain a column for them.
    if (had != null
        && (membership == null
            || !had.user().equals(membership.user())
            || (had.role() != null && !had.role().equals(membership.role())))) {
      throw refusal(
          table.name(), "its membership cannot change; keep it, or add a new membership table");
    }
    for (Column column : table.columns()) {
      Column was = old.column(column.name());
      if (was != null && was.type() != column.type()) {
        throw refusal(
            table.name(), typeChange(was, column) + "; keep it, or add a column of another name");
      }
    }
  }

  private static void checkRecords(SchemaChange change, TableChange table) {
    for (Column column : table.now().definition().synced()) {
      Column was = requireNonNull(table.old()).lastColumn(column.name());
      if (was != null && was.type() != column.type() && change.keptValues(table, column) > 0) {
        throw refusal(
            table.name(),
            typeChange(was, column)
                + " while its values are kept aside; keep the type, or erase them with: suika schema forget "
                + table.name()
                + "."
                + column.name());
      }
    }
    long shared = table.gainsMembership() ? TableScan.countShared(change.sql(), table.name()) : 0;
    if (shared > 0) {
      throw refusal(
          table.name(),
          "it cannot gain a membership, as any writer may have made its "
              + SchemaChange.records(shared)
              + " in shared scopes; add a new membership table");
    }
    List<String> ids =
        table.becomesShareable()
            ? TableScan.idsHeldTwice(
                change.sql(), table.name(), change.liveRecords(table), IDS_NAMED)
            : List.of();
    if (!ids.isEmpty()) {
      throw refusal(
          table.name(),
          "its ids would become global, and several users hold the same ones, first "
              + String.join(", ", ids)
              + "; give those records new ids, or share a new table");
    }
  }

  private static String typeChange(Column was, Column column) {
    return "the type of the column \""
        + column.name()
        + "\" cannot change from "
        + SchemaWriter.lowerCase(was.type())
        + " to "
        + SchemaWriter.lowerCase(column.type());
  }

  private static @Nullable String whose(Table profile) {
    Column whose = profile.link() == null ? profile.whose() : null;
    return whose == null ? null : whose.name();
  }

  private static String firstParent(Table table) {
    Column first = table.firstParent();
    return first == null ? "none" : first.name() + " (" + first.parent() + ")";
  }

  static SuikaException refusal(String table, String why) {
    return new SuikaException(
        ErrorCode.BAD_SCHEMA, "the schema does not fit the store, table \"" + table + "\": " + why);
  }
}
