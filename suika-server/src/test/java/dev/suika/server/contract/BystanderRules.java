package dev.suika.server.contract;

import static org.assertj.core.api.Assertions.assertThat;

import dev.suika.server.RecordChange;
import dev.suika.server.internal.protocol.EarlyOutput;
import dev.suika.server.internal.protocol.Response;
import dev.suika.server.internal.store.tables.CommitLog;
import dev.suika.server.internal.store.tables.Entries;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

/** One user's load is not another's wait, and no size of work uses up a bound. */
abstract class BystanderRules extends Scene {
  @Test
  void userWithManyLongPullsLeavesReadersForOthers() throws InterruptedException {
    write("ann", each(100, "+notes/n%d title=" + "x".repeat(4000)));
    CompletableFuture<Boolean> release = new CompletableFuture<>();
    Semaphore reading = new Semaphore(0);
    EarlyOutput slowly =
        start -> {
          reading.release();
          release.join();
        };
    ExecutorService threads = Executors.newCachedThreadPool();
    List<CompletableFuture<Response>> pulls = new ArrayList<>();
    try {
      for (int i = 0; i < 2 * engine.database.readers(); i++) {
        pulls.add(
            CompletableFuture.supplyAsync(
                () -> api.handle(request("ann", "/sync", null), slowly).join(), threads));
      }
      reading.acquire(engine.database.readers() / 2);
      assertThat(reading.tryAcquire(300, TimeUnit.MILLISECONDS)).as("one more began").isFalse();
      assertThat(CompletableFuture.supplyAsync(() -> pull("bob", 0), threads))
          .succeedsWithin(Duration.ofSeconds(20));
    } finally {
      release.complete(true);
      threads.shutdown();
    }
    assertThat(pulls).allMatch(pull -> Answer.of(pull.join()).changes().size() == 100);
  }

  @Test
  void secondParentsInManyScopesAreStored() {
    write("ann", each(30, "+projects/p%d"));
    write("ann", each(30, "+tasks/t%1$d project=p%1$d"));
    String[] comments =
        IntStream.range(0, 30 * Entries.BLOCK)
            .mapToObj(i -> "+comments/c%d task=t0 about=t%d".formatted(i, i / Entries.BLOCK))
            .toArray(String[]::new);
    write("ann", comments);
    // Now only the stored records name those scopes.
    write("ann", each(comments.length, "~comments/c%d task=t1"));
    assertThat(record("ann", "comments", "c" + (comments.length - 1)))
        .containsEntry("task", "t1")
        .containsEntry("about", "t29");
  }

  @Test
  void listenerGetsALargeCascadeWholeAndMayKeepIt() {
    write("ann", "+projects/p");
    write("ann", each(3000, "+tasks/t%1$d project=p name=é%1$d"));
    List<List<RecordChange>> heard = new CopyOnWriteArrayList<>();
    listener = heard::add;
    restart(SCHEMA);
    write("ann", "-projects/p", "+notes/n");
    write("ann", each(3000, "+notes/n%d"));
    assertThat(heard.get(0))
        .hasSize(3002)
        .filteredOn(change -> change.table().equals("tasks"))
        .hasSize(3000)
        .allMatch(
            change ->
                change.after() == null
                    && change.user().equals("ann")
                    && change.before().get("name").equals("é" + change.id().substring(1)));
    assertThat(heard.get(1).get(2999).after()).containsEntry("rank", 0.0);
  }

  @Test
  void revokedMemberIsTouchedByTheRevokeAndNotByLaterWrites() {
    share("reader");
    long before = engine.database.head().stamp();
    write("ann", "+tasks/u project=p");
    write("ann", "-members/b");
    long revoked = engine.database.head().stamp();
    write("ann", "+tasks/v project=p");
    long head = engine.database.head().stamp();
    List<CommitLog.Touch> touched =
        engine.database.read(sql -> CommitLog.membersTouched(sql, before, head));
    assertThat(touched)
        .containsExactlyInAnyOrder(
            new CommitLog.Touch("ann", head), new CommitLog.Touch("bob", revoked));
  }

  @Test
  void clockThatWasAheadDoesNotMakeAPurgeTakeRecentDeletes() {
    write("ann", "+notes/old", "+notes/recent");
    write("ann", "-notes/old");
    passDays(100);
    long cursor = cursor("ann");
    write("ann", "-notes/recent");
    passDays(365);
    write("bob", "+notes/n");
    passDays(-365);
    assertThat(post(ADMIN, "/admin/purge?older_than=90d", "").number("tombstones")).isEqualTo(1);
    assertThat(pull("ann", cursor).changes()).containsExactly("-notes/recent");
  }
}
