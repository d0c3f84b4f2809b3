package dev.suika.server.internal.write.once;

import dev.suika.core.ErrorCode;
import dev.suika.core.SuikaException;
import dev.suika.server.internal.access.Roles;
import dev.suika.server.internal.pull.Cursor;
import dev.suika.server.internal.schema.SyncedTable;
import dev.suika.server.internal.store.rows.Entry;
import dev.suika.server.internal.store.rows.Ref;
import dev.suika.server.internal.store.sql.Sql;
import dev.suika.server.internal.store.tables.CommitLog;
import dev.suika.server.internal.store.tables.Pushes;
import dev.suika.server.internal.transaction.TransactionCache;
import dev.suika.server.internal.write.change.Change;
import dev.suika.server.internal.write.change.Outcome;
import dev.suika.server.internal.write.change.PushId;
import dev.suika.server.internal.write.change.Write;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Runs a push unless its id has an outcome already. Every write of a user's locks their own scope,
 * so a push, its copies and the request that settles it take turns.
 */
public record Once(Write write, PushId push, TransactionCache cache) {
  /** Stored in place of an outcome. No request confirms it: a late copy must go on finding it. */
  private static final String BARRED = "";

  /** The outcome of a write that must not be run, or null for one that must. */
  public @Nullable Outcome earlier() {
    Sql sql = cache.sql();
    String stored = Pushes.outcome(sql, push.user(), push.id());
    if (push.confirms() != null && !push.confirms().equals(push.id())) {
      Pushes.dropUnless(sql, push.user(), push.confirms(), BARRED);
    }
    if (stored != null && !stored.equals(BARRED)) {
      return replay(StoredOutcome.parse(stored));
    }
    if (push.settles()) {
      return new Outcome(
          List.of(),
          List.of(),
          List.of(),
          Set.of(),
          0,
          new Outcome.Earlier(bar(stored != null), 0));
    }
    if (stored != null) {
      throw new SuikaException(
          ErrorCode.CONFLICT, "this push came too late: its device has given it up");
    }
    return null;
  }

  private Outcome.Fate bar(boolean isBarred) {
    Sql sql = cache.sql();
    long cursor = write.author().cursor();
    if (Cursor.isFromBeforeErasure(sql, push.user(), cursor)) {
      // Its cursor bars it, and the user's name must not come back.
      return Outcome.Fate.UNKNOWN;
    }
    if (!isBarred) {
      add(BARRED);
    }
    // Read after the id: a purge sets its cutoff before it drops any.
    sql.rememberHead(null);
    if (Cursor.isFromBeforePurge(sql, cursor)) {
      return Outcome.Fate.UNKNOWN;
    }
    return Cursor.kind(sql, cursor) == Cursor.Kind.UNKNOWN
        ? Outcome.Fate.LOST
        : Outcome.Fate.CANCELLED;
  }

  /** {@code lines} are those that the write adds to the commit log. */
  public void remember(Outcome outcome, List<CommitLog.Line> lines) {
    add(StoredOutcome.of(write, outcome, lines).json());
  }

  /** Its stamp is never below its cursor's, so a purge that takes the id has passed that too. */
  private void add(String outcome) {
    long stamp = Math.max(cache.now(), cache.sql().head().stamp());
    Pushes.add(cache.sql(), push.user(), push.id(), stamp, outcome);
  }

  private Outcome replay(StoredOutcome stored) {
    Map<Ref, Outcome.Result> refused = new LinkedHashMap<>();
    Set<Ref> altered = new HashSet<>();
    Set<Ref> destroyed = new LinkedHashSet<>();
    stored
        .remarks()
        .forEach(
            (remark, ids) -> {
              SyncedTable table = write.schema().table(remark.table());
              for (String id : ids) {
                Ref ref =
                    table == null
                        ? new Ref(write.home(), remark.table(), id)
                        : table.ref(write.home(), id);
                switch (remark.kind()) {
                  case StoredOutcome.ALTERED -> altered.add(ref);
                  case StoredOutcome.DESTROYED -> destroyed.add(ref);
                  default ->
                      refused.put(
                          ref,
                          new Outcome.Result(
                              ref,
                              ErrorCode.valueOf(remark.kind()),
                              remark.message(),
                              null,
                              0,
                              null,
                              false));
                }
              }
            });
    if (!push.settles()) {
      // A copy has its own bad ids.
      refused.keySet().removeIf(ref -> write.change(ref) == null);
    }
    List<Outcome.Result> results =
        write.author().needsEveryResult()
            ? everyResult(stored, refused, altered)
            : List.copyOf(refused.values());
    return new Outcome(
        results,
        List.of(),
        List.of(),
        destroyed,
        0,
        new Outcome.Earlier(Outcome.Fate.STORED, stampOf(stored)));
  }

  /** As in the first answer, but with the server's version of what has changed since. */
  private List<Outcome.Result> everyResult(
      StoredOutcome stored, Map<Ref, Outcome.Result> refused, Set<Ref> altered) {
    Roles roles = new Roles(cache.sql(), push.user());
    List<Outcome.Result> results = new ArrayList<>();
    for (Change change :
        cache.loading(List.copyOf(write.changes()), (each, refs) -> refs.add(each.ref()))) {
      Ref ref = change.ref();
      Outcome.Result bare =
          refused.getOrDefault(ref, new Outcome.Result(ref, null, "", null, 0, null, true));
      Entry now = cache.current(ref);
      boolean differs =
          altered.contains(ref)
              || (now != null && now.usn() > stored.usns().getOrDefault(now.scope(), 0L));
      results.add(
          now == null || !roles.canRead(now.scope())
              ? bare
              : bare.showing(write, now, differs, () -> cache.data(now)));
    }
    return results;
  }

  /** 0 if the push is in this very batch, or named no scope. */
  private long stampOf(StoredOutcome stored) {
    long stamp = 0;
    for (Map.Entry<String, Long> scope : stored.usns().entrySet()) {
      CommitLog.Stamped line = CommitLog.thatGave(cache.sql(), scope.getKey(), scope.getValue());
      if (line == null) {
        return 0;
      }
      stamp = Math.max(stamp, line.stamp());
    }
    return stamp == 0 ? 0 : Math.max(stamp, Cursor.stamp(write.author().cursor()));
  }
}
