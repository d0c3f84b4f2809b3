package dev.suika.server.internal.write;

import dev.suika.core.ErrorCode;
import dev.suika.core.SuikaException;
import dev.suika.server.internal.schema.SchemaCache;
import dev.suika.server.internal.store.sql.Database;
import dev.suika.server.internal.store.sql.StoreException;
import dev.suika.server.internal.util.Threads;
import dev.suika.server.internal.write.change.Outcome;
import dev.suika.server.internal.write.change.Write;
import java.time.Clock;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Queue;
import java.util.Set;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;

/**
 * The queue in front of the store. Writes that wait together share one transaction and one fsync.
 * One that finds its scope locked for long steps aside into a second queue, so that it holds up no
 * other.
 */
public final class Writer implements AutoCloseable {
  private static final int MAX_BATCH_CHANGES = 5000;

  /**
   * How long a batch has the node to itself. Short ones then grow, and a slow one blocks nobody.
   */
  private static final int HEAD_START_MILLIS = 10;

  private static final Duration FIRST_PATIENCE = Duration.ofMillis(20);
  private static final Duration LATER_PATIENCE = Duration.ofMillis(200);

  /** Two, since the write that was blocked may itself be a long one. */
  private static final int RETRYING_THREADS = 2;

  /** Another node stored a newer schema, under which the write must be read again. */
  public static final class SchemaChanged extends SuikaException {
    private static final long serialVersionUID = 1L;

    public SchemaChanged() {
      super(ErrorCode.UNAVAILABLE, "the schema has just changed; try again");
    }
  }

  private record Job(Write write, CompletableFuture<Outcome.Stamped> done) {}

  private final Batch batch;
  private final Runnable committed;
  private final Listeners listeners;
  private final int maxQueued;
  private final BlockingQueue<Job> queue;
  private final BlockingQueue<Job> blocked = new LinkedBlockingQueue<>();
  private final List<Thread> retrying = new ArrayList<>();

  /** The blocked writes that are unanswered, also while they are being tried again. */
  private final Set<Job> stepped = ConcurrentHashMap.newKeySet();

  private final List<Thread> threads = new ArrayList<>();

  /** A permit for each queued write, and one for closing. */
  private final Semaphore wakeUps = new Semaphore(0);

  private final Object collecting = new Object();
  private volatile CountDownLatch running = new CountDownLatch(0);
  private volatile boolean closed;

  public Writer(
      Database database,
      SchemaCache schemas,
      Clock clock,
      int queuedWrites,
      WritePath path,
      Listeners listeners,
      Runnable committed) {
    this.batch = new Batch(database, schemas, clock, path);
    this.listeners = listeners;
    this.committed = committed;
    this.maxQueued = queuedWrites;
    this.queue = new LinkedBlockingQueue<>(queuedWrites);
    for (int i = 0; database.writers() > 1 && i < RETRYING_THREADS; i++) {
      retrying.add(Threads.start("suika-retrying", this::retry));
    }
    for (int i = 0; i < database.writers(); i++) {
      threads.add(Threads.start("suika-writer", this::work));
    }
  }

  /**
   * Completes when the write is durable, perhaps on a writer's thread: what follows must be brief.
   */
  public CompletableFuture<Outcome.Stamped> submit(Write write) {

    Job job = new Job(write, new CompletableFuture<>());
    if (queued() >= maxQueued || !queue.offer(job)) {
      throw new SuikaException(ErrorCode.UNAVAILABLE, "the write queue is full; try again");
    }
    wakeUps.release();
    if (closed && queue.remove(job)) {
      throw new SuikaException(ErrorCode.UNAVAILABLE, "the server is stopping");
    }
    return job.done()
        .thenCompose(
            stamped ->
                listeners.tell(List.of(stamped.outcome().changed())).thenApply(told -> stamped));
  }

  public boolean ownsCurrentThread() {
    return threads.contains(Thread.currentThread()) || retrying.contains(Thread.currentThread());
  }

  /** How many writes wait for the store. */
  public int queued() {
    return queue.size() + stepped.size();
  }

  private void work() throws InterruptedException {
    while (!closed || !queue.isEmpty()) {
      List<Job> jobs;
      CountDownLatch mine = new CountDownLatch(1);
      synchronized (collecting) {
        if (!closed) {
          wakeUps.acquire();
        }
        Job first = queue.poll();
        if (first == null) {
          continue;
        }
        boolean unused = running.await(HEAD_START_MILLIS, TimeUnit.MILLISECONDS);
        running = mine;
        jobs = batchOf(first, queue);
        unused = wakeUps.tryAcquire(Math.min(jobs.size() - 1, wakeUps.availablePermits()));
      }
      run(jobs, FIRST_PATIENCE);
      mine.countDown();
    }
  }

  private void retry() throws InterruptedException {
    while (true) {
      run(batchOf(blocked.take(), blocked), LATER_PATIENCE);
    }
  }

  private static List<Job> batchOf(Job first, Queue<Job> waiting) {
    List<Job> jobs = new ArrayList<>(List.of(first));
    int changes = first.write().size();
    for (Job next = waiting.peek();
        next != null && changes + next.write().size() <= MAX_BATCH_CHANGES;
        next = waiting.peek()) {
      if (waiting.remove(next)) {
        jobs.add(next);
        changes += next.write().size();
      }
    }
    return jobs;
  }

  private static List<Write> writes(List<Job> jobs) {
    return jobs.stream().map(Job::write).toList();
  }

  private void run(List<Job> jobs, Duration patience) {
    List<Outcome.Stamped> outcomes;
    try {
      outcomes = batch.commit(writes(jobs), patience);
    } catch (RuntimeException | Error e) {
      if (e instanceof StoreException failure && failure.isLockTimeout()) {
        stepAside(jobs);
      } else if (jobs.size() == 1 || (e instanceof StoreException failure && failure.isOutage())) {
        jobs.forEach(job -> job.done().completeExceptionally(e));
      } else {
        // One write's failure must not be another's.
        runHalves(jobs, patience);
      }
      return;
    }
    committed.run();
    for (int i = 0; i < jobs.size(); i++) {
      jobs.get(i).done().complete(outcomes.get(i));
    }
  }

  private void runHalves(List<Job> jobs, Duration patience) {
    run(jobs.subList(0, jobs.size() / 2), patience);
    run(jobs.subList(jobs.size() / 2, jobs.size()), patience);
  }

  /** Sets the writes aside that wait for a lock, and runs the others. */
  private void stepAside(List<Job> jobs) {
    Set<Write> waiting = jobs.size() == 1 ? Set.copyOf(writes(jobs)) : batch.blocked(writes(jobs));
    if (waiting.isEmpty()) {
      runHalves(jobs, FIRST_PATIENCE);
      return;
    }
    List<Job> free = new ArrayList<>();
    for (Job job : jobs) {
      if (!waiting.contains(job.write())) {
        free.add(job);
        continue;
      }
      if (stepped.add(job)) {
        var unused = job.done().whenComplete((outcome, failure) -> stepped.remove(job));
      }
      blocked.add(job);
    }
    if (!free.isEmpty()) {
      run(free, FIRST_PATIENCE);
    }
  }

  /** Finishes the writes that are queued. */
  @Override
  public void close() {
    closed = true;
    wakeUps.release();
    try {
      for (Thread thread : threads) {
        thread.join();
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
    for (Job job : stepped) {
      job.done().handle((outcome, failure) -> true).join();
    }
    retrying.forEach(Threads::stop);
  }
}
