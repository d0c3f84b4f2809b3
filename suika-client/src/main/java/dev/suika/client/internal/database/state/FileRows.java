package dev.suika.client.internal.database.state;

import dev.suika.client.HeldChange;
import dev.suika.client.internal.database.driver.Connections;
import dev.suika.client.internal.database.tables.LocalTable;
import dev.suika.client.internal.database.tables.LocalTables;
import dev.suika.client.internal.sql.Sql;
import dev.suika.core.ErrorCode;
import java.util.ArrayList;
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
    STORED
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

  public boolean anyUnsentOf(LocalTable table, String id) {
    return connections.exists(
        "select 1 from __suika_files where tbl = ? and id = ? and +state = 'UNSENT'",
        table.name(),
        id);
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

  public List<Copy> all() {
    return where("1");
  }

  /**
   * Those that no value of their record names. An unsent one stays while an edit that may be
   * discarded hides its name.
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
                "tbl = ? and not exists (select 1 from "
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

  public void remove(Copy copy) {
    connections.execute(
        "delete from __suika_files where " + SAME, copy.table(), copy.id(), copy.name());
  }

  /** The server was restored, so it may lack any of them. */
  public void doubtAll() {
    connections.execute("update __suika_files set state = 'UNCONFIRMED' where state = 'STORED'");
  }
}
