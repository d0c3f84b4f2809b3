package dev.suika.server.internal.pull;

import dev.suika.server.internal.store.rows.Grant;
import dev.suika.server.internal.store.rows.Scope;
import dev.suika.server.internal.store.sql.Sql;
import dev.suika.server.internal.store.tables.CommitLog;
import dev.suika.server.internal.store.tables.Presences;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableSet;
import java.util.OptionalLong;
import java.util.TreeSet;
import org.jspecify.annotations.Nullable;

/**
 * Which scopes of others' profiles a user's sync must look at, and what it takes from each. Access
 * to one is dated by the shared scopes that give it.
 */
public record Colleagues(Sql sql, String user, PullHistory history) {
  /**
   * Those whose records or readers may have changed after a stamp, or with none all that the user
   * could ever read.
   */
  public NavigableSet<String> changedAfter(OptionalLong stamp) {
    NavigableSet<String> profiles = new TreeSet<>();
    GrantBlocks blocks = new GrantBlocks(sql, user, stamp, "");
    for (List<Grant> block = blocks.next(); !block.isEmpty(); block = blocks.next()) {
      history.prefetch(block.stream().map(Grant::scope).toList(), stamp.orElse(0));
      Map<String, Long> seen = new HashMap<>();
      for (Grant grant : block) {
        long then = history.usnAt(grant.scope(), stamp.orElse(0));
        if (grant.ended() > then) {
          seen.merge(grant.scope(), grant.isOpen() && grant.began() <= then ? then : 0, Math::min);
        }
      }
      profiles.addAll(Presences.touchedAfter(sql, seen));
    }
    profiles.remove(Scope.ofProfile(user));
    return profiles;
  }

  /** Whether the user could read these profiles at a stamp. */
  boolean readAt(String profile, long stamp) {
    return history.roles().ties(profile).stream()
        .anyMatch(
            tie ->
                tie.began() <= history.usnAt(tie.scope(), stamp)
                    && history.usnAt(tie.scope(), stamp) < tie.ended());
  }

  /**
   * The stamp at which the user last lost a tie to these profiles, if that is after the given one.
   */
  public OptionalLong lostAfter(String profile, long stamp) {
    return history.roles().ties(profile).stream()
        .filter(tie -> !tie.isOpen() && tie.ended() > history.usnAt(tie.scope(), stamp))
        .mapToLong(tie -> CommitLog.stampReaching(sql, tie.scope(), stamp, tie.ended()))
        .max();
  }

  /** Only one unbroken tie shows that no page has taken the records away since the stamp. */
  @Nullable Window window(String profile, long stamp, long to) {
    List<Presences.Tie> open =
        history.roles().ties(profile).stream().filter(Presences.Tie::isOpen).toList();
    if (open.isEmpty()) {
      OptionalLong lost = lostAfter(profile, stamp);
      return lost.isEmpty() ? null : new Window.Revoked(history.usnAt(profile, lost.getAsLong()));
    }
    return open.stream().anyMatch(tie -> tie.began() <= history.usnAt(tie.scope(), stamp))
        ? new Window.Changes(history.usnAt(profile, stamp), to)
        : new Window.Granted(history.usnThen(profile), to, false);
  }
}
