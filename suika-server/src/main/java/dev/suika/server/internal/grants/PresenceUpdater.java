package dev.suika.server.internal.grants;

import dev.suika.server.internal.store.rows.Grant;
import dev.suika.server.internal.store.rows.Member;
import dev.suika.server.internal.store.rows.Scope;
import dev.suika.server.internal.store.tables.Entries;
import dev.suika.server.internal.store.tables.Presences;
import dev.suika.server.internal.store.tables.Presences.Presence;
import dev.suika.server.internal.transaction.Counters;
import dev.suika.server.internal.transaction.TransactionCache;
import dev.suika.server.internal.util.Blocks;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;

/**
 * Keeps the presences. Each change gives its shared scope a new USN, so that the scope's readers
 * look at the profiles again.
 */
record PresenceUpdater(TransactionCache cache, Counters counters) {
  /** Takes whether each is to be present. */
  void set(Map<Member, Boolean> present) {
    Map<Member, Presence> open = new HashMap<>();
    Presences.open(cache.sql(), present.keySet())
        .forEach(each -> open.put(new Member(each.scope(), each.profile()), each));
    List<Presence> changed = new ArrayList<>();
    present.forEach(
        (member, is) -> {
          String profile = Scope.ofProfile(member.user());
          Presence was = open.get(new Member(member.scope(), profile));
          if (is != (was != null)) {
            long usn = counters.last(member.scope());
            changed.add(
                was != null
                    ? was.touchedAt(usn, usn)
                    : new Presence(profile, member.scope(), usn, Grant.OPEN, usn));
          }
        });
    // Or a profile that is being written would miss a presence that begins now.
    cache.prefetchScopesLate(changed.stream().map(Presence::profile).toList());
    Presences.save(cache.sql(), changed);
  }

  void endAll(List<String> scopes) {
    Presences.save(
        cache.sql(),
        Presences.openIn(cache.sql(), scopes).stream()
            .map(each -> each.touchedAt(counters.last(each.scope()), counters.last(each.scope())))
            .toList());
  }

  void touch(Set<String> profiles) {
    for (List<String> block : Blocks.of(List.copyOf(profiles), Entries.BLOCK)) {
      cache.prefetchScopesLate(
          Presences.openOf(cache.sql(), block).stream().map(Presence::scope).toList());
      // Again, as one may have ended before its scope was locked.
      Presences.save(
          cache.sql(),
          Presences.openOf(cache.sql(), block).stream()
              .map(each -> each.touchedAt(counters.last(each.scope()), Grant.OPEN))
              .toList());
    }
  }
}
