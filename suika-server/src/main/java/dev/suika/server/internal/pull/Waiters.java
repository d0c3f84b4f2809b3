package dev.suika.server.internal.pull;

import dev.suika.core.ErrorCode;
import dev.suika.core.SuikaException;
import dev.suika.server.internal.schema.SchemaCache;
import dev.suika.server.internal.store.rows.Scope;
import dev.suika.server.internal.store.sql.Database;
import dev.suika.server.internal.store.sql.Sql;
import dev.suika.server.internal.store.tables.CommitLog;
import dev.suika.server.internal.store.tables.Erasures;
import dev.suika.server.internal.util.Threads;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Devices that wait for something to pull. One thread follows the commit log for all of them. */
public final class Waiters implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(Waiters.class);

  /** As a user: the app's backend, to which every commit is news. No real user has this name. */
  public static final String BACKEND = "";

  private record Waiter(String user, long cursor, CompletableFuture<Boolean> changed) {}

  private final Database database;
  private final SchemaCache schemas;
  private final Map<String, List<Waiter>> byUser = new ConcurrentHashMap<>();
  private final Semaphore woken = new Semaphore(0);
  private final Thread follower;
  private volatile boolean closed;

  /** The stamp up to which the log has been followed, or 0 if it has not been. */
  private long followed;

  public Waiters(Database database, SchemaCache schemas) {
    this.database = database;
    this.schemas = schemas;
    this.follower = Threads.start("suika-waiters", this::follow);
  }

  /**
   * Completes with true as soon as the user has something to pull, or with false after the timeout.
   */
  public CompletableFuture<Boolean> await(String user, long cursor, Duration timeout) {
    Waiter waiter = new Waiter(user, cursor, new CompletableFuture<>());
    // Listed before the check, so that no commit falls between the two.
    byUser.merge(
        user, List.of(waiter), (old, one) -> Stream.concat(old.stream(), one.stream()).toList());
    CompletableFuture<Boolean> answer =
        waiter.changed().whenComplete((changed, failure) -> forget(waiter));
    try {
      if (closed) {
        throw new SuikaException(ErrorCode.UNAVAILABLE, "the server is stopping");
      }
      if (database.read(sql -> hasNews(sql, waiter))) {
        waiter.changed().complete(true);
      }
    } catch (RuntimeException e) {
      waiter.changed().completeExceptionally(e);
    }
    CompletableFuture<Boolean> unused =
        waiter.changed().completeOnTimeout(false, timeout.toMillis(), TimeUnit.MILLISECONDS);
    return answer;
  }

  private void forget(Waiter waiter) {
    byUser.computeIfPresent(
        waiter.user(),
        (user, all) ->
            all.size() == 1 ? null : all.stream().filter(other -> !other.equals(waiter)).toList());
  }

  private boolean hasNews(Sql sql, Waiter waiter) {
    return waiter.user().equals(BACKEND)
        ? sql.head().stamp() != Cursor.stamp(waiter.cursor())
        : Puller.hasNews(sql, schemas.in(sql), waiter.user(), waiter.cursor());
  }

  public boolean any() {
    return !byUser.isEmpty();
  }

  /** Something may have been committed. */
  public void wake() {
    if (woken.availablePermits() == 0) {
      woken.release();
    }
  }

  private void follow() throws InterruptedException {
    while (!closed) {
      woken.acquire();
      try {
        if (byUser.isEmpty()) {
          followed = 0;
        } else {
          database.read(this::due).forEach(waiter -> waiter.changed().complete(true));
        }
      } catch (RuntimeException e) {
        LOG.debug("Could not follow the commit log: {}", e.getMessage());
        followed = 0;
      }
    }
  }

  private List<Waiter> due(Sql sql) {
    long from = followed;
    long head = sql.head().stamp();
    followed = head;
    // After a gap, a restore, a purge, an erasure or a public write, the log does not say whom it
    // concerns.
    boolean everyone = from == 0 || Cursor.kind(sql, Cursor.untagged(from)) != Cursor.Kind.KNOWN;
    List<CommitLog.Touch> users =
        everyone ? new ArrayList<>() : new ArrayList<>(CommitLog.membersTouched(sql, from, head));
    Map<String, Long> profiles = new HashMap<>();
    for (CommitLog.Touch scope :
        everyone ? List.<CommitLog.Touch>of() : CommitLog.scopesWritten(sql, from, head)) {
      String user = Scope.user(scope.name());
      everyone |=
          scope.name().equals(CommitLog.NO_SCOPE)
              || scope.name().equals(Scope.PUBLIC)
              || Erasures.hashIn(scope.name()) != null;
      if (user != null) {
        users.add(new CommitLog.Touch(user, scope.stamp()));
      } else if (Scope.isProfile(scope.name())) {
        profiles.put(scope.name(), scope.stamp());
      }
    }
    for (String user : profiles.isEmpty() ? Set.<String>of() : byUser.keySet()) {
      users.add(new CommitLog.Touch(user, profiles.getOrDefault(Scope.ofProfile(user), 0L)));
    }
    if (everyone) {
      return byUser.values().stream()
          .flatMap(List::stream)
          .filter(waiter -> hasNews(sql, waiter))
          .toList();
    }
    users.add(new CommitLog.Touch(BACKEND, head));
    return users.stream()
        .flatMap(
            user ->
                byUser.getOrDefault(user.name(), List.of()).stream()
                    .filter(waiter -> Cursor.stamp(waiter.cursor()) < user.stamp()))
        .toList();
  }

  /** Answers all who wait, and refuses any more. */
  @Override
  public void close() {
    closed = true;
    Threads.stop(follower);
    byUser.values().forEach(all -> all.forEach(waiter -> waiter.changed().complete(false)));
  }
}
