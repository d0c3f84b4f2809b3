package dev.suika.server.internal.feed;

import dev.suika.server.internal.store.CommitLog;
import dev.suika.server.internal.store.Entries;
import dev.suika.server.internal.store.Entry;
import dev.suika.server.internal.store.Grant;
import dev.suika.server.internal.store.Grants;
import dev.suika.server.internal.store.Role;
import dev.suika.server.internal.store.Scope;
import dev.suika.server.internal.store.Sql;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.OptionalLong;
import java.util.Set;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * What one user may read now, and what they had seen at a stamp. Good for one transaction's view.
 */
public final class Visibility {
  private final Sql sql;
  private final String user;
  private final String home;
  private final Supplier<OptionalLong> findStamp;
  private final Map<String, List<Grant>> grants = new HashMap<>();
  private final Map<String, Long> usns = new HashMap<>();
  private @Nullable OptionalLong stamp;

  /**
   * {@code stamp} is empty if the device has seen nothing for certain. It is asked once, if at all.
   */
  public Visibility(Sql sql, String user, Supplier<OptionalLong> stamp) {
    this.sql = sql;
    this.user = user;
    this.home = Scope.ofUser(user);
    this.findStamp = stamp;
  }

  /** For a user who is not known to have seen anything. */
  public static Visibility now(Sql sql, String user) {
    return new Visibility(sql, user, OptionalLong::empty);
  }

  /** Takes in grants that were read together, and returns their scopes. */
  public Set<String> learn(List<Grant> all) {
    Map<String, List<Grant>> byScope = all.stream().collect(Collectors.groupingBy(Grant::scope));
    grants.putAll(byScope);
    return byScope.keySet();
  }

  /** The user's grants in a scope, the oldest first. */
  public List<Grant> grants(String scope) {
    return Scope.isShared(scope)
        ? grants.computeIfAbsent(scope, name -> Grants.of(sql, user, name))
        : List.of();
  }

  public @Nullable Grant lastGrant(String scope) {
    List<Grant> all = grants(scope);
    return all.isEmpty() ? null : all.get(all.size() - 1);
  }

  public Role role(String scope) {
    if (!Scope.isShared(scope)) {
      return scope.equals(home) ? Role.OWNER : scope.equals(Scope.PUBLIC) ? Role.READER : Role.NONE;
    }
    Grant last = lastGrant(scope);
    return last != null && last.isOpen() ? last.role() : Role.NONE;
  }

  public boolean canRead(String scope) {
    return role(scope) != Role.NONE;
  }

  /** As {@link #canRead}, for any names that a request gives, and with one query. */
  public Set<String> readableAmong(Set<String> scopes) {
    Set<String> readable = new HashSet<>();
    List<@Nullable Object[]> shared = new ArrayList<>();
    for (String scope : scopes) {
      if (Scope.isShared(scope) && scope.indexOf('\0') < 0) {
        shared.add(new Object[] {user, scope});
      } else if (!Scope.isShared(scope) && canRead(scope)) {
        readable.add(scope);
      }
    }
    Grants.open(sql, shared).forEach(grant -> readable.add(grant.scope()));
    return readable;
  }

  /** The USN that a scope had reached at the stamp. */
  public long usnThen(String scope) {
    if (stamp == null) {
      stamp = findStamp.get();
    }
    OptionalLong then = stamp;
    return then.isEmpty() ? 0 : usns.computeIfAbsent(scope, name -> usnAt(name, then.getAsLong()));
  }

  /** The USN that a scope had reached at any stamp. */
  public long usnAt(String scope, long stamp) {
    return CommitLog.usnAt(sql, scope, stamp);
  }

  /** As {@link #usnThen}, but 0 if the user could not read the scope then. */
  public long seen(String scope) {
    boolean couldRead =
        Scope.isShared(scope)
            ? grants(scope).stream().anyMatch(grant -> grant.heldAt(usnThen(scope)))
            : canRead(scope);
    return couldRead ? usnThen(scope) : 0;
  }

  /**
   * Whether this entry makes a pull from the stamp list its id as deleted, were it not live
   * elsewhere.
   */
  public boolean nextPullRemoves(Entry entry) {
    Window window = window(entry.scope(), usnThen(entry.scope()), Entries.END);
    return window != null && window.removes(entry);
  }

  /** Whether the entry's scope held its id at some time when the user could read that scope. */
  public boolean everHeld(Entry entry) {
    Grant last = lastGrant(entry.scope());
    return last == null ? canRead(entry.scope()) : entry.firstUsn() <= last.ended();
  }

  /**
   * What a device that has a scope up to one USN needs, to have it up to another. Null if nothing.
   */
  @Nullable Window window(String scope, long from, long to) {
    Grant grant = lastGrant(scope);
    if (grant == null) {
      return canRead(scope) ? new Window.Changes(from, to) : null;
    }
    if (!grant.isOpen()) {
      return from < grant.ended() && grant.ended() <= to ? new Window.Revoked(grant.ended()) : null;
    }
    if (grant.began() > to) {
      return null;
    }
    return grant.began() > from
        ? new Window.Granted(usnThen(scope), to, grants(scope).size() == 1)
        : new Window.Changes(from, to);
  }
}
