package dev.suika.client;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.lang.reflect.InvocationHandler;
import java.lang.reflect.Proxy;
import java.util.List;
import java.util.Map;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

@Timeout(60)
class ObserversTest extends OnOneDatabase {
  private final BlockingQueue<Object> seen = new LinkedBlockingQueue<>();

  @Test
  void queryRunsAgainOnlyWhenATableThatItReadsHasChangedEvenThroughAView() throws Exception {
    db.execute("create view titles as select title from notes");
    List<Object> runs = new CopyOnWriteArrayList<>();
    db.observe(runs::add, "select title, random() from titles");
    db.observe(seen::add, row -> row.getInt("n"), "select count(*) as n from \"order\"");
    seen.take();
    db.create("order", Map.of());
    assertThat(seen.take()).isEqualTo(List.of(1));
    assertThat(runs).hasSize(1);
    elsewhere("update notes set title = 'new'; delete from \"order\"");
    assertThat(seen.take()).isEqualTo(List.of(0));
    assertThat(runs).hasSize(2);
  }

  @Test
  void largePullAndWriteThroughAQueryAreObserved() throws Exception {
    db.observe(
        seen::add,
        row -> row.getInt("n"),
        "select count(*) as n from notes where _status = 'synced'");
    seen.take();
    IntStream.range(0, 498).forEach(i -> backend.put(note("r" + i, "", "")));
    sync();
    assertThat(seen.take()).isEqualTo(List.of(499));
    db.query("with one (id) as (select 'n') delete from notes where id in one");
    assertThat(seen.take()).isEqualTo(List.of(498));
    assertThat(sync().pushed()).isEqualTo(1);
  }

  @Test
  void insertThatReturnsRowsIsObservedAndSynced() throws Exception {
    assumeTrue(
        !db.query("select 1 where cast(substr(sqlite_version(), 3) as integer) >= 35").isEmpty(),
        "older SQLite has no returning");
    db.observe(seen::add, row -> row.getString("id"), "select id from notes order by id");
    seen.take();
    assertThat(db.query("insert into notes (id) values ('o') returning id"))
        .containsExactly(Map.of("id", "o"));
    assertThat(seen.take()).isEqualTo(List.of("n", "o"));
    assertThat(sync().pushed()).isEqualTo(1);
  }

  @Test
  void blobThatStaysIsNoChangeAndAListenersErrorReachesOnlyItsCallback() throws Exception {
    db.execute("create table own (x); insert into own values (x'01')");
    List<Object> blobs = new CopyOnWriteArrayList<>();
    db.observe(blobs::add, "select x from own");
    ExecutorService executor =
        Executors.newSingleThreadExecutor(work -> new Thread(work, "the app's"));
    db.observe(
        executor,
        titles -> {
          throw new AssertionError(titles.get(0));
        },
        error -> seen.add(error.getMessage() + " on " + Thread.currentThread().getName()),
        row -> row.getString("title"),
        "select title from notes");
    assertThat(seen.take()).isEqualTo("old on the app's");
    db.update("notes", "n", Map.of("title", "new"));
    assertThat(seen.take()).isEqualTo("new on the app's");
    assertThat(blobs).hasSize(1);
    executor.shutdown();
  }

  /** Tells of each query on a reading connection before it runs. */
  private void reopenWatching(Consumer<String> beforeQuery) {
    SqliteDriver real = SqliteDriver.jdbc(file());
    InvocationHandler driver =
        (unused, method, none) -> {
          Object made = method.invoke(real);
          return !method.getName().equals("connectToRead")
              ? made
              : proxy(
                  SqliteDriver.Session.class,
                  (alsoUnused, call, values) -> {
                    if (values != null) {
                      beforeQuery.accept((String) values[0]);
                    }
                    return call.invoke(made, values);
                  });
        };
    db.close();
    db = SuikaDatabase.builder(Notes.V1, proxy(SqliteDriver.class, driver)).open();
  }

  private static <T> T proxy(Class<T> type, InvocationHandler handler) {
    return type.cast(Proxy.newProxyInstance(type.getClassLoader(), new Class<?>[] {type}, handler));
  }

  @Test
  void slowQueryBlocksNoFind() throws Exception {
    CompletableFuture<Boolean> release = new CompletableFuture<>();
    reopenWatching(
        sql -> {
          if (sql.equals("select 'slow'") && seen.add(sql)) {
            release.join();
          }
        });
    CompletableFuture<?> slow = CompletableFuture.supplyAsync(() -> db.query("select 'slow'"));
    seen.take();
    assertThat(db.find("notes", "n")).isNotNull();
    release.complete(true);
    slow.join();
  }

  @Test
  void withNoObserverLeftNothingPolls() throws Exception {
    reopenWatching(sql -> seen.add(sql.contains("data_version")));
    try (Subscription unused = db.observe(rows -> {}, "select 1")) {
      while (!seen.take().equals(true)) {}
    }
    Thread.sleep(300);
    seen.clear();
    assertThat(seen.poll(700, TimeUnit.MILLISECONDS)).isNull();
  }
}
