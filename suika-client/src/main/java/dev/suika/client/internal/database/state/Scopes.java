package dev.suika.client.internal.database.state;

import dev.suika.client.internal.database.driver.Connections;
import dev.suika.client.internal.sql.Sql;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/** The table {@code __suika_scopes}: how far the USN procedure has read each scope. */
public final class Scopes {
  /**
   * A {@code lastSyncTime} of -1 is before any {@code fullSyncBefore}, so it asks for a full sync.
   */
  public record Position(long lastUpdateCount, long lastSyncTime) {}

  /**
   * As a row's time, it stands for the one in the state, so that an idle sync need not write every
   * row.
   */
  private static final long CURRENT = -2;

  private final Connections connections;
  private final SyncState state;

  public Scopes(Connections connections, SyncState state) {
    this.state = state;
    this.connections = connections;
  }

  /** Null for a scope that was never synced. */
  public @Nullable Position find(String scope) {
    return find(Collections.singleton(scope)).get(scope);
  }

  /** The last USN read of each scope, in the order of their names. */
  public Map<String, Long> lastUpdateCounts() {
    Map<String, Long> counts = new TreeMap<>();
    connections
        .query("select scope, last_update_count from __suika_scopes")
        .forEach(row -> counts.put(Sql.text(row, "scope"), Sql.number(row, "last_update_count")));
    return counts;
  }

  public Set<String> names() {
    return lastUpdateCounts().keySet();
  }

  /** Whether a scope that was read from must be read again. */
  public boolean anyToReread() {
    return connections.exists(
        "select 1 from __suika_scopes where last_sync_time <> -2 and last_sync_time = -1 and last_update_count > 0 limit 1");
  }

  /** Leaves those that still await a full sync. */
  public void setLastSyncTimes(long time) {
    state.set("sync time", time);
    connections.execute(
        "update __suika_scopes set last_sync_time = -2 where last_sync_time <> -2 and last_sync_time <> -1");
  }

  public void put(String scope, long lastUpdateCount, long lastSyncTime) {
    connections.execute(
        "insert or replace into __suika_scopes values (?, ?, ?)",
        scope,
        lastUpdateCount,
        lastSyncTime);
  }

  /**
   * Each of these is read from its USN on, and has the time that was last {@linkplain
   * #setLastSyncTimes set}.
   */
  public void putCurrent(Map<String, Long> usns) {
    connections.executeForRows(
        "insert or replace into __suika_scopes select *, " + CURRENT + " from",
        usns,
        (scope, usn) -> new Object[] {scope, usn},
        "");
  }

  /** Those of these that were ever synced. */
  public Map<String, Position> find(Collection<String> scopes) {
    Map<String, Position> found = new HashMap<>();
    long current = state.get("sync time") instanceof Long time ? time : -1;
    List<String> all = new ArrayList<>(scopes);
    for (int from = 0; from < all.size(); from += Connections.ROWS_AT_ONCE) {
      Object[] some =
          all.subList(from, Math.min(all.size(), from + Connections.ROWS_AT_ONCE)).toArray();
      for (Map<String, @Nullable Object> row :
          connections.query(
              "select * from __suika_scopes where scope in (" + Sql.repeat("?", some.length) + ")",
              some)) {
        long time = Sql.number(row, "last_sync_time");
        found.put(
            Sql.text(row, "scope"),
            new Position(Sql.number(row, "last_update_count"), time == CURRENT ? current : time));
      }
    }
    return found;
  }

  public boolean areMoreThan(int count) {
    return connections.exists("select 1 from __suika_scopes limit 1 offset ?", count);
  }

  /** Adds a scope unless it is there, so that the next pull syncs it in full. */
  public void addForFullSync(String scope) {
    connections.execute("insert or ignore into __suika_scopes values (?, 0, -1)", scope);
  }

  public void advanceLastUpdateCount(String scope, long by) {
    connections.execute(
        "update __suika_scopes set last_update_count = last_update_count + ? where scope = ?",
        by,
        scope);
  }

  public void requireFullSync(String scope) {
    connections.execute("update __suika_scopes set last_sync_time = -1 where scope = ?", scope);
  }

  public void requireFullSyncOfAll() {
    connections.execute("update __suika_scopes set last_sync_time = -1");
  }

  public void remove(String scope) {
    connections.execute("delete from __suika_scopes where scope = ?", scope);
  }
}
