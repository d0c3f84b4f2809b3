package dev.suika.client.internal.database.tracking;

import dev.suika.client.internal.database.driver.Connections;
import dev.suika.client.internal.sql.Sql;
import dev.suika.core.internal.AppSchema;
import dev.suika.core.internal.Column;
import dev.suika.core.internal.Table;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The triggers that track changes from any connection. They give the same result in whatever order
 * they and the app's own fire, if they all do. An outer {@code INSERT OR ...} imposes its conflict
 * clause on their bodies, so no statement in them ever meets a conflict.
 */
public final class Triggers {
  private static final String TRACKED =
      "not exists (select 1 from __suika_state where name = 'untracked')";

  /** The columns that were edited since changes were last fetched. */
  private static final String RECENT =
      "case when edits > (select fetched from __suika_clock) then recent else '' end";

  private final Table table;
  private final String name;
  private final List<String> statements = new ArrayList<>();
  private final Collection<String> dropped;

  private Triggers(Table table, Collection<String> dropped) {
    this.dropped = dropped;
    this.table = table;
    this.name = Sql.quote(table.name());
  }

  /**
   * {@code dropped} are the table's columns that the schema no longer has. They stay changed until
   * sent.
   */
  public static List<String> of(Table table, Collection<String> dropped, boolean hasLocalChildren) {
    Triggers triggers = new Triggers(table, dropped);
    triggers.add(
        "id",
        "before update of id",
        "new.id is not old.id",
        "select raise(abort, 'the id of a record cannot change');");
    for (String event : Arrays.asList("insert", "update", "delete")) {
      triggers.add("count " + event, "after " + event, "1", countChange(table) + ";");
    }
    if (table.isSynced()) {
      triggers.track();
    } else if (hasLocalChildren) {
      triggers.add(
          "delete",
          "after delete",
          "1",
          "insert into __suika_gone_parents values ('" + table.name() + "', old.id);");
    }
    return triggers.statements;
  }

  /** The one that every table has had in every format. */
  private static String anchor(Table table) {
    return name(table, "id");
  }

  /** The names of those that an insert, or an update of the status columns, may fire. */
  static Object[] firedInBulk(Table table) {
    return Stream.of("insert", "replace", "misfit", "count insert", "count update")
        .map(what -> name(table, what))
        .toArray();
  }

  /** Tells observers that the table has changed. */
  public static String countChange(Table table) {
    return "update __suika_versions set version = version + 1 where tbl = '" + table.name() + "'";
  }

  private static String name(Table table, String what) {
    return "__suika_" + table.name() + " " + what;
  }

  private void track() {
    add("insert", "after insert", TRACKED, noteInsert() + showStatus());
    add(
        "delete",
        "after delete",
        TRACKED,
        oldParents("old", "1", false) + noteEdit("old", "changed", RECENT));
    if (!table.parents().isEmpty()) {
      // INSERT OR REPLACE fires no delete trigger.
      add("replace", "before insert", TRACKED, oldParents("was", "was.id = new.id", true));
    }
    if (!table.synced().isEmpty()) {
      add(
          "update",
          "after update of " + each(column -> Sql.quote(column.name()), ", "),
          "(" + each(Triggers::differs, " or ") + ") and " + TRACKED,
          noteInvalidValues(column -> differs(column) + " and ", column -> value("old", column))
              + oldParents("old", "1", true)
              + noteUpdate()
              + showStatus());
      add(
          "misfit",
          "before insert",
          TRACKED,
          noteInvalidValues(
              column -> "", column -> "(select " + Sql.quote(column.name()) + thisRow() + ")"));
    }
  }

  private void add(String what, String event, String when, String body) {
    statements.add(
        String.format(
            "create trigger %s %s on %s when %s begin %s end",
            Sql.quote(name(table, what)), event, name, when, body));
  }

  private String each(Function<Column, String> piece, String between) {
    return table.synced().stream().map(piece).collect(Collectors.joining(between));
  }

  private String thisRow() {
    return " from " + name + " where id = new.id";
  }

  private String key(String row) {
    return "tbl = '" + table.name() + "' and id = " + row + ".id";
  }

  private static String value(String row, Column column) {
    return row + "." + Sql.quote(column.name());
  }

  private static String differs(Column column) {
    return value("new", column) + " is not " + value("old", column);
  }

  static String isFilled(String row, Column column) {
    return value(row, column) + " is not " + Sql.literal(column.defaultValue());
  }

  /** The names of a table's synced columns that meet a condition, with commas between them. */
  static String list(Table table, Function<Column, String> condition) {
    return list(table, condition, Collections.emptyList());
  }

  /** The same, and those of {@code others} that were changed before. */
  private static String list(
      Table table, Function<Column, String> condition, Collection<String> others) {
    return Stream.concat(
            table.synced().stream().map(column -> nameIf(condition.apply(column), column.name())),
            others.stream().map(other -> nameIf(Sql.lists("changed", other), other)))
        .collect(Collectors.joining("", "rtrim(''", ", ',')"));
  }

  private static String nameIf(String condition, String column) {
    return " || case when " + condition + " then '" + column + ",' else '' end";
  }

  /** Over a record that the server may have, an insert sets every column. */
  private String noteInsert() {
    String changed =
        String.format(
            "case when deleted or sent > 0 or exists (select 1 from __suika_known where %s) then '%s' else %s end",
            key("new"),
            each(Column::name, ","),
            list(
                table,
                column -> isFilled("new", column) + " or " + Sql.lists("changed", column.name())));
    return noteEdit("new", changed, UnsentChanges.ALL_RECENT);
  }

  private String noteUpdate() {
    return noteEdit(
            "new",
            list(
                table,
                column -> differs(column) + " or " + Sql.lists("changed", column.name()),
                dropped),
            RECENT)
        + " update __suika_unsent set recent = "
        + list(table, column -> differs(column) + " or " + Sql.lists("recent", column.name()))
        + " where "
        + key("new")
        + " and recent <> "
        + UnsentChanges.ALL_RECENT
        + ";";
  }

  private String noteEdit(String row, String changed, String recent) {
    return String.format(
        " %1$s; insert into __suika_unsent (tbl, id) select '%2$s', %3$s.id"
            + " where not exists (select 1 from __suika_unsent where %4$s);"
            + " update __suika_unsent set changed = %5$s, recent = %6$s,"
            + " edits = (select edits from __suika_clock), sent = ifnull(nullif(sent, %7$s), 0),"
            + " deleted = not exists (select 1 from %8$s where id = %3$s.id) where %4$s;",
        UnsentChanges.TICK,
        table.name(),
        row,
        key(row),
        changed,
        recent,
        UnsentChanges.GUESSED,
        name);
  }

  private String showStatus() {
    return String.format(
        " insert into __suika_stale select '%1$s', new.id where exists (select 1 from sqlite_master"
            + " where %2$s and tbl_name = '%1$s' collate nocase and %3$s) and %4$s;"
            + " %5$s where id = new.id and %4$s;",
        table.name(),
        AppTriggers.IS_THE_APPS,
        AppTriggers.FIRES_ON_STATUS,
        "not exists (select 1 from __suika_stale where " + key("new") + ")",
        StatusColumns.update(table));
  }

  /** Logs the value that each invalid value replaces, and which columns were unsent then. */
  private String noteInvalidValues(
      Function<Column, String> isSetAnd, Function<Column, String> earlier) {
    return String.format(
        " insert into __suika_misfits select '%s', new.id, col, earlier,"
            + " (select ifnull((select changed from __suika_unsent where %s), '')%s)"
            // The first row only names the columns, which SQLite 3.18 does not do for "values".
            + " from (select '' as col, 0 as is_misfit, null as earlier union all values %s) where is_misfit;",
        table.name(),
        key("new"),
        thisRow(),
        each(
            column ->
                String.format(
                    "('%s', %snot %s, +%s)",
                    column.name(),
                    isSetAnd.apply(column),
                    InvalidValues.fits(value("new", column), column),
                    earlier.apply(column)),
            ", "));
  }

  private String oldParents(String row, String condition, boolean onlyMoves) {
    StringBuilder sql = new StringBuilder();
    for (Column column : table.parents()) {
      String old = value(row, column);
      sql.append(
          String.format(
              " insert into __suika_old_parents select '%s', %s.id, '%s', %s%s where %s and %s is not null%s;",
              table.name(),
              row,
              column.parent(),
              old,
              row.equals("old") ? "" : " from " + name + " as " + row,
              condition,
              old,
              onlyMoves ? " and " + old + " is not " + value("new", column) : ""));
    }
    return sql.toString();
  }

  /**
   * The names of the tables whose every change is tracked. One that the app rebuilds loses its
   * triggers. And SQLite fires the newest trigger first, so a newer one of the app's can keep them
   * from firing.
   */
  public static Set<String> trackedTables(Connections connections, AppSchema schema) {
    Map<@Nullable Object, @Nullable Object> tableOf = new HashMap<>();
    connections
        .query(
            "select name, tbl_name from sqlite_master ours where type = 'trigger' and name glob '__suika_* id'"
                + " and not exists (select 1 from sqlite_master where rowid > ours.rowid and "
                + AppTriggers.IS_THE_APPS
                + " and tbl_name = ours.tbl_name collate nocase and "
                + AppTriggers.SKIPS_OTHERS
                + ")")
        .forEach(row -> tableOf.put(row.get("name"), row.get("tbl_name")));
    return schema.tables().stream()
        .filter(table -> table.name().equals(tableOf.get(anchor(table))))
        .map(Table::name)
        .collect(Collectors.toSet());
  }

  /** Makes a table's triggers the newest again. */
  public static void putFirst(Connections connections, String table) {
    for (Map<String, @Nullable Object> trigger :
        connections.query(
            "select name, sql from sqlite_master where type = 'trigger' and name glob '__suika_*' and tbl_name = ? order by rowid",
            table)) {
      connections.execute("drop trigger " + Sql.quote(Sql.text(trigger, "name")));
      connections.execute(Sql.text(trigger, "sql"));
    }
  }
}
