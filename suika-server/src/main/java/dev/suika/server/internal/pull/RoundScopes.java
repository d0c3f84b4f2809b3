package dev.suika.server.internal.pull;

import dev.suika.server.internal.schema.ServedSchema;
import dev.suika.server.internal.store.rows.Grant;
import dev.suika.server.internal.store.rows.Scope;
import dev.suika.server.internal.store.sql.Sql;
import dev.suika.server.internal.store.tables.CommitLog;
import dev.suika.server.internal.store.tables.Entries;
import dev.suika.server.internal.store.tables.Grants;
import java.util.List;
import java.util.OptionalLong;
import java.util.TreeSet;
import org.jspecify.annotations.Nullable;

/**
 * The scopes that a round has yet to go through, in order. Grants are read only as far as they are
 * needed, so a page costs the same however many scopes its user has.
 */
final class RoundScopes {
  private static final int FIRST_GRANTS = 16;

  private final Sql sql;
  private final String user;
  private final PullHistory history;
  private final OptionalLong writtenAfter;
  private final TreeSet<String> due = new TreeSet<>();
  private int grantsAtOnce = FIRST_GRANTS;

  /** Null once all grants are read. */
  private @Nullable String readUpTo;

  RoundScopes(Sql sql, ServedSchema served, Pull pull, PullHistory history, Page at) {
    this.sql = sql;
    this.user = pull.user();
    this.history = history;
    boolean everyScope = at.isFromBeginning() || pull.migrates();
    this.writtenAfter = everyScope ? OptionalLong.empty() : OptionalLong.of(at.from());
    this.readUpTo = at.scope();
    served.ownScopes(user).stream()
        .filter(scope -> scope.compareTo(at.scope()) >= 0)
        .filter(scope -> everyScope || CommitLog.lastStamp(sql, scope) > at.from())
        .forEach(due::add);
    if (!at.scope().isEmpty() && Scope.isShared(at.scope())) {
      due.add(at.scope());
    }
  }

  @Nullable String next() {
    while (readUpTo != null && (due.isEmpty() || due.first().compareTo(readUpTo) > 0)) {
      readUpTo = readGrantsAfter(readUpTo);
    }
    return due.pollFirst();
  }

  private @Nullable String readGrantsAfter(String scope) {
    List<Grant> grants = Grants.next(sql, user, writtenAfter, scope, grantsAtOnce);
    String last = grants.size() < grantsAtOnce ? null : grants.get(grants.size() - 1).scope();
    grants.forEach(grant -> due.add(grant.scope()));
    // The limit may have cut the last scope's grants short.
    history.roles().learn(grants.stream().filter(grant -> !grant.scope().equals(last)).toList());
    grantsAtOnce = Math.min(Entries.BLOCK, 2 * grantsAtOnce);
    return last;
  }
}
