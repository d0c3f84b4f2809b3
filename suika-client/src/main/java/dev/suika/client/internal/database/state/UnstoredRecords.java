package dev.suika.client.internal.database.state;

import dev.suika.client.HeldChange;
import dev.suika.client.internal.database.driver.Connections;
import dev.suika.client.internal.database.driver.ConstraintViolation;
import dev.suika.client.internal.database.tables.LocalTable;
import dev.suika.client.internal.database.tables.LocalTables;
import dev.suika.client.internal.database.tables.RecordKey;
import dev.suika.client.internal.sql.Sql;
import dev.suika.core.ErrorCode;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * The table {@code __suika_unstored}: the server's versions that the app's own indexes, constraints
 * or triggers keep out of the database.
 */
public final class UnstoredRecords {
  /** {@code record} is null for a delete. */
  public record Unstored(LocalTable table, String id, @Nullable RemoteRecord record) {
    public RecordKey key() {
      return new RecordKey(table.name(), id);
    }
  }

  private final Connections connections;
  private final LocalTables tables;
  private final KnownRecords known;

  public UnstoredRecords(Connections connections, LocalTables tables, KnownRecords known) {
    this.connections = connections;
    this.tables = tables;
    this.known = known;
  }

  public boolean any() {
    return connections.exists("select 1 from __suika_unstored limit 1");
  }

  /** {@code values} are null for a delete. */
  public void put(
      LocalTable table, String id, @Nullable Object @Nullable [] values, ConstraintViolation why) {
    connections.execute(
        "insert or replace into __suika_unstored values (?, ?, ?, ?)",
        table.name(),
        id,
        values == null ? null : table.codec().encode(id, values),
        why.getMessage());
  }

  /** Says whether there was one. */
  public boolean remove(LocalTable table, String id) {
    return connections.execute(
            "delete from __suika_unstored where tbl = ? and id = ?", table.name(), id)
        > 0;
  }

  /** Forgets the versions that a restore has taken from the server. */
  public void removeLost() {
    connections.execute(
        "delete from __suika_unstored where record is not null and not exists"
            + " (select 1 from __suika_known k where k.tbl = __suika_unstored.tbl and k.id = __suika_unstored.id)");
  }

  /** Reads them one at a time, so the action may store or remove each. */
  public void forEach(Consumer<Unstored> action) {
    for (LocalTable table : tables.syncedTables()) {
      String next =
          "select id, record from __suika_unstored where tbl = ? and id > ? order by id limit 1";
      for (Map<String, @Nullable Object> row = connections.first(next, table.name(), "");
          row != null;
          row = connections.first(next, table.name(), row.get("id"))) {
        String id = Sql.text(row, "id");
        KnownRecords.Entry entry = known.find(table, id);
        action.accept(
            new Unstored(
                table,
                id,
                row.get("record") instanceof byte[] json && entry != null
                    ? new RemoteRecord(id, table.codec().decode(json), entry.scope(), entry.usn())
                    : null));
      }
    }
  }

  /** The first {@code limit}, or with -1 all. */
  public List<HeldChange> describe(int limit) {
    List<HeldChange> described = new ArrayList<>();
    for (Map<String, @Nullable Object> row :
        connections.query("select * from __suika_unstored order by tbl, id limit " + limit)) {
      LocalTable table = tables.syncedTable(Sql.text(row, "tbl"));
      if (table != null) {
        described.add(
            new HeldChange(
                table.name(),
                Sql.text(row, "id"),
                ErrorCode.STORAGE,
                "the server's version waits, since this file refuses it: " + Sql.text(row, "why"),
                table.record(Sql.text(row, "id"), row.get("record"))));
      }
    }
    return described;
  }
}
