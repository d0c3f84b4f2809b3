package dev.suika.server.contract;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.Map;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

/** Pushes that have an id, and what a device is told of its roles and of a restore. */
abstract class OnceRules extends Scene {
  private Answer settle(String user, String push, long cursor) {
    return post(user, "/sync/settle?push=" + push + "&cursor=" + cursor, "").ok();
  }

  private long ids() {
    return engine.database.read(sql -> sql.number("select count(*) from suika_pushes"));
  }

  @Test
  void copyGetsTheFirstAnswerThoughItWouldNowBeJudgedOtherwise() {
    share("reader");
    String from = cursor("bob") + "&partial=true&receipt=true&push=one";
    String[] changes = {"+notes/n title=mine", "+tasks/u project=p", "+notes/no:id"};
    Answer first = push("bob", from, changes).ok();
    write("ann", "~members/b role=writer");
    write("bob", "~notes/n title=later");
    assertThat(push("bob", from, changes).text()).isEqualTo(first.text());
    assertThat(record("bob", "notes", "n")).containsEntry("title", "later");
    assertThat(pull("ann", 0).changes()).doesNotContain("+tasks/u");
    Answer settled = settle("bob", "one", 1);
    assertThat(settled.at("outcome")).isEqualTo("stored");
    assertThat(settled.at("receipt")).isEqualTo(first.at("receipt"));
    assertThat(settled.refs("rejections")).containsExactly("tasks/u", "notes/no:id");
  }

  @Test
  void copyByUsnGetsTheFirstAnswerAndWhatHasChangedSince() {
    write("ann", "+tags/a name=x");
    String url = "/usn/changes?partial=true&push=one";
    String body =
        "{'changes': [{'table': 'notes', 'id': 'n', 'record': {'title': 'mine'}}, {'table': 'tags', 'id': 'b', 'record': {'name': 'x'}}, {'table': 'countries', 'id': 'c', 'record': {}}]}";
    Answer first = post("ann", url, body).ok();
    write("bob", "+notes/other");
    assertThat(post("ann", url, body).text()).isEqualTo(first.text());
    write("ann", "~notes/n title=later");
    assertThat(post("ann", url, body).at("results.0.record.title")).isEqualTo("later");
  }

  @Test
  void copiesThatArriveTogetherAreStoredOnce() {
    String url = "/sync?push=one&last_pulled_at=" + cursor("ann");
    IntStream.range(0, 8)
        .mapToObj(i -> send(api, "ann", url, body("+notes/n" + i)))
        .toList()
        .forEach(answer -> answer.join().ok());
    assertThat(pull("ann", 0).changes()).hasSize(1);
  }

  @Test
  void settledPushIsNeverStoredAndBarsNoOtherUser() {
    long cursor = cursor("ann");
    assertThat(settle("ann", "one", cursor).at("outcome")).isEqualTo("cancelled");
    push("ann", cursor + "&push=two&confirm=one", "+notes/m").ok();
    push("ann", cursor + "&push=one", "+notes/n").is(409);
    assertThat(settle("ann", "one", cursor).at("outcome")).isEqualTo("cancelled");
    pull("ann", 0).lists("+notes/m");
    push("bob", cursor + "&push=one", "+notes/n").ok();
  }

  @Test
  void pushFromACursorThatTheStoreDoesNotKnowMayHaveBeenStored() {
    long cursor = cursor("ann");
    assertThat(settle("ann", "one", cursor + 1_000_000_000).at("outcome")).isEqualTo("lost");
    push("ann", cursor + "&push=one", "+notes/n").is(409);
  }

  @Test
  void idGoesWhenItIsConfirmedPurgedOrErasedAndIsCopiedWithTheStore() {
    long cursor = cursor("ann");
    push("ann", cursor + "&push=one", "+notes/a").ok();
    push("ann", cursor + "&push=two&confirm=one", "+notes/b").ok();
    push("bob", cursor + "&push=one", "+notes/a").ok();
    backUp().run();
    assertThat(ids()).isEqualTo(2);
    post(ADMIN, "/admin/erase?user=bob", "").ok();
    assertThat(settle("bob", "one", cursor).at("outcome")).isEqualTo("unknown");
    assertThat(ids()).isOne();
    passDays(2);
    post(ADMIN, "/admin/purge?older_than=1d", "").ok();
    assertThat(ids()).isZero();
    assertThat(settle("ann", "two", cursor).at("outcome")).isEqualTo("unknown");
    assertThat(settle("ann", "three", cursor("ann")).at("outcome")).isEqualTo("cancelled");
  }

  @Test
  void answerNamesWhatAnothersDeleteTookButNotItsOwn() {
    share("writer");
    write("ann", "+projects/q");
    write("bob", "+projects/own");
    write("ann", "-tasks/t");
    long cursor = cursor("bob");
    String[] changes = {
      "+comments/c task=t", "+folders/f", "+tasks/v project=own", "-projects/own"
    };
    assertThat(push("bob", cursor + "&push=one", changes).refs("destroyed"))
        .containsExactly("comments/c");
    assertThat(settle("bob", "one", cursor).refs("destroyed")).containsExactly("comments/c");
  }

  @Test
  void deviceIsToldItsRoles() {
    share("reader");
    long cursor = cursor("bob");
    assertThat(pull("ann", "0&roles=changed").at("roles"))
        .isEqualTo(Map.of("projects/p", Map.of("role", "owner", "creator", true)));
    assertThat(pull("bob", cursor + "&roles=changed").keys("roles")).isEmpty();
    assertThat(pull("bob", cursor + "&roles=all").at("roles.projects/p.role")).isEqualTo("reader");
    write("ann", "~members/b role=owner");
    assertThat(get("bob", "/usn/state").at("scopes.projects/p.role")).isEqualTo("owner");
    assertThat(get("bob", "/usn/state").at("scopes.projects/p.creator")).isEqualTo(false);
    write("ann", "-members/b");
    assertThat(pull("bob", cursor + "&roles=changed").at("roles.projects/p.role"))
        .isEqualTo("none");
    assertThat(pull("cy", "0&roles=all").keys("roles")).isEmpty();
  }

  @Test
  void afterARestoreADeviceIsToldWhatIsNewsToIt() {
    write("ann", "+notes/old", "+notes/edited", "+notes/gone", "+notes/going");
    write("ann", "-notes/gone");
    long backedUp = get("ann", "/usn/state").number("cursor");
    Runnable restore = backUp();
    passDays(1);
    write("ann", "+notes/gone");
    long lost = cursor("ann");
    restore.run();
    passDays(1);
    write("ann", "~notes/edited title=newer", "-notes/going");
    Answer answer =
        pull("ann", lost + "&give_back=true").lists("~notes/old", "+notes/edited", "-notes/going");
    assertThat(answer.number("restoredTo")).isEqualTo(backedUp);
    assertThat(pull("ann", "1700000000000&give_back=true").at("restoredTo")).isNull();
  }
}
