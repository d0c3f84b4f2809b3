package dev.suika.server.internal.linked.state;

import dev.suika.server.internal.store.sql.Sql;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;

/** The table that says which tables are linked, and how each was when its rows were last queued. */
public final class LinkedTables {
  /** As a signature: all its rows are to be compared with the store. */
  private static final String DUE = "";

  private static final String UNLINKED = "unlinked";
  private static final int LOCK_CLASS = 0x7375696b;

  /**
   * One table's row.
   *
   * @param signature stands for all that decides what a row becomes
   * @param parts names the files of the table, or of its partitions, and the labels in its key
   * @param keyTypes the types of its primary key, or none before the first look at it
   */
  public record State(String signature, List<String> parts, List<String> keyTypes) {
    /** Whether an operator has removed its triggers. */
    public boolean isUnlinked() {
      return signature.equals(UNLINKED);
    }
  }

  private LinkedTables() {}

  /**
   * Whoever reads a linked table into the store, writes it, or changes how it is linked, holds this
   * lock. So no older version of a row can replace a newer.
   */
  public static void lock(Sql sql, Duration patience) {
    sql.script(locking(patience));
  }

  /** The statements of {@link #lock}. */
  public static String locking(Duration patience) {
    return "set local lock_timeout = "
        + patience.toMillis()
        + "; select pg_advisory_xact_lock("
        + LOCK_CLASS
        + ", 'suika_store'::regclass::int); set local lock_timeout to default";
  }

  public static boolean exist(Sql sql) {
    return sql.isPostgres() && sql.number("select count(to_regclass('suika_linked'))") > 0;
  }

  /** Creates the tables, unless they are there. */
  public static void create(Sql sql) {
    if (!exist(sql)) {
      sql.createPrivately(
          "create table suika_linked (tbl text primary key, signature text not null, parts text not null, key_types text not null);"
              + Links.DEFINITION
              + ";"
              + HiddenRecords.DEFINITION);
    }
  }

  /** By name. */
  public static Map<String, State> all(Sql sql) {
    Map<String, State> all = new TreeMap<>();
    if (exist(sql)) {
      sql.list(
              "select tbl, signature, parts, key_types from suika_linked",
              row ->
                  Map.entry(
                      row.getString(1),
                      new State(
                          row.getString(2), words(row.getString(3)), words(row.getString(4)))))
          .forEach(each -> all.put(each.getKey(), each.getValue()));
    }
    return all;
  }

  private static List<String> words(String lines) {
    return lines.lines().toList();
  }

  public static void add(Sql sql, String table) {
    sql.update("insert into suika_linked values (?, ?, '', '') on conflict do nothing", table, DUE);
  }

  public static void save(Sql sql, String table, State state) {
    sql.update(
        "update suika_linked set signature = ?, parts = ?, key_types = ? where tbl = ?",
        state.signature(),
        String.join("\n", state.parts()),
        String.join("\n", state.keyTypes()),
        table);
  }

  /**
   * Has the tables that were unlinked compared with the store again, or with {@code all} every one.
   */
  public static void markAsDue(Sql sql, boolean all) {
    sql.update(
        "update suika_linked set signature = ? where signature = ? or ?", DUE, UNLINKED, all);
  }

  public static void markAllAsUnlinked(Sql sql) {
    sql.update("update suika_linked set signature = ?", UNLINKED);
  }

  public static void remove(Sql sql, String table) {
    sql.update("delete from suika_linked where tbl = ?", table);
  }
}
