package dev.suika.server.internal.pull;

import dev.suika.server.internal.access.Roles;
import dev.suika.server.internal.store.rows.Entry;
import dev.suika.server.internal.store.rows.Grant;
import dev.suika.server.internal.store.rows.Scope;
import dev.suika.server.internal.store.sql.Sql;
import dev.suika.server.internal.store.tables.CommitLog;
import dev.suika.server.internal.store.tables.Entries;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.OptionalLong;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * What one user had pulled at a stamp, and what their next pull brings. Good for one transaction's
 * view.
 */
public final class PullHistory {
  private record Moment(String scope, long stamp) {}

  private final Sql sql;
  private final Roles roles;
  private final Supplier<OptionalLong> findStamp;

  private final Colleagues colleagues;
  private final Map<Moment, Long> usns = new HashMap<>();
  private @Nullable OptionalLong stamp;

  /**
   * {@code stamp} is empty if the device has seen nothing for certain. It is asked once, if at all.
   */
  public PullHistory(Sql sql, String user, Supplier<OptionalLong> stamp) {
    this.sql = sql;
    this.roles = new Roles(sql, user);
    this.findStamp = stamp;
    this.colleagues = new Colleagues(sql, user, this);
  }

  /** For a user who is not known to have seen anything. */
  public static PullHistory now(Sql sql, String user) {
    return new PullHistory(sql, user, OptionalLong::empty);
  }

  public Roles roles() {
    return roles;
  }

  public Colleagues colleagues() {
    return colleagues;
  }

  private long then() {
    if (stamp == null) {
      stamp = findStamp.get();
    }
    return stamp.orElse(0);
  }

  /** The USN that a scope had reached at the stamp. */
  public long usnThen(String scope) {
    return usnAt(scope, then());
  }

  /** The USN that a scope had reached at any stamp. */
  public long usnAt(String scope, long stamp) {
    return stamp == 0
        ? 0
        : usns.computeIfAbsent(
            new Moment(scope, stamp), unused -> CommitLog.usnAt(sql, scope, stamp));
  }

  /** Reads that for many scopes at once. */
  public void prefetch(List<String> scopes, long stamp) {
    if (usns.size() > 10 * Entries.BLOCK) {
      usns.clear();
    }
    List<String> missing =
        scopes.stream()
            .filter(scope -> stamp != 0 && !usns.containsKey(new Moment(scope, stamp)))
            .distinct()
            .toList();
    CommitLog.usnsAt(sql, missing, stamp)
        .forEach(found -> usns.put(new Moment(found.getKey(), stamp), found.getValue()));
  }

  /** As {@link #usnThen}, but 0 if the user could not read the scope then. */
  public long seen(String scope) {
    boolean couldRead =
        Scope.isShared(scope)
            ? roles.grants(scope).stream().anyMatch(grant -> grant.heldAt(usnThen(scope)))
            : roles.isColleagues(scope) ? colleagues.readAt(scope, then()) : roles.canRead(scope);
    return couldRead ? usnThen(scope) : 0;
  }

  /**
   * Whether this entry makes a pull from the stamp list its id as deleted, were it not live
   * elsewhere.
   */
  public boolean nextPullRemoves(Entry entry) {
    Window window = window(entry.scope(), then(), Entries.END);
    return window != null && window.removes(entry);
  }

  /**
   * What a device that has a scope up to a stamp needs, to have it up to a USN. Null if nothing.
   */
  @Nullable Window window(String scope, long stamp, long to) {
    if (roles.isColleagues(scope)) {
      return colleagues.window(scope, stamp, to);
    }
    long from = usnAt(scope, stamp);
    Grant grant = roles.lastGrant(scope);
    if (grant == null) {
      return roles.canRead(scope) ? new Window.Changes(from, to) : null;
    }
    if (!grant.isOpen()) {
      return from < grant.ended() && grant.ended() <= to ? new Window.Revoked(grant.ended()) : null;
    }
    if (grant.began() > to) {
      return null;
    }
    return grant.began() > from
        ? new Window.Granted(usnThen(scope), to, roles.grants(scope).size() == 1)
        : new Window.Changes(from, to);
  }
}
