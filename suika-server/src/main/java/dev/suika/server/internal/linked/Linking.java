package dev.suika.server.internal.linked;

import dev.suika.core.ErrorCode;
import dev.suika.core.SuikaException;
import dev.suika.server.internal.linked.catalog.Bindings;
import dev.suika.server.internal.linked.catalog.Warnings;
import dev.suika.server.internal.linked.mirror.Drain;
import dev.suika.server.internal.linked.state.ChangeQueue;
import dev.suika.server.internal.schema.SchemaCache;
import dev.suika.server.internal.store.postgres.SharedRead;
import dev.suika.server.internal.store.rows.Scope;
import dev.suika.server.internal.store.sql.Database;
import dev.suika.server.internal.store.sql.Sql;
import dev.suika.server.internal.store.sql.StoreException;
import dev.suika.server.internal.util.Limits;
import dev.suika.server.internal.util.Threads;
import dev.suika.server.internal.write.Listeners;
import dev.suika.server.internal.write.WritePath;
import dev.suika.server.internal.write.change.Outcome;
import dev.suika.server.internal.write.change.Write;
import java.time.Clock;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import java.util.function.BooleanSupplier;
import java.util.stream.IntStream;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** One node's work on linked tables. It starts when the schema first has one. */
public final class Linking implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(Linking.class);
  private static final int BACKLOG_WAIT_SECONDS = 1;
  private static final int MAX_WAIT_SECONDS = 15;

  /** A queue of more entries is a large backlog. */
  private static final int SMALL_ENTRIES = 10_000;

  private final Database database;
  private final SchemaCache schemas;
  private final QueueSchedule schedule;
  private final Watch watch;
  private final LinkedWriter writer;
  private final SharedRead<Boolean> anyQueued;
  private final int maxQueuedWrites;

  public Linking(
      Database database,
      SchemaCache schemas,
      Clock clock,
      Limits limits,
      WritePath path,
      Listeners listeners,
      BooleanSupplier anyDeviceWaits,
      Runnable committed) {
    Set<String> expected = ConcurrentHashMap.newKeySet();
    this.database = database;
    this.schemas = schemas;
    this.maxQueuedWrites = limits.queuedWrites();
    database.read(sql -> Warnings.of(sql, schemas.in(sql))).forEach(LOG::warn);
    this.schedule = new QueueSchedule(database, anyDeviceWaits);
    this.watch =
        new Watch(
            database,
            schemas,
            () -> {
              expected.clear();
              schedule.vacuumIfDue();
            });
    this.anyQueued = new SharedRead<>(() -> countQueued(1) > 0);
    LinkedBatch batch =
        new LinkedBatch(
            database,
            schemas,
            clock,
            path,
            new Drain.Settings(expected, limits.recordBytes(), listeners.any()));
    this.writer =
        new LinkedWriter(watch, batch, expected, schedule, anyQueued::get, listeners, committed);
  }

  private long countQueued(int limit) {
    List<String> tables = watch.bindings().activeNames();
    try {
      return tables.isEmpty() ? 0 : database.once(sql -> ChangeQueue.count(sql, tables, limit));
    } catch (StoreException e) {
      // The queue itself may be gone.
      if (e.isOutage() || database.read(ChangeQueue::exists)) {
        throw e;
      }
      watch.look();
      return 1;
    }
  }

  /** Whether a write must go through {@link #submit}. */
  public static boolean bearsOn(Write write) {
    return write.schema().hasLinks()
        && write.changes().stream().anyMatch(change -> change.table().isUnderLink());
  }

  /** Completes when the write is durable, perhaps on the writer's thread. */
  public CompletableFuture<Outcome.Stamped> submit(Write write) {
    if (writer.queued() >= maxQueuedWrites) {
      throw new SuikaException(ErrorCode.UNAVAILABLE, "the write queue is full; try again");
    }
    return writer.submit(write);
  }

  /**
   * Returns when the store has all that the app had committed, or behind a large backlog after a
   * second.
   */
  public void catchUp() {
    if (anyQueued.get()) {
      CompletableFuture<Boolean> done = writer.catchUp();
      if (!awaits(done, BACKLOG_WAIT_SECONDS)
          && countQueued(SMALL_ENTRIES + 1) <= SMALL_ENTRIES
          && !awaitsSmall(done)) {
        throw new SuikaException(ErrorCode.UNAVAILABLE, "the linked tables are busy; try again");
      }
    }
  }

  /** One entry can stand for a whole table, so a small queue can become a large one. */
  private boolean awaitsSmall(CompletableFuture<Boolean> done) {
    return IntStream.range(0, MAX_WAIT_SECONDS)
        .anyMatch(second -> awaits(done, 1) || countQueued(SMALL_ENTRIES + 1) > SMALL_ENTRIES);
  }

  private static boolean awaits(CompletableFuture<Boolean> done, int seconds) {
    return Threads.await(done.copy().completeOnTimeout(false, seconds, TimeUnit.SECONDS));
  }

  /** Refuses a read by a user whom a change in a paused table may have cut off from something. */
  public void requireKnownAccess(Sql sql, String user, BooleanSupplier getsAnything) {
    Bindings bindings = watch.lastBindings();
    String table =
        bindings.paused().isEmpty() || !Scope.isUserName(user)
            ? null
            : new Doubts(sql, bindings, user).table();
    if (table != null && getsAnything.getAsBoolean()) {
      throw new SuikaException(
          ErrorCode.UNAVAILABLE,
          "what this user may read depends on the table "
              + table
              + ", which is paused, and the server's log says why; try again");
    }
  }

  /** A device has begun to wait, so polling must speed up. */
  public void hurry() {
    writer.wake();
  }

  /** By table, why it is paused on this node. */
  public Map<String, String> paused() {
    schemas.at(database.head());
    return watch.bindings().paused();
  }

  public int queued() {
    return writer.queued();
  }

  public boolean ownsCurrentThread() {
    return writer.ownsCurrentThread();
  }

  @Override
  public void close() {
    writer.close();
    watch.close();
  }
}
