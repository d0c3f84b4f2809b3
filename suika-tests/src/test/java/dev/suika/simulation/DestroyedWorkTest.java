package dev.suika.simulation;

import static org.assertj.core.api.Assertions.assertThat;

import dev.suika.client.DestroyedWork;
import dev.suika.client.DestroyedWork.Reason;
import dev.suika.client.HeldChange;
import dev.suika.client.Protocol;
import dev.suika.client.SyncResult;
import dev.suika.simulation.World.Device;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;

/** Lost answers, restores and comparisons, and what the Java client lists after each. */
class DestroyedWorkTest extends Scenes {
  private int requests;

  private Device withTasks(Protocol protocol, String... ids) {
    Device device = new Device("d", "ann", protocol);
    Stream.of(ids).forEach(id -> db(OTHER).create("tasks", Map.of("id", id, "c0", 1)));
    sync(OTHER, device);
    return device;
  }

  /** The push is stored if {@code arrives}, and gets no answer. */
  private void syncInATunnel(Device device, boolean arrives) {
    world.meanwhile =
        () ->
            world.stepsToBreak =
                db(device).query("select 1 from __suika_in_flight").isEmpty() ? 0 : arrives ? 2 : 1;
    assertThat(world.sync(device).succeeded()).isFalse();
    world.meanwhile = () -> {};
    world.reopen(device);
  }

  private List<String> listed(Device device) {
    return db(device).destroyed().stream().map(item -> item + " " + item.values()).toList();
  }

  private void admin(String path, String query) {
    world.jumpClock(10);
    world.call("POST", path, query, "admin", new byte[0]).close();
  }

  @ParameterizedTest
  @EnumSource
  void editOfADeletedRecordIsListedUntilItIsDismissed(Protocol protocol) {
    Device device = withTasks(protocol, "t", "untouched");
    db(device).update("tasks", "t", Map.of("c1", 5));
    db(OTHER).execute("delete from tasks");
    sync(OTHER);
    assertThat(world.sync(device).destroyed()).containsExactly("tasks/t");
    world.reopen(device);
    assertThat(listed(device)).containsExactly("tasks/t removed {c1=5.0}");
    assertThat(db(device).hasUnsyncedChanges()).isFalse();
    db(device).dismiss(db(device).destroyed().get(0));
    assertThat(listed(device)).isEmpty();
  }

  @Test
  void editUnderAParentThatWasNeverSentIsListedIfItCameAfterTheDelete() {
    Device device = withTasks(Protocol.USN);
    db(device).create("projects", Map.of("id", "p"));
    db(device).create("tasks", Map.of("id", "before", "project", "p"));
    db(device).delete("projects", "p");
    db(device).create("tasks", Map.of("id", "after", "project", "p"));
    sync(device);
    assertThat(listed(device)).containsExactly("tasks/after parent_deleted {project=p}");
  }

  @Test
  void listKeepsItsNewestThousand() {
    Device device =
        withTasks(
            Protocol.USN,
            IntStream.range(1000, 2005).mapToObj(i -> "t" + i).toArray(String[]::new));
    db(device).execute("update tasks set c1 = 1");
    db(OTHER).execute("delete from tasks");
    sync(OTHER, device);
    assertThat(db(device).destroyed())
        .hasSize(1000)
        .last()
        .extracting(DestroyedWork::number)
        .isEqualTo(1005L);
    db(device).reset(false);
    assertThat(listed(device)).isEmpty();
  }

  @ParameterizedTest
  @EnumSource
  void lostAnswerStillBringsItsRefusalsAndWhatItDestroyed(Protocol protocol) {
    Device device = withTasks(protocol, "t");
    Device bob = new Device("bob", "bob", Protocol.USN);
    db(bob).create("boards", Map.of("id", "taken"));
    db(OTHER).delete("tasks", "t");
    sync(bob, OTHER);
    db(device).create("boards", Map.of("id", "taken"));
    db(device).create("comments", Map.of("id", "c", "task", "t"));
    syncInATunnel(device, true);
    SyncResult result = world.sync(device);
    assertThat(result.refusals()).map(HeldChange::id).containsExactly("taken");
    assertThat(result.pushed()).isZero();
    assertThat(listed(device)).containsExactly("comments/c parent_deleted {task=t}");
  }

  @ParameterizedTest
  @CsvSource({"USN,true", "USN,false", "WATERMELON,true", "WATERMELON,false"})
  void afterAPurgeWhatTheServerLacksOfAnUnansweredPushIsListed(Protocol protocol, boolean arrives) {
    Device device = withTasks(protocol, "edited", "deleted");
    db(device).update("tasks", "edited", Map.of("c1", 5));
    db(device).delete("tasks", "deleted");
    db(device).create("tasks", Map.of("id", "new", "c1", 6));
    syncInATunnel(device, arrives);
    db(device).update("tasks", "edited", Map.of("c2", 7));
    admin("/admin/purge", "older_than=0s");
    sync(device);
    assertThat(db(device).destroyed())
        .allMatch(item -> item.reason() == Reason.UNKNOWN_OUTCOME)
        .map(item -> item.id() + item.values())
        .containsExactlyInAnyOrderElementsOf(
            arrives ? List.of() : List.of("edited{c1=5.0}", "deleted{}", "new{c1=6.0}"));
    assertThat(world.stored("tasks")).containsOnlyKeys("edited", arrives ? "new" : "deleted");
    assertThat(world.stored("tasks").get("edited"))
        .containsEntry("c1", arrives ? 5.0 : 0.0)
        .containsEntry("c2", 7.0);
    assertThat(db(device).verify()).isEmpty();
  }

  @ParameterizedTest
  @EnumSource
  void lostEditIsGivenBackOrListedAndOthersEditsAreNotListed(Protocol protocol) {
    Device device = withTasks(protocol, "back", "overtaken", "theirs", "plain");
    world.backUp();
    db(OTHER).update("tasks", "theirs", Map.of("c1", 2));
    db(device).execute("update tasks set c1 = 5 where id in ('back', 'overtaken')");
    sync(OTHER, device, device);
    world.restore();
    Device fresh = new Device("fresh", "ann", Protocol.USN);
    sync(fresh);
    db(fresh).execute("update tasks set c1 = 9 where id <> 'back'");
    sync(fresh, device);
    assertThat(world.stored("tasks").get("back")).containsEntry("c1", 5.0);
    assertThat(world.stored("tasks").get("overtaken")).containsEntry("c1", 9.0);
    assertThat(listed(device)).containsExactly("tasks/overtaken restore {c1=5.0}");
  }

  @ParameterizedTest
  @EnumSource
  void lostEditThatIsRefusedIsListedAndNotHeld(Protocol protocol) {
    Device bob = new Device("bob", "bob", protocol);
    db(OTHER).create("projects", Map.of("id", "p"));
    db(OTHER).create("members", Map.of("id", "m", "project", "p", "who", "bob", "role", "reader"));
    db(OTHER).create("tasks", Map.of("id", "t", "project", "p"));
    sync(OTHER);
    world.backUp();
    db(OTHER).update("members", "m", Map.of("role", "writer"));
    sync(OTHER, bob);
    db(bob).update("tasks", "t", Map.of("c1", 5));
    sync(bob);
    world.restore();
    sync(bob);
    assertThat(db(bob).destroyed())
        .map(item -> item.reason() + " " + item.values().get("c1"))
        .containsExactly("RESTORE 5.0");
    assertThat(db(bob).find("tasks", "t")).containsEntry("c1", 0.0);
    assertThat(db(bob).hasUnsyncedChanges()).isFalse();
  }

  @ParameterizedTest
  @EnumSource
  void verifyMendsWhatDiffersIsMissingOrIsLeftOverAndNamesNoNews(Protocol protocol) {
    Device device = withTasks(protocol, "wrong", "missing", "right", "edited", "news");
    db(device).update("tasks", "edited", Map.of("c1", 5));
    db(device)
        .execute(
            """
        insert into __suika_state values ('untracked', 1);
        update tasks set c0 = 2 where id = 'wrong';
        delete from tasks where id = 'missing';
        insert into tasks (id, _status) values ('extra', 'synced');
        delete from __suika_state where name = 'untracked'""");
    world.meanwhile =
        () ->
            world.backend(
                "",
                Map.of(
                    "tasks",
                    Map.of(
                        "updated", List.of(Map.of("id", "news", "b", Math.min(3, requests++))))));
    assertThat(db(device).verify()).containsExactly("tasks/extra", "tasks/missing", "tasks/wrong");
    sync(device);
    assertThat(db(device).verify()).isEmpty();
    assertThat(db(device).query("select id from tasks where c0 = 1")).hasSize(5);
    assertThat(world.stored("tasks").get("edited")).containsEntry("c1", 5.0);
  }

  @Test
  void editIsListedIfSomeoneElsePutsItsRecordUnderAParentThatWasDeletedHere() {
    Device device = withTasks(Protocol.USN, "t");
    db(device).update("tasks", "t", Map.of("c1", 5));
    db(device).create("projects", Map.of("id", "p"));
    db(device).delete("projects", "p");
    db(OTHER).update("tasks", "t", Map.of("project", "p"));
    sync(OTHER, device);
    assertThat(listed(device)).containsExactly("tasks/t parent_deleted {c1=5.0}");
  }

  @Test
  void lostEditIsGivenBackByUsnWhileItsTableIsLeftOut() {
    Device device = withTasks(Protocol.USN, "t");
    db(device).create("projects", Map.of("id", "p"));
    sync(device);
    world.backUp();
    db(device).update("tasks", "t", Map.of("c1", 5));
    sync(device);
    world.deploy(world.serverFile.with(SchemaFile.Fault.NO_TASKS));
    world.restore();
    sync(device);
    assertThat(world.stored("tasks").get("t")).containsEntry("c1", 5.0);
  }

  @Test
  void recordThatWasSettledWhileItsTableWasLeftOutGoesWithItsScope() {
    Device bob = new Device("bob", "bob", Protocol.USN);
    db(OTHER).create("projects", Map.of("id", "p"));
    db(OTHER).create("members", Map.of("id", "m", "project", "p", "who", "bob", "role", "writer"));
    sync(OTHER, bob);
    world.deploy(world.serverFile.with(SchemaFile.Fault.NO_TASKS));
    db(bob).create("tasks", Map.of("id", "t", "project", "p"));
    syncInATunnel(bob, true);
    sync(bob);
    world.deploy(world.serverFile.with(SchemaFile.Fault.NONE));
    db(OTHER).delete("members", "m");
    sync(OTHER, bob);
    assertThat(db(bob).query("select id from tasks")).isEmpty();
  }
}
