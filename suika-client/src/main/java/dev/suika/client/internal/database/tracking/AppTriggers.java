package dev.suika.client.internal.database.tracking;

import static java.util.Objects.requireNonNull;

import dev.suika.client.internal.database.driver.Connections;
import dev.suika.client.internal.database.tables.LocalTable;
import dev.suika.client.internal.database.tables.LocalTables;
import dev.suika.client.internal.sql.Sql;
import dev.suika.client.internal.sql.SqlText;
import dev.suika.client.internal.sql.Token;
import dev.suika.core.ErrorCode;
import dev.suika.core.SuikaException;
import dev.suika.core.internal.Text;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.Function;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * The app's own triggers, as one transaction sees them. Suika sets some aside for a moment and puts
 * them back before it commits, with their text and their order, so no other connection can tell.
 */
public final class AppTriggers {
  private static final String SQUEEZED =
      "replace(replace(replace(replace(sql, ' ', ''), char(9), ''), char(10), ''), char(13), '')";

  /** Of a row of {@code sqlite_master}. */
  static final String IS_THE_APPS = "type = 'trigger' and name not glob '__suika_*'";

  /** Whether an update of the status columns alone may fire it. In doubt, it may. */
  static final String FIRES_ON_STATUS =
      "("
          + SQUEEZED
          + " like '%updateon%' or sql like '%update%--%' or sql like '%update%/*%'"
          + " or instr(sql, '_status') or instr(sql, '_changed'))";

  /** Whether it can end a row's triggers early and keep the row's change. */
  static final String SKIPS_OTHERS =
      "(" + SQUEEZED + " like '%raise(ignore)%' or " + SQUEEZED + " like '%raise(fail,%')";

  private record Trigger(String name, String table, String sql, boolean firesOnStatus) {
    boolean isTheApps() {
      return !name.startsWith("__suika_");
    }
  }

  private final Connections connections;
  private final LocalTables tables;
  private @Nullable List<Trigger> known;

  public AppTriggers(Connections connections, LocalTables tables) {
    this.connections = connections;
    this.tables = tables;
  }

  /** The app may have changed them. */
  public void forget() {
    known = null;
  }

  /** Suika's too, on the tables that have one of the app's. Temporary ones come last. */
  private List<Trigger> all() {
    if (known == null) {
      known = new ArrayList<>();
      String select = "select name, tbl_name, sql, " + FIRES_ON_STATUS + " as fires from ";
      connections
          .query(
              select
                  + "sqlite_master where type = 'trigger' and lower(tbl_name) in (select lower(tbl_name) from sqlite_master where "
                  + IS_THE_APPS
                  + ") order by rowid")
          .forEach(row -> requireNonNull(known).add(trigger(row, Sql.text(row, "sql"))));
      // SQLite stores their text without that word.
      connections
          .query(select + "sqlite_temp_master where type = 'trigger' order by rowid")
          .forEach(
              row ->
                  requireNonNull(known)
                      .add(
                          trigger(
                              row,
                              Sql.text(row, "sql")
                                  .replaceFirst("(?i)^create trigger", "create temp trigger"))));
    }
    return known;
  }

  private static Trigger trigger(Map<String, @Nullable Object> row, String sql) {
    String name = Sql.text(row, "name");
    return new Trigger(
        name,
        Sql.text(row, "tbl_name"),
        sql,
        Sql.number(row, "fires") != 0 && !name.startsWith("__suika_"));
  }

  /**
   * Refuses a temporary trigger that could keep Suika's from firing, as it always fires before
   * them.
   */
  public void requireNoneSkipsForGood() {
    for (Map<String, @Nullable Object> row :
        connections.query(
            "select name, tbl_name, sql from sqlite_temp_master where type = 'trigger' and "
                + SKIPS_OTHERS)) {
      if (SqlText.split(Sql.text(row, "sql")).get(0).contains("after")
          && tables.syncedTables().stream()
              .anyMatch(table -> table.name().equalsIgnoreCase(Sql.text(row, "tbl_name")))) {
        throw new SuikaException(
            ErrorCode.BAD_REQUEST,
            "the temporary trigger "
                + Text.quote(Sql.text(row, "name"))
                + " would keep changes from being synced by its raise(); create it without temp");
      }
    }
  }

  public boolean anyOn(LocalTable table) {
    return all().stream().anyMatch(trigger -> trigger.table().equalsIgnoreCase(table.name()));
  }

  boolean anyFiresOnStatus(LocalTable table) {
    return all().stream()
        .anyMatch(each -> each.firesOnStatus() && each.table().equalsIgnoreCase(table.name()));
  }

  /** Returns what puts them back. */
  Runnable setAsideForStatus(LocalTable table) {
    return replace(
        each ->
            each.firesOnStatus() && each.table().equalsIgnoreCase(table.name()) ? "" : each.sql());
  }

  /**
   * While the server's records are stored, triggers go on keeping indexes and local data, but write
   * nothing that is synced: the device that made the change has sent what they would write. Nor may
   * they end the transaction. Returns what puts them back.
   */
  Runnable restrainForRemoteChanges() {
    return replace(
        trigger -> {
          SqlText text = SqlText.split(trigger.sql()).get(0);
          Map<Token, String> replaced = new HashMap<>();
          List<Token> tokens = text.tokens();
          for (int i = 2; i < tokens.size(); i++) {
            if (tokens.get(i - 2).is("raise")
                && (tokens.get(i).is("rollback") || tokens.get(i).is("fail"))) {
              replaced.put(tokens.get(i), "abort");
            }
          }
          for (SqlText statement : text.body()) {
            if (writesSyncedData(statement)) {
              statement.tokens().forEach(token -> replaced.put(token, ""));
              replaced.put(statement.tokens().get(0), "select 1");
            }
          }
          return replaced.isEmpty() ? trigger.sql() : text.replacing(replaced);
        });
  }

  private boolean writesSyncedData(SqlText statement) {
    return tables.syncedTables().stream()
        .filter(table -> table.name().equalsIgnoreCase(statement.writtenTable()))
        .anyMatch(
            table ->
                !statement.verb().equals("update")
                    || statement.setColumns().stream()
                        .anyMatch(
                            set -> table.syncedNames().stream().anyMatch(set::equalsIgnoreCase)));
  }

  /** An empty replacement drops a trigger. All of a table's are made again, to keep their order. */
  private Runnable replace(Function<Trigger, String> replacement) {
    Function<Trigger, String> ofTheApps =
        each -> each.isTheApps() ? replacement.apply(each) : each.sql();
    Set<String> names = new TreeSet<>(String.CASE_INSENSITIVE_ORDER);
    all().stream()
        .filter(trigger -> !ofTheApps.apply(trigger).equals(trigger.sql()))
        .forEach(trigger -> names.add(trigger.table()));
    List<Trigger> touched =
        all().stream().filter(each -> names.contains(each.table())).collect(Collectors.toList());
    recreate(touched, ofTheApps);
    return () -> recreate(touched, Trigger::sql);
  }

  private void recreate(List<Trigger> triggers, Function<Trigger, String> definition) {
    triggers.forEach(
        each -> connections.execute("drop trigger if exists " + Sql.quote(each.name())));
    triggers.stream()
        .map(definition)
        .filter(sql -> !sql.isEmpty())
        .forEach(sql -> connections.execute(sql));
  }
}
