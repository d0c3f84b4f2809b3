package dev.suika.server.contract;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The backend's feed of changes. */
abstract class FeedRules extends Scene {
  private final Follower backend = new Follower();

  @ParameterizedTest
  @ValueSource(strings = {"", "&limit=1", "&limit=2"})
  void feedGivesTheLatestVersionsInCommitOrderAndAMoveOnce(String limit) {
    write("zoe", "+notes/z", "+notes/gone");
    share("writer");
    write("zoe", "-notes/gone");
    assertThat(backend.read(limit))
        .containsExactly(
            "+notes/z user:zoe",
            "+projects/p projects/p",
            "+tasks/t projects/p",
            "+members/b projects/p");
    write("zoe", "~notes/z title=one");
    write("bob", "~tasks/t project=");
    write("ann", "-members/b");
    write("zoe", "~notes/z title=two");
    assertThat(backend.page(limit).text()).doesNotContain("one");
    assertThat(backend.read(limit))
        .containsExactly("+tasks/t user:bob", "-members/b projects/p", "+notes/z user:zoe");
    restart(SCHEMA);
    assertThat(backend.read(limit)).isEmpty();
  }

  @Test
  void readerThatWritesComeBetweenEndsWithWhatTheStoreHas() {
    Random random = new Random(1);
    Map<String, Object> copy = new HashMap<>();
    write("ann", each(1200, "+notes/n%s"));
    for (int step = 0; step < 60; step++) {
      Answer page = backend.page("&limit=" + (step < 59 ? 1 + random.nextInt(30) : 5000)).ok();
      ((List<?>) page.at("changes"))
          .forEach(
              item ->
                  copy.compute(
                      (String) ((Map<?, ?>) item).get("id"),
                      (id, old) -> ((Map<?, ?>) item).get("record")));
      backend.after = (String) page.at("next");
      if (step < 59) {
        write(
            "ann",
            "+notes/n" + random.nextInt(600) + " title=" + step,
            "-notes/n" + (600 + random.nextInt(600)));
      }
    }
    assertThat(Set.copyOf(copy.values()))
        .isEqualTo(Set.copyOf((List<?>) pull("ann", 0).at("changes.notes.created")));
  }

  @Test
  void purgeThatPassesAReaderStartsItOverAndAFreshStartHasAllThatIsLive() {
    write("ann", "+notes/old", "+notes/doomed");
    write("ann", "+notes/newer");
    Follower current = new Follower();
    backend.read("");
    write("ann", "-notes/doomed");
    current.read("");
    post(ADMIN, "/admin/purge?older_than=0s", "").ok();
    post(ADMIN, "/admin/full-sync", "").ok();
    assertThat(backend.page("").is(409).text()).contains("start over");
    write("ann", "+notes/last");
    assertThat(current.read("")).containsExactly("+notes/last user:ann");
    assertThat(new Follower().read("&limit=1"))
        .containsExactly("+notes/old user:ann", "+notes/newer user:ann", "+notes/last user:ann");
  }

  @Test
  void restoreThatPassesAReaderStartsItOver() {
    write("ann", "+notes/a");
    Follower early = new Follower();
    early.read("");
    Runnable restore = backUp();
    write("ann", "+notes/lost");
    backend.read("");
    restore.run();
    passDays(1);
    write("ann", "+notes/b");
    backend.page("").is(409);
    assertThat(early.read("")).containsExactly("+notes/b user:ann");
    get(ADMIN, "/admin/changes?after=" + early.after + "x").is(400);
  }

  @Test
  void waitGoesOnUntilAChosenTableChanges() {
    write("ann", "+notes/a");
    assertThat(backend.read("&tables=tags")).isEmpty();
    CompletableFuture<Answer> waiting =
        send(api, ADMIN, "/admin/changes?tables=tags&timeout=30&after=" + backend.after, null);
    write("ann", "+notes/b");
    write("bob", "+tags/t");
    assertThat(waiting.join().refs("changes")).containsExactly("tags/t");
    backend.page("&tables=tgas").is(400);
  }
}
