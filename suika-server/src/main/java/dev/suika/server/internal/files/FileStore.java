package dev.suika.server.internal.files;

import dev.suika.core.ErrorCode;
import dev.suika.core.SuikaException;
import dev.suika.core.internal.Json;
import dev.suika.server.internal.schema.SchemaCache;
import dev.suika.server.internal.store.sql.Database;
import dev.suika.server.internal.store.sql.Head;
import dev.suika.server.internal.store.sql.Sql;
import dev.suika.server.internal.store.sql.StoreException;
import dev.suika.server.internal.store.tables.Scopes;
import dev.suika.server.internal.store.tables.StoredFiles;
import dev.suika.server.internal.util.DailyQuota;
import dev.suika.server.internal.util.Refusal;
import dev.suika.server.internal.util.Spool;
import dev.suika.server.internal.util.Threads;
import java.time.Clock;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.function.Supplier;

/**
 * Reads and writes files in short transactions. Writes take turns on threads of their own, so a
 * push waits for one of them at most.
 */
public final class FileStore implements AutoCloseable {
  private static final int MAX_LOST_RACES = 5;

  /** A write whose scope is locked for longer steps aside, and leaves its thread to others. */
  static final Duration PATIENCE = Duration.ofMillis(20);

  private static final Executor LATER =
      CompletableFuture.delayedExecutor(100, TimeUnit.MILLISECONDS);

  /**
   * What one request says of its bytes.
   *
   * @param size of the whole file, or {@link StoredFiles#UNKNOWN_SIZE}
   */
  public record Sending(FileRequest request, String type, long size) {}

  private final Database database;
  private final SchemaCache schemas;
  private final Clock clock;
  private final long maxBytes;
  private final DailyQuota quota;
  private final Runnable committed;
  private final ExecutorService writers;

  public FileStore(
      Database database,
      SchemaCache schemas,
      Clock clock,
      long maxBytes,
      DailyQuota quota,
      Runnable committed) {
    this.quota = quota;
    this.database = database;
    this.schemas = schemas;
    this.clock = clock;
    this.maxBytes = maxBytes;
    this.committed = committed;
    this.writers =
        Executors.newFixedThreadPool(
            Math.max(1, database.writers() / 2), Threads.named("suika-files"));
  }

  /** Throws unless the file is whole, and the user may read it. */
  public StoredFiles.Stored find(Sql sql, FileRequest request) {
    FileRequest.Allowed allowed = request.allow(sql, schemas.in(sql), false, clock.millis());
    StoredFiles.Stored stored = StoredFiles.find(sql, allowed.name());
    StoredFiles.Stored file = stored != null && allowed.takes(stored) ? stored : null;
    if (file == null || !file.isWhole()) {
      throw new Refusal(
          ErrorCode.NOT_UPLOADED,
          "the file's bytes have yet to reach the server",
          Json.object("offset", file == null ? 0 : file.received()));
    }
    return file;
  }

  /** Refuses bytes from {@code start} on before any of them is read, where that can be told. */
  public void admit(Sql sql, Sending sending, long start) {
    FileRequest request = sending.request();
    FileRequest.Allowed allowed = request.allow(sql, schemas.in(sql), true, clock.millis());
    StoredFiles.Stored file =
        append(sql, allowed, sending).admit(StoredFiles.find(sql, allowed.name()), start);
    if (!request.admin()) {
      quota.require(request.user(), () -> file != null && file.isWhole());
    }
  }

  private Append append(Sql sql, FileRequest.Allowed allowed, Sending sending) {
    return new Append(sql, schemas.in(sql), allowed, sending, maxBytes, Head.now(clock));
  }

  /**
   * Stores all of a spool from {@code start} on, and closes it. {@code ends} says that the file
   * ends with it.
   */
  public CompletableFuture<StoredFiles.Stored> write(
      Sending sending, long start, Spool bytes, boolean ends) {
    return inTurn(() -> commit(sending, start, bytes.read(0, (int) bytes.size()), ends))
        .whenComplete((file, failure) -> bytes.close());
  }

  private CompletableFuture<StoredFiles.Stored> inTurn(Supplier<StoredFiles.Stored> write) {
    try {
      return CompletableFuture.supplyAsync(write, writers)
          .exceptionallyCompose(
              failure ->
                  failure.getCause() instanceof StoreException e && e.isLockTimeout()
                      ? CompletableFuture.supplyAsync(() -> write, LATER).thenCompose(this::inTurn)
                      : CompletableFuture.failedFuture(failure));
    } catch (RejectedExecutionException e) {
      return CompletableFuture.failedFuture(
          new SuikaException(ErrorCode.UNAVAILABLE, "the server is stopping", e));
    }
  }

  private StoredFiles.Stored commit(Sending sending, long start, byte[] bytes, boolean ends) {
    for (int lost = 0; ; lost++) {
      try {
        StoredFiles.Stored file =
            database.write(
                sql -> {
                  FileRequest request = sending.request();
                  FileRequest.Allowed allowed =
                      request.allow(sql, schemas.in(sql), true, clock.millis());
                  if (ends || start == 0) {
                    // Before the file's row, in the order of a push, a purge or an erasure.
                    Scopes.lock(sql, List.of(allowed.scope()), PATIENCE);
                    allowed = request.allow(sql, schemas.in(sql), true, clock.millis());
                  }
                  return append(sql, allowed, sending).run(start, bytes, ends);
                });
        if (!sending.request().admin()) {
          quota.count(sending.request().user(), bytes.length);
        }
        if (file.isWhole()) {
          committed.run();
        }
        return file;
      } catch (StoreException e) {
        if (!e.isContention() || lost == MAX_LOST_RACES) {
          throw e;
        }
      }
    }
  }

  @Override
  public void close() {
    writers.shutdown();
  }
}
