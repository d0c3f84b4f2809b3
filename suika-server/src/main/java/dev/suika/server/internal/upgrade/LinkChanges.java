package dev.suika.server.internal.upgrade;

import dev.suika.core.ErrorCode;
import dev.suika.core.SuikaException;
import dev.suika.core.internal.Table;
import dev.suika.core.internal.Text;
import dev.suika.server.internal.linked.catalog.AppSession;
import dev.suika.server.internal.linked.catalog.Binding;
import dev.suika.server.internal.linked.catalog.Fit;
import dev.suika.server.internal.linked.catalog.Triggers;
import dev.suika.server.internal.linked.state.ChangeQueue;
import dev.suika.server.internal.linked.state.HiddenRecords;
import dev.suika.server.internal.linked.state.LinkedTables;
import dev.suika.server.internal.linked.state.Links;
import dev.suika.server.internal.schema.ServedSchema;
import dev.suika.server.internal.schema.SyncedTable;
import dev.suika.server.internal.store.sql.Sql;
import dev.suika.server.internal.store.tables.Schemas;
import dev.suika.server.internal.store.tables.StoredFiles;
import dev.suika.server.internal.store.tables.TableScan;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** What a change of schema means for linked tables. */
public final class LinkChanges {
  private LinkChanges() {}

  /**
   * Keeps all work on linked tables out until the transaction ends. It comes before any lock on the
   * store's own tables.
   */
  static void lock(Sql sql) {
    if (sql.isPostgres()) {
      LinkedTables.lock(sql, Duration.ZERO);
    }
  }

  /**
   * Refuses a file whose links do not fit the database, and names every misfit. {@code before} is
   * null for a new store.
   */
  static void check(Sql sql, @Nullable ServedSchema before, ServedSchema after) {
    Map<String, LinkedTables.State> states = LinkedTables.all(sql);
    List<String> misfits = new ArrayList<>();
    for (SyncedTable table : after.tables()) {
      SyncedTable old = before == null ? null : before.table(table.name());
      if (table.isServed()) {
        misfits(sql, after, old, table, states.get(table.name()))
            .forEach(why -> misfits.add("table \"" + table.name() + "\": " + why));
      }
    }
    if (!misfits.isEmpty()) {
      throw new SuikaException(
          ErrorCode.BAD_SCHEMA,
          "the schema does not fit the database"
              + (misfits.size() == 1 ? ", " : ":\n")
              + String.join("\n", misfits));
    }
  }

  private static List<String> misfits(
      Sql sql,
      ServedSchema schema,
      @Nullable SyncedTable old,
      SyncedTable table,
      LinkedTables.@Nullable State state) {
    Table.Link link = table.definition().link();
    boolean follows = state != null && !state.isUnlinked();
    if (link == null) {
      return follows
          ? List.of(
              "it is linked, and without \"link\" its records and its rows would part ways; keep the key, or first run: suika schema unlink")
          : List.of();
    }
    if (!sql.isPostgres()) {
      return List.of(
          "\"link\" needs PostgreSQL, and the store is SQLite; pass the app's own database as --db postgres://...");
    }
    if (state == null && old != null && TableScan.anyLive(sql, table.name())) {
      return List.of(
          "it cannot gain \"link\" while the store holds records of it, which no row would match; link the SQL table under another name");
    }
    Table.Link was = old == null ? null : old.definition().link();
    if (follows && was != null && !was.table().equals(link.table())) {
      Binding other = new Fit(sql, schema, table, null).binding();
      if (other != null && !new Triggers(sql, other).areOnTheTable()) {
        return List.of(
            "it mirrors "
                + Text.quote(was.table())
                + ", and "
                + other.relation()
                + " is another table, so its records would be deleted; if that is meant, first run: suika schema unlink");
      }
    }
    Fit fit = new Fit(sql, schema, table, state);
    Binding binding = fit.binding();
    return binding == null
        ? fit.misfits()
        : Stream.of(new Triggers(sql, binding).obstacle()).filter(Objects::nonNull).toList();
  }

  /**
   * Notes which tables are linked. Their triggers are added afterwards, each in a short transaction
   * of its own.
   */
  static void apply(Sql sql, @Nullable ServedSchema before, ServedSchema after) {
    Set<String> linked = LinkedTables.all(sql).keySet();
    for (SyncedTable table : after.tables()) {
      if (table.isServed() && table.isLinked()) {
        LinkedTables.create(sql);
        LinkedTables.add(sql, table.name());
      } else if (table.isServed() && linked.contains(table.name())) {
        Links.deleteTable(sql, table.name());
        LinkedTables.remove(sql, table.name());
      }
      SyncedTable old = before == null ? null : before.table(table.name());
      if (!linked.isEmpty() && new TableChange(old, table).becomesShareable()) {
        // A rewrite meets only the records that are in the store, and not the hidden ones.
        StoredFiles.makeGlobalWithoutEntries(sql, table.name());
        Links.makeGlobal(sql, table.name());
        HiddenRecords.makeGlobal(sql, table.name());
      }
    }
  }

  /** Links again what was unlinked, or with {@code all} has every table compared with the store. */
  static void markAsDue(Sql sql, boolean all) {
    if (LinkedTables.exist(sql)) {
      LinkedTables.markAsDue(sql, all);
    }
  }

  /**
   * Removes the triggers and the queue, and returns the tables that had them. The ids of rows stay
   * known.
   */
  public static List<String> unlink(Sql sql) {
    if (!LinkedTables.exist(sql)) {
      return List.of();
    }
    lock(sql);
    Set<String> tables = LinkedTables.all(sql).keySet();
    yieldToTheApp(sql);
    tables.forEach(table -> Triggers.drop(sql, table));
    ChangeQueue.drop(sql);
    LinkedTables.markAllAsUnlinked(sql);
    tellNodes(sql);
    return List.copyOf(tables);
  }

  /**
   * Cuts a removed table off from its rows, and erases what of it is hidden. Says whether it was
   * linked.
   */
  public static boolean forget(Sql sql, String table) {
    if (!LinkedTables.exist(sql)) {
      return false;
    }
    lock(sql);
    HiddenRecords.dropTable(sql, table);
    if (!LinkedTables.all(sql).containsKey(table)) {
      return false;
    }
    yieldToTheApp(sql);
    Triggers.drop(sql, table);
    ChangeQueue.deleteTable(sql, table);
    Links.deleteTable(sql, table);
    LinkedTables.remove(sql, table);
    tellNodes(sql);
    return true;
  }

  /** Dropping a trigger locks its table, and the app's reads and writes wait behind that. */
  private static void yieldToTheApp(Sql sql) {
    sql.execute("set local lock_timeout = 200");
  }

  /** Each node looks at the linked tables again when the schema's revision changes. */
  private static void tellNodes(Sql sql) {
    sql.script(AppSession.STOP_YIELDING);
    Schemas.lockWriters(sql);
    Schemas.add(sql, new ServedSchema(Schemas.all(sql)).definition());
  }
}
