package dev.suika.server.internal;

import dev.suika.core.internal.AppSchema;
import dev.suika.server.CommitListener;
import dev.suika.server.WriteRule;
import dev.suika.server.internal.erase.Erasure;
import dev.suika.server.internal.files.FileStore;
import dev.suika.server.internal.linked.Linking;
import dev.suika.server.internal.monitor.Monitor;
import dev.suika.server.internal.pull.Waiters;
import dev.suika.server.internal.schema.SchemaCache;
import dev.suika.server.internal.schema.SyncedTable;
import dev.suika.server.internal.store.rows.Scope;
import dev.suika.server.internal.store.sql.Database;
import dev.suika.server.internal.store.sql.Head;
import dev.suika.server.internal.store.sql.Sql;
import dev.suika.server.internal.upgrade.SchemaUpgrade;
import dev.suika.server.internal.upgrade.StoreSetup;
import dev.suika.server.internal.util.DailyQuota;
import dev.suika.server.internal.util.Limits;
import dev.suika.server.internal.util.Threads;
import dev.suika.server.internal.util.Turns;
import dev.suika.server.internal.write.Listeners;
import dev.suika.server.internal.write.WritePath;
import dev.suika.server.internal.write.Writer;
import dev.suika.server.internal.write.change.Outcome;
import dev.suika.server.internal.write.change.Write;
import java.time.Clock;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** One node: a store, and what writes and reads it. It owns the database that it is given. */
public final class Engine implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(Engine.class);

  public final Database database;
  public final Clock clock;
  public final Limits limits;
  public final Monitor monitor;
  public final SchemaCache schemas;
  public final Waiters waiters;
  public final FileStore files;
  public final DailyQuota quota;
  private final Writer writer;
  private final WritePath path;
  private final Listeners listeners;
  private volatile @Nullable Linking linking;
  private boolean closed;
  private final Turns turns;

  /** With no {@code schema}, it serves the one that the store has. */
  public Engine(
      Database database,
      @Nullable AppSchema schema,
      Clock clock,
      Limits limits,
      @Nullable WriteRule rule,
      @Nullable CommitListener listener) {
    this.database = database;
    this.clock = clock;
    this.limits = limits;
    this.monitor = new Monitor(clock);
    this.turns = new Turns(database.readers() / 2);
    try {
      tell(database.write(sql -> StoreSetup.run(sql, schema, false, Head.now(clock))));
      schemas = new SchemaCache(database);
      schemas.last().tables().forEach(SyncedTable::rules);
    } catch (RuntimeException e) {
      database.close();
      throw e;
    }
    waiters = new Waiters(database, schemas);
    quota = new DailyQuota(limits.userBytesPerDay(), clock);
    files = new FileStore(database, schemas, clock, limits.fileBytes(), quota, this::committed);
    listeners = new Listeners(listener);
    path = new WritePath(rule, listeners.any());
    writer =
        new Writer(
            database, schemas, clock, limits.queuedWrites(), path, listeners, this::committed);
    monitor.meters().gauge("suika.queued.writes", this, Engine::queuedWrites);
    database.watch(waiters::wake);
    try {
      linking();
    } catch (RuntimeException e) {
      close();
      throw e;
    }
  }

  /** Null unless the schema that this node last saw has a linked table, or an earlier one had. */
  public @Nullable Linking linking() {
    if (linking == null && schemas.last().hasLinks()) {
      startLinking();
    }
    return linking;
  }

  /**
   * Returns when the store has what the app had committed to its linked tables: see {@link
   * Linking#catchUp}.
   */
  public void catchUp() {
    Linking linked = linking();
    if (linked != null) {
      linked.catchUp();
    }
  }

  /** As {@link Waiters#await}. */
  public CompletableFuture<Boolean> awaitNews(String user, long cursor, Duration timeout) {
    CompletableFuture<Boolean> news = waiters.await(user, cursor, timeout);
    Linking linked = linking();
    if (linked != null) {
      linked.hurry();
    }
    return news;
  }

  public Erasure erasure(String user) {
    Scope.requireUserName(user, "the one to erase");
    catchUp();
    return new Erasure(
        database, schemas, clock, write -> Threads.await(submit(write)), this::committed, user);
  }

  private synchronized void startLinking() {
    if (linking == null && !closed) {
      linking =
          new Linking(
              database, schemas, clock, limits, path, listeners, waiters::any, this::committed);
    }
  }

  /**
   * Completes when the write is durable, perhaps on a writer's thread: what follows must be brief.
   */
  public CompletableFuture<Outcome.Stamped> submit(Write write) {
    Linking linked = linking();
    if (writer.ownsCurrentThread() || (linked != null && linked.ownsCurrentThread())) {
      throw new IllegalStateException("a write rule must not write: it would wait for itself");
    }
    return linked != null && Linking.bearsOn(write) ? linked.submit(write) : writer.submit(write);
  }

  private int queuedWrites() {
    Linking linked = linking;
    return writer.queued() + (linked == null ? 0 : linked.queued());
  }

  private static void tell(SchemaUpgrade.Report report) {
    switch (report.result()) {
      case OVERRULED -> report.lines().forEach(LOG::warn);
      case CHANGED -> report.lines().forEach(LOG::info);
      case UNCHANGED, CREATED -> {}
    }
  }

  /** Reads on one snapshot for a user, who cannot take the store's readers from others. */
  public <T> T read(String user, Function<Sql, T> work) {
    return read(user, sql -> true, work);
  }

  /** The same, for a read that may have nothing to give. */
  public <T> T read(String user, Predicate<Sql> givesAnything, Function<Sql, T> work) {
    Linking linked = linking;
    return turns.run(
        user,
        () ->
            database.read(
                sql -> {
                  if (linked != null) {
                    linked.requireKnownAccess(sql, user, () -> givesAnything.test(sql));
                  }
                  return work.apply(sql);
                }));
  }

  /** Wakes the devices that wait, on this node and on the others. */
  public void committed() {
    waiters.wake();
    database.announce();
  }

  @Override
  public void close() {
    waiters.close();
    synchronized (this) {
      closed = true;
    }
    Linking linked = linking;
    if (linked != null) {
      linked.close();
    }
    writer.close();
    files.close();
    listeners.close();
    database.close();
  }
}
