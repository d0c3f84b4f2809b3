package dev.suika.server.internal.linked;

import static java.util.Objects.requireNonNull;

import dev.suika.server.RecordChange;
import dev.suika.server.internal.linked.catalog.AppSession;
import dev.suika.server.internal.linked.catalog.Bindings;
import dev.suika.server.internal.linked.mirror.Drain;
import dev.suika.server.internal.linked.push.Busy;
import dev.suika.server.internal.linked.push.RowLocks;
import dev.suika.server.internal.linked.push.WriteThrough;
import dev.suika.server.internal.linked.state.LinkedTables;
import dev.suika.server.internal.linked.state.RowKey;
import dev.suika.server.internal.schema.SchemaCache;
import dev.suika.server.internal.store.sql.Database;
import dev.suika.server.internal.store.sql.Head;
import dev.suika.server.internal.store.sql.Sql;
import dev.suika.server.internal.store.sql.StoreException;
import dev.suika.server.internal.store.tables.CommitLog;
import dev.suika.server.internal.transaction.ScopeLocks;
import dev.suika.server.internal.transaction.TransactionCache;
import dev.suika.server.internal.write.WritePath;
import dev.suika.server.internal.write.Writer;
import dev.suika.server.internal.write.change.Outcome;
import dev.suika.server.internal.write.change.Write;
import java.time.Clock;
import java.time.Duration;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;

/**
 * One transaction: it locks the rows that some writes name, takes a piece of the queue, and then
 * runs the writes.
 */
final class LinkedBatch {
  /** For the lock of another node's batch. */
  private static final Duration TURN_PATIENCE = Duration.ofSeconds(1);

  /** It holds rows of the app's meanwhile. */
  private static final Duration SCOPE_PATIENCE = Duration.ofMillis(200);

  /** Another transaction has had the turn for long. */
  static final class NoTurn extends RuntimeException {
    private static final long serialVersionUID = 1L;

    NoTurn() {
      super(null, null, false, false);
    }
  }

  /**
   * What was committed.
   *
   * @param outcomes of the writes that ran. The others found a row locked, or the queue too long
   * @param rows how many were taken from the queue
   */
  record Result(
      Map<Write, Outcome.Stamped> outcomes,
      boolean caughtUp,
      boolean changedStore,
      long rows,
      List<List<RecordChange>> events) {}

  private final Database database;
  private final SchemaCache schemas;
  private final Clock clock;
  private final WritePath path;
  private final Drain.Settings settings;

  LinkedBatch(
      Database database,
      SchemaCache schemas,
      Clock clock,
      WritePath path,
      Drain.Settings settings) {
    this.database = database;
    this.schemas = schemas;
    this.clock = clock;
    this.path = path;
    this.settings = settings;
  }

  /** Throws {@link Writer.SchemaChanged} if the bindings are outdated. */
  Result commit(Bindings bindings, List<Write> writes) {
    return database.write(sql -> run(sql, bindings, writes));
  }

  private Result run(Sql sql, Bindings bindings, List<Write> writes) {
    try {
      sql.script(LinkedTables.locking(TURN_PATIENCE) + "; " + AppSession.BEGIN);
    } catch (StoreException e) {
      throw e.isLockTimeout() ? new NoTurn() : e;
    }
    if (schemas.in(sql).revision() != bindings.schema().revision()) {
      throw new Writer.SchemaChanged();
    }

    Map<Write, Set<RowKey>> locked = new LinkedHashMap<>();
    for (Write write : writes) {
      Set<RowKey> rows = new RowLocks(sql, bindings).take(write);
      if (rows != null) {
        locked.put(write, rows);
      }
    }
    TransactionCache cache =
        new TransactionCache(
            sql, ScopeLocks.asNeeded(sql, SCOPE_PATIENCE), Set.of(), Head.now(clock));
    Drain drain = new Drain(cache, bindings, settings);
    boolean caughtUp = drain.takePiece();
    Map<Write, Outcome> outcomes = new HashMap<>();
    for (Write write : caughtUp ? locked.keySet() : Set.<Write>of()) {
      if (write.author().user() != null) {
        cache.prefetchScopes(List.of(write.home()));
      }
      try {
        outcomes.put(
            write,
            path.run(
                write,
                cache,
                new WriteThrough(write, cache, bindings, drain, requireNonNull(locked.get(write))),
                drain.log()));
      } catch (Busy e) {
        // It gets another turn.
      }
    }
    cache.flush();
    long stamp =
        (drain.log().isEmpty() ? sql.head() : CommitLog.append(sql, Head.now(clock), drain.log()))
            .stamp();
    Map<Write, Outcome.Stamped> stamped = new HashMap<>();
    outcomes.forEach((write, outcome) -> stamped.put(write, new Outcome.Stamped(outcome, stamp)));
    return new Result(stamped, caughtUp, !drain.log().isEmpty(), drain.rows(), drain.events());
  }
}
