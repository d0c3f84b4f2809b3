package dev.suika.client.internal.database.state;

import dev.suika.client.HeldChange;
import dev.suika.client.internal.database.driver.Connections;
import dev.suika.client.internal.database.tables.LocalRow;
import dev.suika.client.internal.database.tables.LocalTable;
import dev.suika.client.internal.database.tables.LocalTables;
import dev.suika.client.internal.sql.Sql;
import dev.suika.core.ErrorCode;
import dev.suika.core.internal.Column;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** The table {@code __suika_files}: the files of which the device has a copy, or part of one. */
public final class FileRows {
  /** How a copy stands. The names are stored. */
  public enum State {
    /** Its download is unfinished. */
    PARTIAL,
    /** It was attached here, and the server lacks it. */
    UNSENT,
    /** The server had it, but a restore could lose it without changing the device's cursor. */
    UNCONFIRMED,
    STORED,
    /** Only an item of destroyed work names it. */
    KEPT
  }

  /** One copy. {@code refusal} is the server's, of its upload. */
  public record Copy(
      String table,
      String id,
      String name,
      String type,
      State state,
      @Nullable HeldChange refusal) {
    public Copy in(State other) {
      return new Copy(table, id, name, type, other, null);
    }
  }

  private static final String SELECT =
      "select tbl, id, name, type, state, hold, why from __suika_files f where ";
  private static final String SAME = "tbl = ? and id = ? and name = ?";

  private final Connections connections;
  private final LocalTables tables;

  public FileRows(Connections connections, LocalTables tables) {
    this.connections = connections;
    this.tables = tables;
  }

  public boolean any() {
    return connections.exists("select 1 from __suika_files limit 1");
  }

  public boolean anyUnsent() {
    return connections.exists(
        "select 1 from __suika_files where state = 'UNSENT' and " + inSyncedTables() + " limit 1");
  }

  /** The copies of a table that the schema has dropped wait for it to return, as its edits do. */
  private String inSyncedTables() {
    return tables.syncedTables().stream()
        .map(table -> "'" + table.name() + "'")
        .collect(Collectors.joining(", ", "tbl in (", ")"));
  }

  public @Nullable Copy find(String table, String id, String name) {
    return where(SAME, table, id, name).stream().findFirst().orElse(null);
  }

  public List<Copy> in(State state) {
    return where("state = ? and " + inSyncedTables() + " order by rowid", state.name());
  }

  /**
   * Keeps a copy for an item of destroyed work, unless the server surely has it. Says whether it
   * did.
   */
  public boolean keepFor(long item, LocalTable table, String id, String name) {
    return connections.execute(
            "update __suika_files set state = 'KEPT', hold = null, why = null, item = ? where "
                + SAME
                + " and state not in ('PARTIAL', 'STORED')",
            item,
            table.name(),
            id,
            name)
        > 0;
  }

  /** A whole copy of a file of this name, whichever record it belongs to. */
  public List<Copy> named(String name) {
    return where("name = ? and +state <> 'PARTIAL'", name);
  }

  /**
   * The names that unsent changes have copied from another record, each as the copy that it needs.
   */
  public List<Copy> copiedNames() {
    List<Copy> needed = new ArrayList<>();
    for (LocalTable table : any() ? tables.syncedTables() : Collections.<LocalTable>emptyList()) {
      for (Column column : table.definition().synced()) {
        if (column.file()) {
          connections
              .query(
                  "select u.tbl as tbl, u.id as id, f.name as name, f.type as type, 'UNSENT' as state from __suika_unsent u cross join "
                      + table.quoted()
                      + " t cross join __suika_files f where u.tbl = ? and t.id = u.id and "
                      + Sql.lists("u.changed", column.name())
                      + " and f.name = t."
                      + Sql.quote(column.name())
                      + " and +f.state <> 'PARTIAL' and not exists (select 1 from __suika_files own where own.tbl = u.tbl and own.id = u.id and own.name = f.name and +own.state <> 'PARTIAL') group by u.id",
                  table.name())
              .forEach(row -> needed.add(copy(row)));
        }
      }
    }
    return needed;
  }

  /** A file that was kept for destroyed work is due again once its record is back and names it. */
  public List<Copy> namedAgain() {
    return in(State.KEPT).stream()
        .filter(
            copy -> {
              LocalRow row = tables.table(copy.table()).row(copy.id());
              return row != null && Arrays.asList(row.values()).contains(copy.name());
            })
        .collect(Collectors.toList());
  }

  public List<Copy> all() {
    return where("1");
  }

  /**
   * Those that neither their record nor an item of destroyed work names. An unsent one stays while
   * an edit that may be discarded hides its name.
   */
  public List<Copy> unnamed() {
    List<Copy> unnamed = new ArrayList<>();
    for (LocalTable table : any() ? tables.syncedTables() : Collections.<LocalTable>emptyList()) {
      String values =
          connections.query("pragma table_info(" + table.quoted() + ")").stream()
              .map(column -> Sql.text(column, "name"))
              .filter(name -> !name.equals("id"))
              .map(name -> "t." + Sql.quote(name))
              .collect(Collectors.joining(", "));
      if (!values.isEmpty()) {
        unnamed.addAll(
            where(
                "tbl = ? and not exists (select 1 from __suika_destroyed d where d.n = f.item)"
                    + " and not exists (select 1 from __suika_destroyed d where d.pending = 1 and d.tbl = f.tbl and d.id = f.id)"
                    + " and not exists (select 1 from "
                    + table.quoted()
                    + " t where t.id = f.id and f.name in ("
                    + values
                    + "))"
                    + " and not (state = 'UNSENT' and (exists (select 1 from __suika_unsent u where u.tbl = f.tbl and u.id = f.id)"
                    + " or exists (select 1 from __suika_unstored b where b.tbl = f.tbl and b.id = f.id)))",
                table.name()));
      }
    }
    return unnamed;
  }

  private List<Copy> where(String condition, Object... args) {
    return connections.query(SELECT + condition, args).stream()
        .map(FileRows::copy)
        .collect(Collectors.toList());
  }

  private static Copy copy(Map<String, @Nullable Object> row) {
    String table = Sql.text(row, "tbl");
    String id = Sql.text(row, "id");
    return new Copy(
        table,
        id,
        Sql.text(row, "name"),
        Sql.text(row, "type"),
        State.valueOf(Sql.text(row, "state")),
        row.get("hold") == null
            ? null
            : new HeldChange(
                table, id, ErrorCode.valueOf(Sql.text(row, "hold")), Sql.text(row, "why"), null));
  }

  public void add(Copy copy) {
    connections.execute(
        "insert or replace into __suika_files (tbl, id, name, type, state) values (?, ?, ?, ?, ?)",
        copy.table(),
        copy.id(),
        copy.name(),
        copy.type(),
        copy.state().name());
  }

  /** Says whether the copy was still there. */
  public boolean update(Copy copy) {
    HeldChange refusal = copy.refusal();
    return connections.execute(
            "update __suika_files set type = ?, state = ?, hold = ?, why = ? where " + SAME,
            copy.type(),
            copy.state().name(),
            refusal == null ? null : refusal.reason().name(),
            refusal == null ? null : refusal.message(),
            copy.table(),
            copy.id(),
            copy.name())
        > 0;
  }

  /** As {@link #update}, unless the copy's state has changed meanwhile. */
  public void replace(Copy old, Copy copy) {
    Copy now = find(old.table(), old.id(), old.name());
    if (now != null && now.state() == old.state()) {
      update(copy);
    }
  }

  public void remove(Copy copy) {
    connections.execute(
        "delete from __suika_files where " + SAME, copy.table(), copy.id(), copy.name());
  }

  /**
   * The server was restored, so it may lack any of them. It does lack those whose names {@link
   * OwnEdits} has as lost, since a name goes first.
   */
  public void doubtAll() {
    connections.execute("update __suika_files set state = 'UNCONFIRMED' where state = 'STORED'");
    for (LocalTable table : tables.syncedTables()) {
      for (Column column : table.definition().synced()) {
        if (column.file()) {
          connections.execute(
              "update __suika_files set state = 'UNSENT' where state = 'UNCONFIRMED' and tbl = ?1 and id in (select id from __suika_lost where tbl = ?1 and col = ?2)",
              table.name(),
              column.name());
        }
      }
    }
  }
}
