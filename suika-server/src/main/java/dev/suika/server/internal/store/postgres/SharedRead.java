package dev.suika.server.internal.store.postgres;

import dev.suika.server.internal.util.Threads;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Lets callers that arrive together share one read. Each gets a read that began after it called, so
 * sharing never gives an older answer than reading alone would.
 */
public final class SharedRead<T> {
  private final Supplier<T> read;
  private final Object running = new Object();
  private final AtomicReference<@Nullable CompletableFuture<T>> next = new AtomicReference<>();

  public SharedRead(Supplier<T> read) {
    this.read = read;
  }

  public T get() {
    CompletableFuture<T> mine = new CompletableFuture<>();
    CompletableFuture<T> joined = next.compareAndExchange(null, mine);
    if (joined != null) {
      return Threads.await(joined);
    }
    synchronized (running) {
      next.set(null);
      try {
        mine.complete(read.get());
      } catch (RuntimeException | Error e) {
        mine.completeExceptionally(e);
      }
    }
    return Threads.await(mine);
  }
}
