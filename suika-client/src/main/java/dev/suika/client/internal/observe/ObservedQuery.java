package dev.suika.client.internal.observe;

import dev.suika.client.Subscription;
import dev.suika.client.internal.database.LocalDatabase;
import dev.suika.client.internal.database.app.AppSql;
import dev.suika.core.SuikaException;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Executor;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** One query and its listener, who gets each result that differs from the last, in order. */
public final class ObservedQuery implements Subscription {
  private final LocalDatabase database;
  private final String sql;
  private final @Nullable Object[] args;
  private final TablesRead tables;
  private final Executor executor;
  private final Consumer<List<Map<String, @Nullable Object>>> listener;
  private final Consumer<Throwable> onError;

  /** Only the newest waits, so a slow listener skips results and never gets an old one. */
  private final AtomicReference<@Nullable Runnable> due = new AtomicReference<>();

  private final Object delivering = new Object();
  private Object @Nullable [] last;
  private volatile Subscription registered = () -> {};
  private volatile boolean closed;

  /** Runs the query once, so that a mistake in it reaches the caller. */
  public ObservedQuery(
      LocalDatabase database,
      String sql,
      @Nullable Object[] args,
      Executor executor,
      Consumer<List<Map<String, @Nullable Object>>> listener,
      Consumer<Throwable> onError) {
    this.database = database;
    this.sql = AppSql.observable(sql);
    this.args = args;
    this.tables = new TablesRead(database, this.sql, args);
    this.executor = executor;
    this.listener = listener;
    this.onError = onError;
    database.connections().query(this.sql, args);
  }

  public Subscription start(Observers observers) {
    registered = observers.add(this::check);
    return this;
  }

  private void check() {
    List<Map<String, @Nullable Object>> rows;
    try {
      if (closed || !tables.mayHaveChanged()) {
        return;
      }
      rows = database.connections().query(sql, args);
    } catch (SuikaException e) {
      tables.forget();
      last = null;
      deliver(() -> onError.accept(e));
      return;
    }
    // As arrays, since only those compare blobs by their bytes.
    Object[] now =
        rows.stream()
            .map(row -> new Object[] {row.keySet().toArray(), row.values().toArray()})
            .toArray();
    if (!Arrays.deepEquals(now, last)) {
      last = now;
      deliver(
          () -> {
            try {
              listener.accept(rows);
            } catch (Throwable e) {
              onError.accept(e);
            }
          });
    }
  }

  private void deliver(Runnable call) {
    due.set(call);
    executor.execute(
        () -> {
          synchronized (delivering) {
            Runnable newest = due.getAndSet(null);
            if (newest != null && !closed && !database.connections().isClosed()) {
              newest.run();
            }
          }
        });
  }

  @Override
  public void close() {
    closed = true;
    registered.close();
  }
}
