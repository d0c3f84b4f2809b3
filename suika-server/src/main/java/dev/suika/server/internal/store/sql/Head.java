package dev.suika.server.internal.store.sql;

import static java.util.Objects.requireNonNull;

import java.sql.ResultSet;
import java.sql.SQLException;
import java.time.Clock;
import java.time.Instant;

/**
 * The store's one row of state. Updating it is the only lock that all writers share, and it is held
 * until commit, so stamps become visible in order.
 *
 * @param stamp the newest stamp
 * @param firstStamp the stamp of the store's creation
 * @param purgedStamp the highest cutoff of a purge, or 0
 * @param forcedStamp the stamp of the last forced full sync, or 0
 * @param fullSyncBefore in ms, as the USN protocol reports it
 * @param schemaRevision the number of the newest stored schema
 * @param erasedStamp the stamp of the last erasure of any user, or 0
 */
public record Head(
    long stamp,
    long firstStamp,
    long purgedStamp,
    long forcedStamp,
    long fullSyncBefore,
    int schemaRevision,
    long erasedStamp) {
  public static final long STAMPS_PER_MILLI = 10;

  private static final long NANOS_PER_STAMP = 100_000;

  private static final String COLUMNS =
      "stamp, first_stamp, purged_stamp, forced_stamp, full_sync_before, schema_revision, erased_stamp";

  /** The time in units of 100 µs. */
  public static long now(Clock clock) {
    Instant now = clock.instant();
    return now.getEpochSecond() * 1000 * STAMPS_PER_MILLI + now.getNano() / NANOS_PER_STAMP;
  }

  public static Head read(Sql sql) {
    return requireNonNull(
        sql.first(
            "select " + COLUMNS + " from " + sql.dialect().qualified("suika_store"), Head::of));
  }

  /** Takes the next stamp, which is at least {@code now}. The caller must log it. */
  public static Head takeStamp(Sql sql, long now) {
    Head head =
        requireNonNull(
            sql.first(
                "update suika_store set stamp = case when stamp < ? then ? else stamp + 1 end returning "
                    + COLUMNS,
                Head::of,
                now,
                now));
    sql.rememberHead(head);
    return head;
  }

  /** Raises the marks below which devices must sync in full. None of them ever falls. */
  public void expire(Sql sql, long purged, long forced, long beforeMillis) {
    sql.update(
        "update suika_store set purged_stamp = ?, forced_stamp = ?, full_sync_before = ?",
        Math.max(purged, purgedStamp),
        Math.max(forced, forcedStamp),
        Math.max(beforeMillis, fullSyncBefore));
    sql.rememberHead(null);
  }

  /** The server's time in ms. It is never behind what the store has already said. */
  public long currentTime(Clock clock) {
    return Math.max(clock.millis(), Math.max(stamp / STAMPS_PER_MILLI, fullSyncBefore));
  }

  private static Head of(ResultSet row) throws SQLException {
    return new Head(
        row.getLong(1),
        row.getLong(2),
        row.getLong(3),
        row.getLong(4),
        row.getLong(5),
        row.getInt(6),
        row.getLong(7));
  }
}
