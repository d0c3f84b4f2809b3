package dev.suika.server.internal.protocol;

import dev.suika.core.ErrorCode;
import dev.suika.core.SuikaException;
import dev.suika.core.internal.Json;
import dev.suika.server.internal.util.Refusal;
import dev.suika.server.internal.util.Threads;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/** The part of the heap that request bodies may take while they are read and worked on. */
final class HeapBudget {
  private static final int MAX_WAIT_SECONDS = 20;

  /** Each holds a thread. */
  private static final int MAX_WAITING = 16;

  private static final int MAX_WAITING_OF_A_USER = MAX_WAITING / 2;

  private final int largeKib =
      (int) Math.min(Integer.MAX_VALUE, Runtime.getRuntime().maxMemory() * 6 / 10 / 1024);
  private final int smallKib = largeKib / 4;
  private final Semaphore large = new Semaphore(largeKib, true);

  /** Small needs have their own share, so that they never wait behind a large one. */
  private final Semaphore small = new Semaphore(smallKib);

  private final Map<String, Integer> waiting = new ConcurrentHashMap<>();

  private static int kib(long bytes) {
    return (int) Math.min(Integer.MAX_VALUE, bytes / 1024 + 1);
  }

  long total() {
    return largeKib * 1024L;
  }

  /** Takes a generous guess, if that leaves most of the budget free. Returns what gives it back. */
  @Nullable Runnable tryTakeSpare(long bytes) {
    int kib = kib(bytes);
    return large.availablePermits() - kib > largeKib / 4 * 3 && large.tryAcquire(kib)
        ? () -> large.release(kib)
        : null;
  }

  /** Waits for the bytes that a request's body needs, and returns what gives them back. */
  Runnable take(Request request, long bytes) {
    int kib = kib(bytes);
    if (kib > largeKib) {
      throw new Refusal(
          ErrorCode.TOO_LARGE,
          "this request passes the limit of the server's memory; send less at once",
          Json.object("limit", request.body.size() / (kib / largeKib + 1)));
    }
    if (kib <= smallKib / 4 && small.tryAcquire(kib)) {
      return () -> small.release(kib);
    }
    String user = request.caller.user();
    try {
      if (waiting.merge(user, 1, Integer::sum) > MAX_WAITING_OF_A_USER
          || large.getQueueLength() >= MAX_WAITING
          || !large.tryAcquire(kib, MAX_WAIT_SECONDS, TimeUnit.SECONDS)) {
        throw new SuikaException(
            ErrorCode.UNAVAILABLE, "the server is busy with other large requests; try again");
      }
      return () -> large.release(kib);
    } catch (InterruptedException e) {
      throw Threads.interrupted(e);
    } finally {
      waiting.computeIfPresent(user, (name, count) -> count == 1 ? null : count - 1);
    }
  }
}
