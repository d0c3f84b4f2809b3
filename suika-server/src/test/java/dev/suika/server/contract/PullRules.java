package dev.suika.server.contract;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.suika.server.internal.pull.Page;
import java.net.URLEncoder;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.Test;

/** Pages, migrations and waits. */
abstract class PullRules extends Scene {
  /** Reads pages of one change to the end, as a device would, and returns the last. */
  private Answer follow(String user, Answer first, Set<String> device) {
    Answer page = first;
    while (true) {
      assertThat(page.changes()).hasSizeLessThanOrEqualTo(1);
      for (String change : page.changes()) {
        if (change.startsWith("-")) {
          device.remove(change.substring(1));
        } else {
          device.add(change.substring(1));
        }
      }
      if (page.at("nextPage") == null) {
        return page;
      }
      assertThat(page.cursor()).isEqualTo(first.cursor());
      page = pull(user, page.cursor() + "&limit=1&page=" + page.at("nextPage"));
    }
  }

  @Test
  void grantBetweenPagesArrivesByTheLastPage() {
    write("bob", "+notes/a", "+notes/b", "+notes/c");
    Answer first = pull("bob", "0&limit=1");
    assertThat(first.cursor()).isEqualTo(1);
    share("reader");
    Set<String> device = new TreeSet<>();
    pull("bob", follow("bob", first, device).cursor()).lists();
    assertThat(device)
        .containsExactly("members/b", "notes/a", "notes/b", "notes/c", "projects/p", "tasks/t");
  }

  @Test
  void revokeBetweenPagesTakesBackWhatCameAndShowsNothingMore() {
    long cursor = cursor("bob");
    share("reader");
    Answer first = pull("bob", cursor + "&limit=1");
    assertThat(first.cursor()).isEqualTo(cursor);
    write("ann", "-members/b", "~tasks/t name=secret");
    assertThat(pull("bob", cursor + "&limit=9&page=" + first.at("nextPage")).changes())
        .allMatch(change -> change.startsWith("-"));
    Set<String> device = new TreeSet<>();
    pull("bob", follow("bob", first, device).cursor()).lists();
    assertThat(device).isEmpty();
  }

  @Test
  void recordMovedBetweenPagesIntoAScopeAlreadyReadIsKept() {
    write("ann", "+projects/p", "+projects/q", "+tasks/t project=q", "+tasks/u project=p");
    Answer first = pull("ann", "0&limit=1");
    write("ann", "~tasks/t project=p", "~tasks/u project=q");
    Set<String> device = new TreeSet<>();
    follow("ann", first, device);
    assertThat(device).containsExactly("projects/p", "projects/q", "tasks/t", "tasks/u");
  }

  @Test
  void pageTokenThatIsMadeUpOrAnothersIsRefused() {
    share("reader");
    Object token = pull("ann", "0&limit=1").at("nextPage");
    pull("ann", "1&limit=1&page=" + token).ok();
    pull("eve", "1&limit=1&page=" + token).is(400);
    pull("ann", "1&limit=1&page=1" + token).is(400);
    pull("ann", "1&limit=1&page=nonsense").is(400);
    pull("ann", "0&limit=0").is(400);
  }

  @Test
  void pageTokenWithAValidCheckConfersNoAccess() {
    share("reader");
    long now = cursor("eve") / 100;
    Answer answer =
        pull("eve", "1&limit=9&page=" + new Page(0, 0, now, "projects/p", 0, now).token("eve"));
    answer.lists();
  }

  @Test
  void fullSyncIsNotPaged() {
    write("ann", "+notes/a", "+notes/b");
    assertThat(pull("ann", "12345&limit=1").lists("~notes/a", "~notes/b").at("nextPage")).isNull();
  }

  @Test
  void migrationKnowsNoOneOfListsEachIdOnceAndIsNotPaged() {
    write("ann", "+notes/a", "+notes/b", "+changes/c");
    write("bob", "+changes/private");
    long cursor = cursor("ann");
    write("ann", "~notes/b title=x");
    String migration =
        "{'from':1,'tables':['changes','nope','drafts'],'columns':[{'table':'notes','columns':['mood','nope']}]}";
    String query =
        cursor
            + "&schemaVersion=2&migration="
            + URLEncoder.encode(migration.replace('\'', '"'), UTF_8);
    pull("ann", query).lists("~notes/a", "~notes/b", "+changes/c");
    assertThat(
            pull("ann", query + "&limit=1")
                .lists("~notes/a", "~notes/b", "~changes/c")
                .at("nextPage"))
        .isNull();
    assertThat(pull("ann", "0&schema_version=1").keys("changes"))
        .contains("notes")
        .doesNotContain("changes", "drafts");
  }

  private CompletableFuture<Answer> await(String user) {
    return send(api, user, "/sync/wait?last_pulled_at=" + cursor(user), null);
  }

  @Test
  void waitEndsOnAGrantARevokeAPublicWriteAndAForcedFullSync() {
    List<Runnable> events =
        List.of(
            () -> share("reader"),
            () -> write("ann", "-members/b"),
            () -> post(ADMIN, "/admin/changes", body("+countries/c")).ok(),
            () -> post(ADMIN, "/admin/full-sync", "").ok());
    for (Runnable event : events) {
      CompletableFuture<Answer> wait = await("bob");
      assertThat(wait).isNotDone();
      event.run();
      assertThat(wait.join().at("changed")).isEqualTo(true);
    }
  }

  @Test
  void waitSaysNothingOfAScopeAfterItsRevoke() {
    share("reader");
    long before = cursor("bob");
    write("ann", "-members/b");
    long after = cursor("bob");
    write("ann", "~tasks/t name=x");
    assertThat(get("bob", "/sync/wait?timeout=0&last_pulled_at=" + after).at("changed"))
        .isEqualTo(false);
    assertThat(get("bob", "/sync/wait?timeout=0&last_pulled_at=" + before).at("changed"))
        .isEqualTo(true);
    assertThat(get("bob", "/sync/wait?timeout=0&last_pulled_at=12345").at("changed"))
        .isEqualTo(true);
  }

  @Test
  void firstSyncSortsNeighboursOfSeveralTablesAndLeavesOutThoseNotAskedFor() {
    for (String change :
        List.of("+notes/a", "+notes/b title=,\n", "+tags/c", "+order/d", "+notes/e", "+tags/f")) {
      write("ann", change);
    }
    pull("ann", "0&tables=notes,tags")
        .lists("+notes/a", "+notes/b", "+notes/e", "+tags/c", "+tags/f");
  }
}
