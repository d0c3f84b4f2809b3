package dev.suika.client.internal.sync;

import dev.suika.client.internal.database.LocalDatabase;
import dev.suika.client.internal.http.Answers;
import dev.suika.client.internal.http.Http;
import dev.suika.client.internal.util.Threads;
import dev.suika.core.ErrorCode;
import dev.suika.core.SuikaException;
import java.io.IOException;
import java.io.InputStream;
import java.util.EnumSet;
import java.util.Set;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/** After each sync, waits for the server's news. A backend that cannot tell is polled. */
final class RemoteChanges {
  private static final long FIRST_PAUSE_MILLIS = 1000;
  private static final long POLL_MILLIS = 30_000;
  private static final int WAIT_SECONDS = 50;

  /** These may pass. Any other refusal means that the backend has no {@code /sync/wait}. */
  private static final Set<ErrorCode> PASSING =
      EnumSet.of(
          ErrorCode.OFFLINE,
          ErrorCode.UNAVAILABLE,
          ErrorCode.TOO_MANY_REQUESTS,
          ErrorCode.UNAUTHORIZED);

  private final LocalDatabase database;
  private final @Nullable Http http;
  private final Runnable mayHaveChanged;
  private final Semaphore synced = new Semaphore(0);
  private final Thread waiting = Threads.daemon("suika-wait", this::run);
  private volatile boolean closed;
  private long pause = FIRST_PAUSE_MILLIS;

  RemoteChanges(LocalDatabase database, @Nullable Http http, Runnable mayHaveChanged) {
    this.database = database;
    this.http = http;
    this.mayHaveChanged = mayHaveChanged;
    waiting.start();
  }

  void synced() {
    synced.release();
  }

  private void run() {
    try {
      while (!closed) {
        synced.acquire();
        long millis = http == null ? POLL_MILLIS : awaitChange(http);
        Thread.sleep(closed ? 0 : millis);
        mayHaveChanged.run();
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }

  /** Returns how long to pause before the sync, which finds out what is wrong if anything is. */
  private long awaitChange(Http server) {
    try {
      while (true) {
        synced.drainPermits();
        long began = System.nanoTime();
        boolean changed = ask(server);
        if (!changed
            && TimeUnit.NANOSECONDS.toMillis(System.nanoTime() - began) < FIRST_PAUSE_MILLIS) {
          return longerPause();
        }
        pause = FIRST_PAUSE_MILLIS;
        if (changed) {
          return 0;
        }
      }
    } catch (SuikaException e) {
      return PASSING.contains(e.code()) ? longerPause() : POLL_MILLIS;
    } catch (IOException e) {
      return longerPause();
    }
  }

  private long longerPause() {
    long millis = pause;
    pause = Math.min(POLL_MILLIS, 2 * pause);
    return millis;
  }

  private boolean ask(Http server) throws IOException {
    long cursor = database.state().cursor();
    InputStream answer =
        server.get(
            "sync/wait", "last_pulled_at", cursor == 0 ? null : cursor, "timeout", WAIT_SECONDS);
    if (Answers.outline(answer).get("changed") instanceof Boolean changed) {
      return changed;
    }
    throw Answers.bad("it does not say whether anything changed");
  }

  void close() {
    closed = true;
    waiting.interrupt();
  }
}
