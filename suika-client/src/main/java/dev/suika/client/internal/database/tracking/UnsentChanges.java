package dev.suika.client.internal.database.tracking;

import dev.suika.client.internal.database.driver.Connections;
import dev.suika.client.internal.database.state.KnownRecords;
import dev.suika.client.internal.database.tables.LocalTable;
import dev.suika.client.internal.database.tables.LocalTables;
import dev.suika.client.internal.database.tables.RecordKey;
import dev.suika.client.internal.sql.Sql;
import dev.suika.core.ErrorCode;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * The table {@code __suika_unsent}: the records whose local change the server has yet to accept.
 * The triggers fill it. Each edit gets the next number of {@code __suika_clock}, so no two versions
 * of a record ever share one.
 */
public final class UnsentChanges {
  /**
   * In {@code sent}, beside 0 for not yet and 1 for in a push: the server had this record and lost
   * it.
   */
  static final long LOST = 2;

  /** In {@code sent}: the record differs from the server's, which may be the one that changed. */
  static final long GUESSED = 3;

  /**
   * In {@code recent}, after an insert. It keeps the rows short, which a large push reads often.
   */
  static final String ALL_RECENT = "'*'";

  static final String TICK = "update __suika_clock set edits = edits + 1";

  /** What a pull must know of a record's unsent change. */
  public record Status(
      boolean held, boolean heldAsConflict, boolean lost, boolean guessed, long edits) {}

  /** A record as a certain edit left it. */
  public record Version(String id, long edits) {}

  private final Connections connections;
  private final LocalTables tables;
  private final OldParents oldParents;

  public UnsentChanges(Connections connections, LocalTables tables, OldParents oldParents) {
    this.connections = connections;
    this.tables = tables;
    this.oldParents = oldParents;
  }

  /** This also counts the tables that the schema has dropped. */
  public boolean isEmpty() {
    return !connections.exists("select 1 from __suika_unsent limit 1");
  }

  /** Whether the server may already have a change that is not marked as synced. */
  public boolean anySentBefore() {
    return connections.exists("select 1 from __suika_unsent where sent > 0 limit 1");
  }

  public boolean anyDeleted(LocalTable table) {
    return anyIn(table, "deleted = 1");
  }

  public boolean isDeleted(RecordKey record) {
    return connections.exists(
        "select 1 from __suika_unsent where tbl = ? and id = ? and deleted = 1",
        record.table(),
        record.id());
  }

  public boolean any() {
    return anyInSyncedTables("1");
  }

  boolean anyInSyncedTables(String condition) {
    return tables.syncedTables().stream().anyMatch(table -> anyIn(table, condition));
  }

  private boolean anyIn(LocalTable table, String condition) {
    return connections.exists(
        "select 1 from __suika_unsent where tbl = ? and " + condition + " limit 1", table.name());
  }

  /** Null for a record with no unsent change. */
  public @Nullable Status status(LocalTable table, String id) {
    Map<String, @Nullable Object> row =
        connections.first(
            "select hold, sent, edits from __suika_unsent where tbl = ? and id = ?",
            table.name(),
            id);
    return row == null
        ? null
        : new Status(
            row.get("hold") != null,
            ErrorCode.CONFLICT.name().equals(row.get("hold")),
            Sql.number(row, "sent") == LOST,
            Sql.number(row, "sent") == GUESSED,
            Sql.number(row, "edits"));
  }

  /** Says whether none of up to {@link LocalTable#batchRows} records was edited since. */
  public boolean allUnedited(LocalTable table, List<Version> versions) {
    List<Object> args = new ArrayList<>();
    versions.forEach(version -> Collections.addAll(args, version.id(), version.edits()));
    String sql =
        "with sent (record, seen) as (values "
            + Sql.repeat("(?, ?)", versions.size())
            + ") select count(*) as records from sent cross join __suika_unsent where tbl = '"
            + table.name()
            + "' and id = record and edits = seen";
    return Sql.number(connections.query(sql, args.toArray()).get(0), "records") == versions.size();
  }

  /** From here on, the triggers note which columns are edited again. */
  public void beginFetch() {
    connections.execute("update __suika_clock set fetched = edits");
  }

  /** A push has this version, so none of its columns was edited since, whenever the fetch began. */
  public void markAsFetched(LocalTable table, Version version) {
    connections.execute(
        "update __suika_unsent set recent = '' where tbl = ? and id = ? and edits = ?",
        table.name(),
        version.id(),
        version.edits());
  }

  /** Whether this is a new record that no server can have had from this device. */
  public boolean isNeverSent(LocalTable table, String id) {
    return connections.exists(
        "select 1 from __suika_unsent u where tbl = ? and id = ? and sent = 0 and deleted = 0 and not exists (select 1 from __suika_known k where k.tbl = u.tbl and k.id = u.id)",
        table.name(),
        id);
  }

  /** Names the last {@link #beginFetch}. */
  public long lastFetch() {
    return Sql.number(connections.query("select fetched from __suika_clock").get(0), "fetched");
  }

  public void setChanged(LocalTable table, String id, Set<String> changed) {
    connections.execute(
        "update __suika_unsent set changed = ? where tbl = ? and id = ?",
        String.join(",", changed),
        table.name(),
        id);
  }

  public void removeColumn(String table, String column) {
    connections.execute(
        "update __suika_unsent set changed = trim(replace(',' || changed || ',', ?, ','), ',') where tbl = ?",
        "," + column + ",",
        table);
  }

  public void markAsSent(LocalTable table, String id) {
    connections.execute(
        "update __suika_unsent set sent = 1 where tbl = ? and id = ?", table.name(), id);
  }

  /**
   * The server has accepted a version that was edited since. Only those later edits remain to be
   * sent, unless another fetch has begun, and they can no longer be told from the earlier ones.
   */
  public void keepEditsSince(long fetch, LocalTable table, String id) {
    connections.execute(
        "update __suika_unsent set sent = 0, changed = case when (select fetched from __suika_clock) = ? and recent <> "
            + ALL_RECENT
            + " then recent else changed end where tbl = ? and id = ?",
        fetch,
        table.name(),
        id);
  }

  /** Forgets a record's change and its old parents. Says whether there was one. */
  public boolean remove(LocalTable table, String id) {
    oldParents.remove(table, id);
    return connections.execute(
            "delete from __suika_unsent where tbl = ? and id = ?", table.name(), id)
        > 0;
  }

  /** As {@link #remove}, for up to {@link LocalTable#batchRows} records. */
  public void removeAll(LocalTable table, List<String> ids) {
    connections.execute(
        "delete from __suika_unsent where tbl = '"
            + table.name()
            + "' and id in ("
            + Sql.repeat("?", ids.size())
            + ")",
        ids.toArray());
    oldParents.removeAll(table, ids);
  }

  /**
   * Adds an unknown record as gone if it was in a push, or with {@code orLost} if a restore lost
   * it.
   */
  public void addGoneIfSent(LocalTable table, KnownRecords.Entry tombstone, boolean orLost) {
    connections.execute(
        "insert or ignore into __suika_known select tbl, id, ?, ?, 1 from __suika_unsent where tbl = ? and id = ? and sent in (1, ?)",
        tombstone.scope(),
        tombstone.usn(),
        table.name(),
        tombstone.id(),
        orLost ? LOST : 1L);
  }

  /** Adds a scope's unknown root as gone if it was in a push, or if a restore lost it. */
  public void addRootGoneIfSent(String scope) {
    connections.execute(
        "insert or ignore into __suika_known select tbl, id, ?, 0, 1 from __suika_unsent where tbl || '/' || id = ? and sent > 0",
        scope,
        scope);
  }
}
