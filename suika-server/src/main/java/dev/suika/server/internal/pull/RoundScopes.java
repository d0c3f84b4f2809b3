package dev.suika.server.internal.pull;

import dev.suika.server.internal.schema.ServedSchema;
import dev.suika.server.internal.store.rows.Grant;
import dev.suika.server.internal.store.rows.Scope;
import dev.suika.server.internal.store.sql.Sql;
import dev.suika.server.internal.store.tables.CommitLog;
import dev.suika.server.internal.store.tables.Entries;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.OptionalLong;
import java.util.TreeSet;
import org.jspecify.annotations.Nullable;

/**
 * The scopes that a round has yet to go through, in order. A page costs the same however many
 * scopes its user has.
 */
final class RoundScopes {
  private final PullHistory history;
  private final OptionalLong writtenAfter;
  private final GrantBlocks grants;
  private final String first;
  private final TreeSet<String> due = new TreeSet<>();
  private final Map<String, List<Grant>> read = new HashMap<>();
  private int atOnce = 16;

  RoundScopes(Sql sql, ServedSchema served, Pull pull, PullHistory history, Page at) {
    this.history = history;
    boolean everyScope = at.isFromBeginning() || pull.migrates();
    this.writtenAfter = everyScope ? OptionalLong.empty() : OptionalLong.of(at.from());
    this.first = at.scope();
    this.grants = new GrantBlocks(sql, pull.user(), writtenAfter, first);
    served.ownScopes(pull.user()).stream()
        .filter(scope -> scope.compareTo(first) >= 0)
        .filter(scope -> everyScope || CommitLog.lastStamp(sql, scope) > at.from())
        .forEach(due::add);
    if (!first.isEmpty() && Scope.isShared(first)) {
      due.add(first);
    }
    if (served.hasProfiles()
        && (Scope.isProfile(first) || first.compareTo(Scope.PROFILE_PREFIX) < 0)) {
      // It stands for the colleagues, until the round gets there.
      due.add(Scope.PROFILE_PREFIX);
    }
  }

  /** Few at first, since a page may be nearly full. Empty at the end. */
  List<String> nextBlock() {
    history.roles().forgetIfMany();
    List<String> block = new ArrayList<>();
    for (String scope = next(); scope != null; scope = block.size() < atOnce ? next() : null) {
      if (scope.equals(Scope.PROFILE_PREFIX)) {
        due.addAll(history.colleagues().changedAfter(writtenAfter).tailSet(first));
      } else {
        block.add(scope);
      }
    }
    atOnce = Math.min(Entries.BLOCK, 2 * atOnce);
    history
        .roles()
        .learn(
            block.stream().flatMap(scope -> read.getOrDefault(scope, List.of()).stream()).toList());
    block.forEach(read::remove);
    history.roles().learnTies(block);
    return block;
  }

  private @Nullable String next() {
    for (String upTo = grants.readUpTo();
        upTo != null && (due.isEmpty() || due.first().compareTo(upTo) > 0);
        upTo = grants.readUpTo()) {
      for (Grant grant : grants.next()) {
        due.add(grant.scope());
        read.computeIfAbsent(grant.scope(), scope -> new ArrayList<>(1)).add(grant);
      }
    }
    return due.pollFirst();
  }
}
