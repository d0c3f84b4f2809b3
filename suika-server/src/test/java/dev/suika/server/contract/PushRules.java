package dev.suika.server.contract;

import static org.assertj.core.api.Assertions.assertThat;

import dev.suika.core.ErrorCode;
import dev.suika.core.SuikaException;
import dev.suika.server.internal.util.Limits;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

/** How a push is read and judged, and what comes back of it. */
abstract class PushRules extends Scene {

  @Test
  void keywordsAndATableNamedChangesWorkBareOrWrapped() {
    write("ann", "+changes/a");
    write("ann", "+changes/b", "+order/o select=from");
    post(
            "ann",
            "/sync",
            "{'changes': " + body("+changes/c") + ", 'lastPulledAt': " + cursor("ann") + "}")
        .ok();
    assertThat(
            pull("ann", 0)
                .lists("+changes/a", "+changes/b", "+changes/c", "+order/o")
                .record("order", "o"))
        .containsEntry("select", "from");
  }

  @Test
  void staleCreateOfATombstoneConflictsAndAFreshOneRevivesItWithDefaults() {
    write("ann", "+notes/a title=old");
    long stale = cursor("ann");
    write("ann", "-notes/a");
    push("ann", stale, "+notes/a").is(409);
    push("ann", stale, "-notes/a", "-notes/never").ok();
    assertThat(updateCount("ann", "user:ann")).isEqualTo(2);
    write("ann", "+notes/a");
    assertThat(pull("ann", 0).record("notes", "a")).containsEntry("title", "");
  }

  @Test
  void alteredRecordThatEqualsTheStoredOneStillGetsItsCorrection() {
    write("ann", "+notes/a");
    String device = cursor("ann") + "&device=phone";
    push("ann", device, "~notes/a mood=wild").ok();
    assertThat(pull("ann", device).lists("~notes/a").record("notes", "a"))
        .containsEntry("mood", "calm");
  }

  @Test
  void alteredRecordOfAReaderTakesNoNumber() {
    share("reader");
    post(
            "bob",
            "/sync?last_pulled_at=" + cursor("bob"),
            "{'tasks': {'updated': [{'id': 't', 'name': 5}]}}")
        .ok();
    assertThat(updateCount("ann", "projects/p")).isEqualTo(3);
  }

  @Test
  void cascadesComeBackToTheDeviceThatCausedThem() {
    write("ann", "+folders/a", "+folders/b up=a");
    long cursor = cursor("ann");
    push("ann", cursor + "&device=phone", "-folders/a", "+folders/c up=a", "+notes/n").ok();
    pull("ann", cursor + "&device=phone").lists("-folders/b", "-folders/c");
    pull("ann", cursor + "&device=tablet")
        .lists("-folders/a", "-folders/b", "-folders/c", "~notes/n");
  }

  @Test
  void echoIsHiddenOnlyFromTheSameUserAndCursor() {
    long older = cursor("ann");
    share("writer");
    String device = cursor("ann") + "&device=phone";
    push("ann", device, "+tasks/u project=p").ok();
    pull("bob", device).lists("+tasks/u");
    assertThat(pull("ann", older + "&device=phone").changes()).contains("+tasks/u");
  }

  @Test
  void laterEditByAnotherIsNoEcho() {
    share("writer");
    String device = cursor("ann") + "&device=phone";
    push("ann", device, "+tasks/u project=p").ok();
    write("bob", "~tasks/u name=x");
    pull("ann", device).lists("~tasks/u");
  }

  @Test
  void pushesThatArriveTogetherAreRefusedOneByOne() {
    long cursor = cursor("ann");
    List<CompletableFuture<Answer>> answers =
        IntStream.range(0, 20)
            .mapToObj(
                i ->
                    send(
                        api,
                        "ann",
                        "/sync?last_pulled_at=" + cursor,
                        body("+notes/n" + i, i % 2 == 0 ? "+tags/t" + i : "+countries/c")))
            .toList();
    for (int i = 0; i < answers.size(); i++) {
      answers.get(i).join().is(i % 2 == 0 ? 200 : 403);
    }
    assertThat(updateCount("ann", "user:ann")).isEqualTo(20);
  }

  @Test
  void oversizedRecordIsNamedAndUnderPartialBlocksNothing() {
    limits = new Limits(100_000, 200, 8, 64, 64, 1000, Long.MAX_VALUE);
    restart(SCHEMA);
    String large = "+notes/large title=" + "x".repeat(300);
    assertThat(attempt("ann", large, "+notes/a").is(413).refs("records"))
        .containsExactly("notes/large");
    pull("ann", 0).lists();
    assertThat(
            push("ann", cursor("ann") + "&partial=true", large, "+notes/a")
                .at("experimentalRejectedIds.notes"))
        .isEqualTo(List.of("large"));
    pull("ann", 0).lists("+notes/a");
  }

  @Test
  void nestingBeyondTheLimitIsRefused() {
    Answer answer =
        post(
            "ann",
            "/sync?last_pulled_at=1",
            "{'notes': {'created': [{'id': 'a', 'title': "
                + "[".repeat(70)
                + "]".repeat(70)
                + "}]}}");
    assertThat(answer.status()).isIn(400, 413);
    assertThat(answer.text()).contains("64");
  }

  @Test
  void backendPassesConflictsAndRolesButNotTypes() {
    share("reader");
    post(ADMIN, "/admin/changes?as=bob", body("~tasks/t name=x", "+notes/n")).ok();
    post(ADMIN, "/admin/changes", body("+tasks/u project=p", "+members/c project=p user=cat")).ok();
    assertThat(pull("cat", 0).record("tasks", "t")).containsEntry("name", "x");
    assertThat(pull("bob", 0).changes()).contains("+notes/n", "+tasks/u");
    post(ADMIN, "/admin/changes", body("+notes/nobodys")).is(400);
    assertThat(post(ADMIN, "/admin/changes?as=bob", body("~notes/n rank=high")).is(400).text())
        .contains("rank");
  }

  @Test
  void writeRuleSeesBothVersionsAndMayRewriteOrRefuse() {
    rule =
        change -> {
          if (change.after() == null) {
            throw new SuikaException(ErrorCode.FORBIDDEN, "notes are kept");
          }
          return change.before() == null
              ? change.after()
              : Map.of(
                  "title",
                  change.user()
                      + ":"
                      + change.before().get("title")
                      + ">"
                      + change.after().get("title"));
        };
    restart(SCHEMA);
    write("ann", "+notes/a title=old");
    String device = cursor("ann") + "&device=phone";
    push("ann", device, "~notes/a title=new").ok();
    assertThat(attempt("ann", "-notes/a", "+notes/b").is(403).text()).contains("notes are kept");
    assertThat(pull("ann", device).lists("~notes/a").record("notes", "a"))
        .containsEntry("title", "ann:old>new");
  }

  @Test
  void listenerHearsOfCommittedChangesOnlyAndItsFailureUndoesNothing() {
    List<String> heard = new CopyOnWriteArrayList<>();
    listener =
        changes -> {
          changes.forEach(change -> heard.add(change.toString()));
          if (changes.size() == 1) {
            throw new IllegalStateException("a listener that fails on purpose");
          }
        };
    restart(SCHEMA);
    write("ann", "+folders/a", "+folders/b up=a");
    attempt("ann", "+notes/n", "+countries/c").is(403);
    write("ann", "-folders/a");
    write("ann", "+notes/m");
    assertThat(heard)
        .containsExactlyInAnyOrder(
            "create folders/a",
            "create folders/b",
            "delete folders/a",
            "delete folders/b",
            "create notes/m");
    pull("ann", 0).lists("+notes/m");
  }
}
