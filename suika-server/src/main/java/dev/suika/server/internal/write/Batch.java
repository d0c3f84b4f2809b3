package dev.suika.server.internal.write;

import dev.suika.core.ErrorCode;
import dev.suika.core.SuikaException;
import dev.suika.server.internal.schema.SchemaCache;
import dev.suika.server.internal.store.sql.Database;
import dev.suika.server.internal.store.sql.Head;
import dev.suika.server.internal.store.sql.Sql;
import dev.suika.server.internal.store.sql.StoreException;
import dev.suika.server.internal.store.tables.CommitLog;
import dev.suika.server.internal.store.tables.Entries;
import dev.suika.server.internal.transaction.ScopeLocks;
import dev.suika.server.internal.transaction.TransactionCache;
import dev.suika.server.internal.write.change.Change;
import dev.suika.server.internal.write.change.Outcome;
import dev.suika.server.internal.write.change.Write;
import java.time.Clock;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;

/** Runs writes that arrived together in one transaction, each judged after those before it. */
final class Batch {
  private static final int MAX_LOST_RACES = 20;

  private final Database database;
  private final SchemaCache schemas;
  private final Clock clock;
  private final WritePath path;

  Batch(Database database, SchemaCache schemas, Clock clock, WritePath path) {
    this.database = database;
    this.schemas = schemas;
    this.clock = clock;
    this.path = path;
  }

  /**
   * Returns one outcome for each write, or throws and stores none of them. It waits for a scope no
   * longer than its {@code patience}.
   */
  List<Outcome.Stamped> commit(List<Write> writes, Duration patience) {
    ScopeLocks locks = new ScopeLocks();
    for (int lost = 0; lost < MAX_LOST_RACES; ) {
      try {
        return database.write(sql -> attempt(sql, writes, locks, patience));
      } catch (ScopeLocks.Missing e) {
        // The next attempt locks those scopes too. That is progress, so it is not counted.
      } catch (StoreException e) {
        if (!e.isContention()) {
          throw e;
        }
        lost++;
      }
    }
    throw new SuikaException(
        ErrorCode.UNAVAILABLE, "the write kept losing to other writes; try again");
  }

  /** After a lock timeout: the writes that caused it, as far as that can be told. */
  Set<Write> blocked(List<Write> writes) {
    try {
      return database.write(sql -> LikelyScopes.blocked(sql, writes));
    } catch (RuntimeException e) {
      // Either a change of schema keeps all writers out, or their next attempt will say what
      // failed.
      return Set.copyOf(writes);
    }
  }

  private List<Outcome.Stamped> attempt(
      Sql sql, List<Write> writes, ScopeLocks locks, Duration patience) {
    TransactionCache cache =
        new TransactionCache(
            sql, locks, locks.take(sql, LikelyScopes.of(sql, writes), patience), Head.now(clock));
    if (writes.size() > 1) {
      cache.prefetch(
          writes.stream()
              .flatMap(write -> write.changes().stream())
              .map(Change::ref)
              .limit(Entries.BLOCK)
              .toList());
    }
    List<CommitLog.Line> log = new ArrayList<>();
    List<Outcome> outcomes = new ArrayList<>();
    try {
      for (Write write : writes) {
        outcomes.add(path.run(write, cache, Backing.NONE, log));
      }
    } catch (IllegalStateException e) {
      // Under an outdated schema, the index and the records need not agree.
      requireSchema(sql, writes);
      throw e;
    }
    cache.flush();
    long stamp = (log.isEmpty() ? sql.head() : CommitLog.append(sql, Head.now(clock), log)).stamp();
    requireSchema(sql, writes);
    return outcomes.stream().map(outcome -> new Outcome.Stamped(outcome, stamp)).toList();
  }

  private void requireSchema(Sql sql, List<Write> writes) {
    int revision = schemas.in(sql).revision();
    if (writes.stream().anyMatch(write -> write.schema().revision() != revision)) {
      throw new Writer.SchemaChanged();
    }
  }
}
