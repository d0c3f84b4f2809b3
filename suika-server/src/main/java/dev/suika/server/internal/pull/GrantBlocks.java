package dev.suika.server.internal.pull;

import dev.suika.server.internal.store.rows.Grant;
import dev.suika.server.internal.store.rows.Scope;
import dev.suika.server.internal.store.sql.Sql;
import dev.suika.server.internal.store.tables.CommitLog;
import dev.suika.server.internal.store.tables.Entries;
import dev.suika.server.internal.store.tables.Grants;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.OptionalLong;
import org.jspecify.annotations.Nullable;

/**
 * A user's grants in the order of their scopes, read only as far as they are needed. With a stamp
 * it gives those of the scopes that were written after it, and finds them through the user's grants
 * or through the log, whichever is the shorter.
 */
public final class GrantBlocks {
  private static final int FIRST = 16;
  private static final int MAX_LINES = 1 << 15;

  private final Sql sql;
  private final String user;
  private final OptionalLong stamp;
  private int atOnce = FIRST;

  /** Null once all are read. */
  private @Nullable String readUpTo;

  public GrantBlocks(Sql sql, String user, OptionalLong stamp, String afterScope) {
    this.sql = sql;
    this.user = user;
    this.stamp = stamp;
    this.readUpTo = afterScope;
  }

  /** The last scope that has been given, or null if there are no more. */
  @Nullable String readUpTo() {
    return readUpTo;
  }

  /** All grants of the next few scopes, and within one the oldest first. Empty at the end. */
  public List<Grant> next() {
    String after = readUpTo;
    List<Grant> all =
        after != null && stamp.isPresent() && atOnce == FIRST
            ? allIfCheap(after, stamp.getAsLong())
            : null;
    readUpTo = null;
    if (after == null || all != null) {
      return all != null ? all : List.of();
    }
    List<Grant> block = new ArrayList<>(Grants.next(sql, user, stamp, after, atOnce));
    if (block.size() == atOnce) {
      // The limit may have cut the last scope's grants short.
      String last = block.get(atOnce - 1).scope();
      block.removeIf(grant -> grant.scope().equals(last));
      block.addAll(Grants.of(sql, user, last));
      readUpTo = last;
    }
    atOnce = Math.min(Entries.BLOCK, 2 * atOnce);
    return block;
  }

  private @Nullable List<Grant> allIfCheap(String after, long since) {
    List<Map.Entry<Grant, Boolean>> first = Grants.firstWithNews(sql, user, since, after, FIRST);
    if (first.size() < FIRST) {
      return first.stream().filter(Map.Entry::getValue).map(Map.Entry::getKey).toList();
    }
    for (int lines = 4 * FIRST; CommitLog.stampAfter(sql, since, lines) != 0; lines *= 8) {
      if (lines >= MAX_LINES || !Grants.hasMoreThan(sql, user, lines)) {
        return null;
      }
    }
    List<String> written =
        CommitLog.scopesWritten(sql, since, Long.MAX_VALUE).stream()
            .map(CommitLog.Touch::name)
            .filter(
                scope ->
                    scope.indexOf('/') > 0 && Scope.isShared(scope) && scope.compareTo(after) > 0)
            .toList();
    return Grants.ofUserIn(sql, user, written).stream()
        .sorted(Comparator.comparing(Grant::scope).thenComparingLong(Grant::began))
        .toList();
  }
}
