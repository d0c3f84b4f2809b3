package dev.suika.server.internal.upgrade;

import static java.util.Objects.requireNonNull;

import dev.suika.server.internal.store.rows.Scope;
import dev.suika.server.internal.store.sql.Head;
import dev.suika.server.internal.store.sql.Sql;
import dev.suika.server.internal.store.tables.CommitLog;
import dev.suika.server.internal.store.tables.Grants;
import dev.suika.server.internal.store.tables.Scopes;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * Gives out USNs during a change of schema, a block at a time, and logs them all under one stamp.
 */
final class Numbering {
  private final Sql sql;
  private final long now;
  private final Map<String, Scope> before = new HashMap<>();
  private final Map<String, Scope> reached = new LinkedHashMap<>();
  private @Nullable Long stamp;
  private long linesLogged;

  Numbering(Sql sql, long now) {
    this.sql = sql;
    this.now = now;
  }

  /** Reads the scopes that a block may write, in one statement. */
  void begin(Collection<String> scopes) {
    before.putAll(Scopes.find(sql, new HashSet<>(scopes)));
  }

  long next(String name) {
    Scope scope = current(name);
    reached.put(name, new Scope(name, scope.usn() + 1, scope.creator()));
    return scope.usn() + 1;
  }

  void setCreator(String name, String user) {
    reached.put(name, new Scope(name, current(name).usn(), user));
  }

  private Scope current(String name) {
    return reached.getOrDefault(name, requireNonNull(before.get(name)));
  }

  /** Stores the block's counters and its lines of the log. */
  void end() {
    if (!reached.isEmpty()) {
      if (stamp == null) {
        stamp = Head.takeStamp(sql, now).stamp();
      }
      List<CommitLog.Line> lines = new ArrayList<>();
      for (Scope scope : reached.values()) {
        long from = requireNonNull(before.get(scope.name())).usn();
        lines.add(new CommitLog.Line(scope.name(), from, scope.usn(), null, 0, null));
      }
      Scopes.save(sql, reached.values());
      Grants.keepEndingLast(sql, lines);
      CommitLog.add(sql, stamp, linesLogged, lines);
      linesLogged += lines.size();
    }
    before.clear();
    reached.clear();
  }
}
