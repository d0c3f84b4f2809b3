package dev.suika.client.internal.database.tracking;

import dev.suika.client.internal.database.driver.Connections;
import dev.suika.client.internal.database.tables.LocalTable;
import dev.suika.client.internal.sql.Sql;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Those of the {@link UnsentChanges} that a push may take. */
public final class SendableChanges {

  /**
   * An edit waits while the server's version of its record cannot be stored, for it would undo
   * that.
   */
  private static final String SENDABLE =
      "hold is null and (not exists (select 1 from __suika_unstored) or deleted = 1"
          + " or not exists (select 1 from __suika_unstored b where b.tbl = __suika_unsent.tbl and b.id = __suika_unsent.id))";

  /**
   * What a restore lost is not new: it may be nobody's work here, and may have been deleted since.
   */
  private static final String IS_NEW = "(k.id is null and sent <> " + UnsentChanges.LOST + ")";

  /**
   * A change that may be sent. {@code usn} is 0 where the server is not known to have the record.
   */
  public record Sendable(
      String id, long edits, boolean lost, boolean known, String scope, long usn) {}

  /** The changes that are not held. Every edit makes it differ. */
  public record Totals(long records, long edits) {}

  private final Connections connections;
  private final UnsentChanges unsent;

  public SendableChanges(Connections connections, UnsentChanges unsent) {
    this.connections = connections;
    this.unsent = unsent;
  }

  public boolean any() {
    return unsent.anyInSyncedTables(SENDABLE);
  }

  public boolean anyNeverFetched() {
    return unsent.anyInSyncedTables("edits > (select fetched from __suika_clock) and " + SENDABLE);
  }

  public Totals totals() {
    Map<String, @Nullable Object> row =
        connections
            .query(
                "select count(*) as records, total(edits) as edits from __suika_unsent where hold is null")
            .get(0);
    return new Totals(Sql.number(row, "records"), Sql.number(row, "edits"));
  }

  /** One page of a table's changes of one kind, by id, from the start or after an id. */
  public List<Sendable> page(LocalTable table, ChangeKind kind, @Nullable String after) {
    String ofKind =
        switch (kind) {
          case CREATED -> "deleted = 0 and " + IS_NEW;
          case UPDATED -> "deleted = 0 and not " + IS_NEW;
          case DELETED -> "deleted = 1";
        };
    List<Sendable> page = new ArrayList<>();
    for (Map<String, @Nullable Object> row :
        connections.query(
            "select __suika_unsent.id as id, edits, sent, k.id is not null as known, k.scope, k.usn from __suika_unsent left join __suika_known k using (tbl, id)"
                + " where tbl = ? and id "
                + (after == null ? ">=" : ">")
                + " ? and typeof(id) = 'text' and "
                + SENDABLE
                + " and "
                + ofKind
                + " order by id limit "
                + Connections.PAGE_ROWS,
            table.name(),
            after == null ? "" : after)) {
      page.add(
          new Sendable(
              Sql.text(row, "id"),
              Sql.number(row, "edits"),
              Sql.number(row, "sent") == UnsentChanges.LOST,
              Sql.number(row, "known") == 1,
              Sql.text(row, "scope"),
              Sql.number(row, "usn")));
    }
    return page;
  }

  /** All of a table's deletes that may be sent. */
  public List<Sendable> deletes(LocalTable table) {
    List<Sendable> all = new ArrayList<>();
    for (List<Sendable> page = page(table, ChangeKind.DELETED, null);
        !page.isEmpty();
        page =
            page.size() < Connections.PAGE_ROWS
                ? Collections.emptyList()
                : page(table, ChangeKind.DELETED, all.get(all.size() - 1).id())) {
      all.addAll(page);
    }
    return all;
  }

  /** From here on, the server may have any change that is not held. */
  public void markAllAsSent() {
    connections.execute("update __suika_unsent set sent = 1 where sent = 0 and " + SENDABLE);
  }
}
