package dev.suika.client.internal.database.state;

import dev.suika.client.internal.database.driver.Connections;
import dev.suika.client.internal.database.tables.LocalTable;
import dev.suika.client.internal.database.tables.RecordKey;
import dev.suika.client.internal.sql.Sql;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * The table {@code __suika_known}: the records that the server is known to have. One that is marked
 * as gone is removed at the end of the pull, unless it is seen again before.
 */
public final class KnownRecords {
  /** Where the server has a record. The Watermelon protocol knows no scope and no USN: "" and 0. */
  public record Entry(String id, String scope, long usn) {}

  /** Some of the known records. */
  public static final class Selection {
    private final String condition;
    private final Object[] args;

    private Selection(String condition, Object... args) {
      this.condition = condition;
      this.args = args;
    }

    public static Selection one(LocalTable table, String id) {
      return new Selection("tbl = ? and id = ?", table.name(), id);
    }

    /** Those in which a restore has lost an edit of the user's. */
    public static Selection withLostEdits() {
      return new Selection(
          "exists (select 1 from __suika_lost l where l.tbl = __suika_known.tbl and l.id = __suika_known.id)");
    }

    public static Selection gone() {
      return new Selection("gone = 1");
    }

    /**
     * Those of them that are a user's by a column, which is empty until the server has filled it,
     * or by a lost edit.
     */
    public Selection of(String user, LocalTable table, String column) {
      return new Selection(
          condition
              + " and (id in (select id from "
              + table.quoted()
              + " where ifnull("
              + Sql.quote(column)
              + ", '') in ('', "
              + Sql.literal(user)
              + ")) or "
              + withLostEdits().condition
              + ")",
          args);
    }

    /** A query for those of one table, which takes {@link #args}. */
    public String idsIn(LocalTable table) {
      return "select id from __suika_known where tbl = '" + table.name() + "' and " + condition;
    }

    public Object[] args() {
      return args;
    }
  }

  private final Connections connections;

  public KnownRecords(Connections connections) {
    this.connections = connections;
  }

  /** Null for a record that the server is not known to have. */
  public @Nullable Entry find(LocalTable table, String id) {
    Map<String, @Nullable Object> row =
        connections.first(
            "select scope, usn from __suika_known where tbl = ? and id = ?", table.name(), id);
    return row == null ? null : new Entry(id, Sql.text(row, "scope"), Sql.number(row, "usn"));
  }

  /**
   * Whether a write's {@code or replace} has pushed a record out of the database through a unique
   * index of the app's, which fires no trigger. Only an edited table with such an index is
   * searched.
   */
  public boolean anyDisplaced(LocalTable table) {
    return connections.exists("select 1 from __suika_unsent where tbl = ? limit 1", table.name())
        && connections.query("pragma index_list(" + table.quoted() + ")").stream()
            .anyMatch(
                index -> Sql.number(index, "unique") != 0 && !"pk".equals(index.get("origin")))
        && connections.exists(
            "select 1 from __suika_known k where tbl = ? and gone = 0 and not exists (select 1 from "
                + table.quoted()
                + " t where t.id = k.id)"
                + " and not exists (select 1 from __suika_unsent u where u.tbl = k.tbl and u.id = k.id)"
                + " and not exists (select 1 from __suika_unstored b where b.tbl = k.tbl and b.id = k.id) limit 1",
            table.name());
  }

  public List<String> ids(LocalTable table, Selection selection) {
    List<String> ids = new ArrayList<>();
    connections
        .query(selection.idsIn(table), selection.args)
        .forEach(row -> ids.add(Sql.text(row, "id")));
    return ids;
  }

  public void put(LocalTable table, Entry entry) {
    connections.execute(
        "insert or replace into __suika_known values (?, ?, ?, ?, 0)",
        table.name(),
        entry.id(),
        entry.scope(),
        entry.usn());
  }

  /** Takes up to {@link LocalTable#batchRows} entries. */
  public void putAll(LocalTable table, List<Entry> entries) {
    // Most batches lie in one scope, which is then bound only once.
    List<Object> args = new ArrayList<>();
    StringBuilder into = new StringBuilder(" into __suika_known values ");
    String scope = entries.get(0).scope();
    boolean oneScope = entries.stream().allMatch(entry -> entry.scope().equals(scope));
    for (Entry entry : entries) {
      boolean bindsScope = args.isEmpty() || !oneScope;
      into.append(args.isEmpty() ? "('" : ", ('")
          .append(table.name())
          .append(bindsScope ? "', ?, ?, ?, 0)" : "', ?, ?2, ?, 0)");
      args.add(entry.id());
      if (bindsScope) {
        args.add(entry.scope());
      }
      args.add(entry.usn());
    }
    // "or replace" makes SQLite keep an undo log, so it is the second try.
    if (connections.execute("insert or ignore" + into, args.toArray()) < entries.size()) {
      connections.execute("insert or replace" + into, args.toArray());
    }
  }

  public void remove(LocalTable table, String id) {
    connections.execute("delete from __suika_known where tbl = ? and id = ?", table.name(), id);
  }

  public void removeAll(LocalTable table, Selection selection) {
    connections.execute(
        "delete from __suika_known where tbl = '" + table.name() + "' and " + selection.condition,
        selection.args);
  }

  /** Adds a record as gone, unless it is known. It then stays only if the next pull brings it. */
  public void addGone(LocalTable table, String id) {
    connections.execute(
        "insert or ignore into __suika_known values (?, ?, '', 0, 1)", table.name(), id);
  }

  /** As {@link #addGone}, for each row that claims to have been synced and has no unsent change. */
  public void addUnknownRowsAsGone(LocalTable table) {
    connections.execute(
        "insert or ignore into __suika_known select ?1, id, '', 0, 1 from "
            + table.quoted()
            + " t where _status <> 'created' and not exists (select 1 from __suika_unsent u where u.tbl = ?1 and u.id = t.id)",
        table.name());
  }

  public void unmarkGone(LocalTable table) {
    connections.execute(
        "update __suika_known set gone = 0 where tbl = ? and gone = 1", table.name());
  }

  public void markAllGone() {
    connections.execute("update __suika_known set gone = 1");
  }

  public void markGoneBut(Selection records, List<String> tables) {
    connections.execute(
        "update __suika_known set gone = 1 where "
            + records.condition
            + " and instr("
            + Sql.literal("," + String.join(",", tables) + ",")
            + ", ',' || tbl || ',') = 0",
        records.args);
  }

  /**
   * The records of these scopes, each after its USN. No index leads there, so all are chosen at
   * once. It is good until the next call.
   */
  public Selection inScopesAfter(Map<String, Long> usns) {
    connections.execute("delete from __suika_chosen");
    connections.executeForRows(
        "insert into __suika_chosen select * from",
        usns,
        (scope, usn) -> new Object[] {scope, usn},
        "");
    return new Selection(
        "usn > (select c.usn from __suika_chosen c where c.scope = __suika_known.scope)");
  }

  public Selection inScopes(Collection<String> scopes) {
    return inScopesAfter(
        scopes.stream()
            .collect(Collectors.toMap(scope -> scope, scope -> -1L, (one, other) -> one)));
  }

  /** Marks a table's records as gone, and unmarks all others. */
  public void markOnlyTableGone(LocalTable table) {
    connections.execute(
        "update __suika_known set gone = (tbl = ?) where tbl = ? or gone = 1",
        table.name(),
        table.name());
  }

  /**
   * Says whether the record was last seen in the tombstone's scope and before it, and so is marked.
   */
  public boolean markGoneIfOlder(LocalTable table, Entry tombstone) {
    return connections.execute(
            "update __suika_known set gone = 1 where tbl = ? and id = ? and scope in (?, '') and usn < ?",
            table.name(),
            tombstone.id(),
            tombstone.scope(),
            tombstone.usn())
        > 0;
  }

  public void unmarkGone(RecordKey record) {
    connections.execute(
        "update __suika_known set gone = 0 where tbl = ? and id = ?", record.table(), record.id());
  }

  public boolean anyGone() {
    return connections.exists("select 1 from __suika_known where gone = 1 limit 1");
  }

  public boolean anyGoneWithUnsentChange() {
    return connections.exists(
            "select 1 from __suika_unsent u cross join __suika_known k where k.tbl = u.tbl and k.id = u.id and k.gone = 1 limit 1")
        || connections.exists(
            "select 1 from __suika_files f cross join __suika_known k where f.state = 'UNSENT' and k.tbl = f.tbl and k.id = f.id and k.gone = 1 limit 1");
  }

  /** One page of the records that are marked as gone. */
  public List<RecordKey> someGone() {
    List<RecordKey> gone = new ArrayList<>();
    connections
        .query("select tbl, id from __suika_known where gone = 1 limit " + Connections.PAGE_ROWS)
        .forEach(row -> gone.add(RecordKey.of(row)));
    return gone;
  }
}
