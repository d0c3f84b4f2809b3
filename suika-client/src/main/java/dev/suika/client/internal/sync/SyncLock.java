package dev.suika.client.internal.sync;

import dev.suika.client.internal.http.Cancellation;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * Lets one sync run at a time in this process, and lets other work cancel it and keep the next
 * away.
 */
final class SyncLock {
  /** A backend of the app's own may ignore an interrupt. */
  private static final long PATIENCE_NANOS = TimeUnit.SECONDS.toNanos(10);

  private record Holder(Thread thread, Cancellation cancellation) {}

  private @Nullable Holder holder;
  private int barring;

  synchronized boolean tryTake(Cancellation cancellation) {
    if (holder != null || barring > 0) {
      return false;
    }
    holder = new Holder(Thread.currentThread(), cancellation);
    return true;
  }

  /** False if it did not wait for the end of another thread's sync. */
  synchronized boolean awaitRelease() {
    Holder awaited = holder;
    try {
      while (awaited != null
          && awaited.equals(holder)
          && !awaited.thread().equals(Thread.currentThread())) {
        wait();
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
    return awaited != null && !awaited.equals(holder);
  }

  synchronized void release() {
    holder = null;
    notifyAll();
  }

  void cancelFor(Runnable work) {
    bar();
    try {
      work.run();
    } finally {
      synchronized (this) {
        barring--;
      }
    }
  }

  private synchronized void bar() {
    barring++;
    long end = System.nanoTime() + PATIENCE_NANOS;
    try {
      while (holder != null && end - System.nanoTime() > 0) {
        holder.cancellation().cancel();
        if (holder.thread().equals(Thread.currentThread())) {
          return;
        }
        TimeUnit.NANOSECONDS.timedWait(this, end - System.nanoTime());
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }
}
