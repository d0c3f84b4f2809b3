package dev.suika.server.internal.transaction;

import dev.suika.server.internal.store.rows.Scope;
import dev.suika.server.internal.store.tables.CommitLog;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Gives out one write's USNs, and knows which it gave. */
public final class Counters {
  private final TransactionCache cache;
  private final Map<String, Long> before = new LinkedHashMap<>();

  public Counters(TransactionCache cache) {
    this.cache = cache;
  }

  public long next(String name) {
    Scope scope = cache.scope(name);
    before.putIfAbsent(name, scope.usn());
    cache.save(new Scope(name, scope.usn() + 1, scope.creator()));
    return scope.usn() + 1;
  }

  /**
   * The write's last USN in a scope, to date something by. If it has given none there, it now gives
   * one that no entry has.
   */
  public long last(String name) {
    return before.containsKey(name) ? cache.scope(name).usn() : next(name);
  }

  /** The USN that a scope had before the write. */
  public long before(String name) {
    Long usn = before.get(name);
    return usn != null ? usn : cache.scope(name).usn();
  }

  /** One line of the commit log for each scope that was written. */
  public List<CommitLog.Line> lines(@Nullable String user, long cursor, @Nullable String device) {
    List<CommitLog.Line> lines = new ArrayList<>(before.size());
    before.forEach(
        (scope, usn) ->
            lines.add(
                new CommitLog.Line(scope, usn, cache.scope(scope).usn(), user, cursor, device)));
    return lines;
  }
}
