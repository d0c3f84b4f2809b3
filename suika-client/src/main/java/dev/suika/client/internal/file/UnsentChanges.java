package dev.suika.client.internal.file;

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

  private final LocalFile file;

  UnsentChanges(LocalFile file) {
    this.file = file;
  }

  /** Unlike {@link #any}, this also counts the tables that the schema has dropped. */
  public boolean isEmpty() {
    return !file.exists("select 1 from __suika_unsent limit 1");
  }

  /** A table that was written without its triggers counts until a pull has compared it. */
  public boolean any() {
    return anyInSyncedTables("1")
        || file.files().anyUnsent()
        || !file.isAllTracked()
        || !file.state().toCompare().isEmpty();
  }

  /** Whether the server may already have a change that is not marked as synced. */
  public boolean anySentBefore() {
    return file.exists("select 1 from __suika_unsent where sent > 0 limit 1");
  }

  public boolean anyDeleted(LocalTable table) {
    return anyIn(table, "deleted = 1");
  }

  public boolean isDeleted(RecordKey record) {
    return file.exists(
        "select 1 from __suika_unsent where tbl = ? and id = ? and deleted = 1",
        record.table(),
        record.id());
  }

  boolean anyInSyncedTables(String condition) {
    return file.syncedTables().stream().anyMatch(table -> anyIn(table, condition));
  }

  private boolean anyIn(LocalTable table, String condition) {
    return file.exists(
        "select 1 from __suika_unsent where tbl = ? and " + condition + " limit 1", table.name());
  }

  /** Null for a record with no unsent change. */
  public @Nullable Status status(LocalTable table, String id) {
    Map<String, @Nullable Object> row =
        file.first(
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
    return Sql.number(file.query(sql, args.toArray()).get(0), "records") == versions.size();
  }

  /** From here on, the triggers note which columns are edited again. */
  public void beginFetch() {
    file.execute("update __suika_clock set fetched = edits");
  }

  /** Names the last {@link #beginFetch}. */
  public long lastFetch() {
    return Sql.number(file.query("select fetched from __suika_clock").get(0), "fetched");
  }

  public void setChanged(LocalTable table, String id, Set<String> changed) {
    file.execute(
        "update __suika_unsent set changed = ? where tbl = ? and id = ?",
        String.join(",", changed),
        table.name(),
        id);
  }

  void removeColumn(String table, String column) {
    file.execute(
        "update __suika_unsent set changed = trim(replace(',' || changed || ',', ?, ','), ',') where tbl = ?",
        "," + column + ",",
        table);
  }

  public void markAsSent(LocalTable table, String id) {
    file.execute("update __suika_unsent set sent = 1 where tbl = ? and id = ?", table.name(), id);
  }

  /**
   * The server has accepted a version that was edited since. Only those later edits remain to be
   * sent, unless another fetch has begun, and they can no longer be told from the earlier ones.
   */
  public void keepEditsSince(long fetch, LocalTable table, String id) {
    file.execute(
        "update __suika_unsent set sent = 0, changed = case when (select fetched from __suika_clock) = ? and recent <> "
            + ALL_RECENT
            + " then recent else changed end where tbl = ? and id = ?",
        fetch,
        table.name(),
        id);
  }

  /** Forgets a record's change and its old parents. Says whether there was one. */
  public boolean remove(LocalTable table, String id) {
    file.oldParents().remove(table, id);
    return file.execute("delete from __suika_unsent where tbl = ? and id = ?", table.name(), id)
        > 0;
  }

  /** As {@link #remove}, for up to {@link LocalTable#batchRows} records. */
  public void removeAll(LocalTable table, List<String> ids) {
    file.execute(
        "delete from __suika_unsent where tbl = '"
            + table.name()
            + "' and id in ("
            + Sql.repeat("?", ids.size())
            + ")",
        ids.toArray());
    file.oldParents().removeAll(table, ids);
  }
}
