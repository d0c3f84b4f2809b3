package dev.suika.server.internal.write;

import static java.util.concurrent.CompletableFuture.completedFuture;

import dev.suika.server.CommitListener;
import dev.suika.server.RecordChange;
import dev.suika.server.internal.util.Threads;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Tells the app's commit listener, if it has one, on threads that hold up no write. */
public final class Listeners implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(Listeners.class);

  private final @Nullable CommitListener listener;
  private final ExecutorService threads =
      Executors.newCachedThreadPool(Threads.named("suika-listener"));

  public Listeners(@Nullable CommitListener listener) {
    this.listener = listener;
  }

  public boolean any() {
    return listener != null;
  }

  /**
   * Tells of these writes in order. It completes when the listener has returned, and never fails.
   */
  public CompletableFuture<?> tell(List<List<RecordChange>> writes) {
    CommitListener told = listener;
    return told == null
        ? completedFuture(true)
        : CompletableFuture.runAsync(() -> writes.forEach(changed -> tell(told, changed)), threads);
  }

  private static void tell(CommitListener listener, List<RecordChange> changed) {
    try {
      if (!changed.isEmpty()) {
        listener.committed(Collections.unmodifiableList(changed));
      }
    } catch (RuntimeException e) {
      LOG.error("The commit listener failed; the write stands", e);
    }
  }

  @Override
  public void close() {
    threads.shutdown();
  }
}
