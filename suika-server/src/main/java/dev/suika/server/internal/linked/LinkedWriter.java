package dev.suika.server.internal.linked;

import static java.util.Objects.requireNonNull;

import dev.suika.core.ErrorCode;
import dev.suika.core.SuikaException;
import dev.suika.server.internal.linked.catalog.Bindings;
import dev.suika.server.internal.store.sql.StoreException;
import dev.suika.server.internal.util.Threads;
import dev.suika.server.internal.write.Listeners;
import dev.suika.server.internal.write.Writer;
import dev.suika.server.internal.write.change.Outcome;
import dev.suika.server.internal.write.change.Write;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.Queue;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The one thread of a node that drains the queue, and runs the writes which linked tables bear on.
 */
final class LinkedWriter implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(LinkedWriter.class);

  /** Each takes a few of the 64 subtransactions that PostgreSQL tracks cheaply. */
  private static final int MAX_BATCH_WRITES = 12;

  private static final int MAX_BATCH_CHANGES = 5000;
  private static final int RETRY_MILLIS = 30;
  private static final int OUTAGE_MILLIS = 250;

  /**
   * Below PostgreSQL's default {@code deadlock_timeout}, though each single wait is far shorter.
   */
  private static final long LOCKED_NANOS = TimeUnit.MILLISECONDS.toNanos(600);

  private static final long BACKLOG_NANOS = TimeUnit.SECONDS.toNanos(1);
  private static final long NO_TURN_NANOS = TimeUnit.SECONDS.toNanos(30);

  private static final class Job {
    final Write write;
    final CompletableFuture<Outcome.Stamped> done = new CompletableFuture<>();
    long due = System.nanoTime();
    @Nullable Long firstTry;

    Job(Write write) {
      this.write = write;
    }
  }

  private final Watch watch;
  private final LinkedBatch batch;
  private final QueueSchedule schedule;
  private final Listeners listeners;
  private final Runnable committed;
  private final BooleanSupplier anyQueued;
  private final Set<String> expected;
  private final Queue<Job> jobs = new ConcurrentLinkedQueue<>();
  private final Semaphore wakeUps = new Semaphore(0);
  private final AtomicReference<@Nullable CompletableFuture<Boolean>> nextCatchUp =
      new AtomicReference<>();
  private final List<CompletableFuture<Boolean>> catchingUp = new ArrayList<>();
  private final Thread thread;
  private volatile boolean behind = true;
  private volatile boolean closed;
  private boolean hasBacklog;

  /** {@code expected} is the set in the batch's settings. */
  LinkedWriter(
      Watch watch,
      LinkedBatch batch,
      Set<String> expected,
      QueueSchedule schedule,
      BooleanSupplier anyQueued,
      Listeners listeners,
      Runnable committed) {
    this.watch = watch;
    this.batch = batch;
    this.expected = expected;
    this.schedule = schedule;
    this.anyQueued = anyQueued;
    this.listeners = listeners;
    this.committed = committed;
    this.thread = Threads.start("suika-linked", this::work);
  }

  CompletableFuture<Outcome.Stamped> submit(Write write) {
    Job job = new Job(write);
    jobs.add(job);
    wake();
    if (closed && jobs.remove(job)) {
      throw unavailable("the server is stopping");
    }
    return job.done;
  }

  /** Completes when the store has all that was committed before this call. */
  CompletableFuture<Boolean> catchUp() {
    CompletableFuture<Boolean> next =
        requireNonNull(
            nextCatchUp.updateAndGet(known -> known != null ? known : new CompletableFuture<>()));
    wake();
    return next;
  }

  void wake() {
    if (wakeUps.availablePermits() == 0) {
      wakeUps.release();
    }
  }

  int queued() {
    return jobs.size();
  }

  boolean ownsCurrentThread() {
    return thread.equals(Thread.currentThread());
  }

  private void work() throws InterruptedException {
    while (!closed || !jobs.isEmpty()) {
      CompletableFuture<Boolean> asked = nextCatchUp.getAndSet(null);
      if (asked != null) {
        catchingUp.add(asked);
      }
      List<Job> due = takeDue();
      long began = System.nanoTime();
      try {
        if (!due.isEmpty() || !catchingUp.isEmpty() || behind || anyQueued.getAsBoolean()) {
          run(due);
        } else {
          boolean unused =
              wakeUps.tryAcquire(
                  Math.min(
                      schedule.pollMillis(System.nanoTime() - began),
                      jobs.isEmpty() ? Integer.MAX_VALUE : RETRY_MILLIS / 2),
                  TimeUnit.MILLISECONDS);
        }
      } catch (RuntimeException | Error e) {
        if (!(e instanceof StoreException failure && failure.isOutage())) {
          LOG.error("Could not follow the linked tables", e);
        }
        due.stream()
            .filter(job -> !jobs.contains(job))
            .forEach(job -> job.done.completeExceptionally(e));
        catchingUp.forEach(each -> each.completeExceptionally(e));
        catchingUp.clear();
        Thread.sleep(OUTAGE_MILLIS);
      }
    }
  }

  private List<Job> takeDue() {
    List<Job> due = new ArrayList<>();
    int changes = 0;
    for (Iterator<Job> waiting = jobs.iterator();
        waiting.hasNext() && due.size() < MAX_BATCH_WRITES && changes < MAX_BATCH_CHANGES; ) {
      Job job = waiting.next();
      if (job.due - System.nanoTime() <= 0 && jobs.remove(job)) {
        job.firstTry = job.firstTry != null ? job.firstTry : System.nanoTime();
        due.add(job);
        changes += job.write.size();
      }
    }
    return due;
  }

  private void run(List<Job> due) {
    Bindings bindings = watch.bindings();
    List<Job> ready = due.stream().filter(job -> admit(job, bindings)).toList();
    if (bindings.active().isEmpty() && ready.isEmpty()) {
      caughtUp();
      return;
    }
    LinkedBatch.Result result;
    try {
      // Behind a backlog they would not be judged, and would hold the app's rows for a whole piece.
      result =
          batch.commit(
              bindings, hasBacklog ? List.of() : ready.stream().map(job -> job.write).toList());
    } catch (LinkedBatch.NoTurn e) {
      behind = true;
      ready.forEach(job -> retry(job, NO_TURN_NANOS, "the linked tables are busy"));
      return;
    } catch (Writer.SchemaChanged e) {
      jobs.addAll(ready);
      return;
    } catch (RuntimeException e) {
      failed(ready, e);
      return;
    }
    if (result.changedStore()) {
      committed.run();
    }
    CompletableFuture<?> told = listeners.tell(result.events());
    boolean judged = !hasBacklog && result.caughtUp();
    hasBacklog = !result.caughtUp();
    for (Job job : ready) {
      Outcome.Stamped outcome = result.outcomes().get(job.write);
      if (outcome != null) {
        var unused = told.thenRun(() -> job.done.complete(outcome));
      } else if (judged) {
        retry(job, LOCKED_NANOS, "a transaction of the app's holds a row that this write needs");
      } else {
        retry(
            job,
            hasBacklog ? BACKLOG_NANOS : NO_TURN_NANOS,
            "the store is still catching up with the linked tables");
      }
    }
    behind = hasBacklog;
    if (!hasBacklog) {
      caughtUp();
    }
    schedule.took(result.rows(), result.caughtUp());
  }

  private void caughtUp() {
    behind = false;
    catchingUp.forEach(each -> each.complete(true));
    catchingUp.clear();
  }

  /** Fails a job that cannot run under these bindings. */
  private static boolean admit(Job job, Bindings bindings) {
    if (job.write.schema().revision() != bindings.schema().revision()) {
      job.done.completeExceptionally(new Writer.SchemaChanged());
      return false;
    }
    String paused =
        bindings.paused().isEmpty()
            ? null
            : job.write.changes().stream()
                .map(change -> change.ref().table())
                .filter(bindings.paused()::containsKey)
                .findFirst()
                .orElse(null);
    if (paused != null) {
      job.done.completeExceptionally(
          unavailable(
              "the table " + paused + " is paused, and the server's log says why; try again"));
    }
    return paused == null;
  }

  /** Finds out whose failure it is: a table's, one write's, or everyone's. */
  private void failed(List<Job> ready, RuntimeException e) {
    StoreException failure = e instanceof StoreException known ? known : null;
    if (failure != null && failure.isOutage()) {
      throw e;
    }
    behind = true;
    if (failure != null && (failure.isLockTimeout() || failure.isContention())) {
      watch.findLocked();
      ready.forEach(job -> retry(job, NO_TURN_NANOS, "the write kept losing to other writes"));
    } else if (failure != null && watch.look()) {
      jobs.addAll(ready);
    } else if (ready.size() > 1) {
      ready.forEach(job -> run(List.of(job)));
    } else if (ready.size() == 1) {
      ready.get(0).done.completeExceptionally(e);
    } else if (failure != null && !expected.isEmpty()) {
      watch.pause(expected, "its rows could not be read: " + e.getMessage());
      expected.clear();
    } else {
      throw e;
    }
  }

  private void retry(Job job, long patienceNanos, String why) {
    if (closed || System.nanoTime() - requireNonNull(job.firstTry) > patienceNanos) {
      job.done.completeExceptionally(unavailable(why + "; try again"));
    } else {
      job.due = System.nanoTime() + TimeUnit.MILLISECONDS.toNanos(RETRY_MILLIS);
      jobs.add(job);
    }
  }

  private static SuikaException unavailable(String why) {
    return new SuikaException(ErrorCode.UNAVAILABLE, why);
  }

  /** Finishes the writes that are queued. */
  @Override
  public void close() {
    closed = true;
    wake();
    try {
      thread.join();
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }
}
