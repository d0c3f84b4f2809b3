package dev.suika.server.contract;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatCode;

import com.zaxxer.hikari.HikariDataSource;
import dev.suika.server.internal.Engine;
import dev.suika.server.internal.http.Api;
import dev.suika.server.internal.store.postgres.PostgresDatabase;
import dev.suika.server.internal.store.postgres.connections.Connections;
import java.lang.reflect.InvocationHandler;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Proxy;
import java.sql.Connection;
import java.sql.SQLTransientConnectionException;
import java.sql.Statement;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.stream.IntStream;
import javax.sql.DataSource;
import org.junit.jupiter.api.Test;

/** Several nodes on one PostgreSQL database. */
abstract class PostgresNodeRules extends Scene {
  /** The pool under {@link #database}. Its connections have an application name of their own. */
  abstract HikariDataSource pool();

  /** Runs the action in each transaction that has written its rows and is about to take a stamp. */
  private DataSource beforeStamp(Runnable action) {
    return proxy(
        DataSource.class,
        (unused, method, arguments) -> {
          Connection connection = pool().getConnection();
          return proxy(
              Connection.class,
              (alsoUnused, call, values) -> {
                if (call.getName().equals("prepareStatement")
                    && values[0].toString().strip().startsWith("update suika_store")) {
                  action.run();
                }
                try {
                  return call.invoke(connection, values);
                } catch (InvocationTargetException e) {
                  throw e.getCause();
                }
              });
        });
  }

  private static <T> T proxy(Class<T> type, InvocationHandler handler) {
    return type.cast(
        Proxy.newProxyInstance(Scene.class.getClassLoader(), new Class<?>[] {type}, handler));
  }

  @Test
  void nodeThatWaitsLongForItsOwnConnectionSeesNoOutage() throws Exception {
    CountDownLatch timeouts = new CountDownLatch(3);
    CountDownLatch over = new CountDownLatch(1);
    DataSource slow =
        proxy(
            DataSource.class,
            (unused, method, arguments) -> {
              if (!Thread.currentThread().getName().equals("suika-sentinel")
                  || over.await(50, TimeUnit.MILLISECONDS)) {
                return pool().getConnection();
              }
              timeouts.countDown();
              throw new SQLTransientConnectionException("the pool's wait is over");
            });
    try (Connections connections = new Connections(slow)) {
      connections.watch(() -> {});
      try {
        timeouts.await();
        assertThatCode(() -> connections.borrow().close()).doesNotThrowAnyException();
      } finally {
        over.countDown();
      }
    }
  }

  @Test
  void writeThatBeganFirstAndCommitsLastIsNotMissed() {
    CompletableFuture<Void> held = new CompletableFuture<>();
    CompletableFuture<Void> release = new CompletableFuture<>();
    AtomicBoolean armed = new AtomicBoolean();
    share("writer");
    database =
        () ->
            new PostgresDatabase(
                beforeStamp(
                    () -> {
                      if (armed.get()) {
                        held.complete(null);
                        release.join();
                      }
                    }));
    try (Engine slow = node(SCHEMA)) {
      long cursor = cursor("ann");
      armed.set(true);
      CompletableFuture<Answer> push =
          send(
              new Api(slow),
              "bob",
              "/sync?last_pulled_at=" + cursor,
              body("+tasks/slow project=p"));
      try {
        assertThat(held).succeedsWithin(Duration.ofSeconds(20));
        write("ann", "+notes/fast");
        cursor = pull("ann", cursor).lists("+notes/fast").cursor();
      } finally {
        release.complete(null);
      }
      push.join().ok();
      pull("ann", cursor).lists("+tasks/slow");
    }
  }

  @Test
  void pushOnOneNodeEndsAWaitOnAnotherEvenAfterItsListenerIsCut() {
    try (Engine other = node(SCHEMA)) {
      Api second = new Api(other);
      for (boolean cut : new boolean[] {false, true}) {
        CompletableFuture<Answer> wait =
            send(second, "ann", "/sync/wait?last_pulled_at=" + cursor("ann"), null);
        assertThat(wait).isNotDone();
        if (cut) {
          assertThat(cutListeners()).isPositive();
        }
        write("ann", "+notes/" + cut);
        assertThat(wait.join().at("changed")).isEqualTo(true);
      }
    }
  }

  @Test
  void writesThatWaitForALockedScopeHoldUpNoOtherAndAreStoredInTheEnd() throws Exception {
    share("writer");
    long cursor = cursor("bob");
    List<CompletableFuture<Answer>> members = new ArrayList<>();
    try (Connection other = pool().getConnection();
        Statement statement = other.createStatement()) {
      other.setAutoCommit(false);
      statement.execute("select from suika_scopes where name = 'projects/p' for update");
      statement.execute("insert into suika_scopes values ('user:dan', 0, null)");
      for (int i = 0; i < 12; i++) {
        String push = "/sync?last_pulled_at=" + cursor;
        members.add(send(api, "bob", push, body("+tasks/t" + i + " project=p")));
        members.add(send(api, "dan", push, body("+notes/n" + i)));
        assertThat(send(api, "cat", push, body("+notes/n" + i)))
            .succeedsWithin(Duration.ofSeconds(20))
            .extracting(Answer::status)
            .isEqualTo(200);
      }
      assertThat(members).noneMatch(CompletableFuture::isDone);
      other.rollback();
    }
    stop();
    assertThat(members).allMatch(push -> push.isDone() && push.join().status() == 200);
  }

  @Test
  void closedNodeHasGivenBackItsConnections() {
    write("ann", "+notes/a");
    stop();
    assertThat(pool().getHikariPoolMXBean().getActiveConnections()).isZero();
  }

  private long cutListeners() {
    return engine.database.read(
        sql ->
            sql.number(
                "select count(pg_terminate_backend(pid)) from pg_stat_activity where application_name = current_setting('application_name') and query = 'listen suika'"));
  }

  @Test
  void runningNodeTakesUpTheSchemaThatAnotherStored() {
    node(SCHEMA.replace("\"version\": 2", "\"version\": 3").replace("\"title\"", "\"heading\""))
        .close();
    push("ann", 1, "+notes/a heading=x").ok();
    assertThat(pull("ann", 0).record("notes", "a")).containsEntry("heading", "x");
  }

  @Test
  void twoNodesThatCreateOneRootAtOnceGiveItOneOwner() {
    try (Engine other = node(SCHEMA)) {
      Api second = new Api(other);
      for (int i = 0; i < 10; i++) {
        CompletableFuture<Answer> ann =
            send(api, "ann", "/sync?last_pulled_at=1", body("+projects/p" + i));
        CompletableFuture<Answer> bob =
            send(second, "bob", "/sync?last_pulled_at=1", body("+projects/p" + i));
        assertThat(List.of(ann.join().status(), bob.join().status()))
            .containsExactlyInAnyOrder(200, 403);
      }
    }
    assertThat(pull("ann", 0).changes().size() + pull("bob", 0).changes().size()).isEqualTo(10);
  }

  @Test
  void moreLongReadsThanConnectionsLeaveRoomForWrites() throws InterruptedException {
    CompletableFuture<Boolean> release = new CompletableFuture<>();
    ExecutorService threads = Executors.newCachedThreadPool();
    CountDownLatch reading = new CountDownLatch(5);
    CountDownLatch all = new CountDownLatch(6);
    List<CompletableFuture<Boolean>> reads =
        IntStream.range(0, 20)
            .mapToObj(
                i ->
                    CompletableFuture.supplyAsync(
                        () ->
                            engine.database.read(
                                sql -> {
                                  reading.countDown();
                                  all.countDown();
                                  return release.join();
                                }),
                        threads))
            .toList();
    try {
      reading.await();
      assertThat(all.await(1, TimeUnit.SECONDS)).as("a sixth read began").isFalse();
      push("ann", 1, "+notes/a").ok();
    } finally {
      release.complete(true);
      threads.shutdown();
    }
    assertThat(reads).allMatch(CompletableFuture::join);
  }
}
