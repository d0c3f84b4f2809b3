package dev.suika.simulation;

import static org.assertj.core.api.Assertions.assertThat;

import dev.suika.client.HeldChange;
import dev.suika.client.Protocol;
import dev.suika.client.SyncResult;
import dev.suika.core.internal.Json;
import dev.suika.simulation.World.Device;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;

/** The Java client against the real engine, in chosen scenes. */
class ClientScenesTest extends Scenes {
  private void task(Device device, String id, String project) {
    db(device).create("tasks", Json.object("id", id, "project", project));
  }

  @ParameterizedTest
  @CsvSource({"USN,false", "USN,true", "WATERMELON,false", "WATERMELON,true"})
  void syncBrokenAtAnyStepIsHealedByTheNext(Protocol protocol, boolean editBetween) {
    int step = 0;
    for (boolean broke = true; broke; ) {
      String user = "u" + ++step;
      Device device = new Device(user, user, protocol);
      Device other = new Device(user + "b", user, protocol);
      Stream.of("both", "here", "there").forEach(id -> task(device, user + id, null));
      sync(device, other);
      db(other).update("tasks", user + "both", Map.of("c1", 1));
      db(other).delete("tasks", user + "there");
      sync(other);
      db(device).update("tasks", user + "both", Map.of("c0", 1));
      db(device).delete("tasks", user + "here");
      task(device, user + "new", null);

      world.stepsToBreak = step;
      broke = !world.sync(device).succeeded();
      world.stepsToBreak = 0;
      world.reopen(device);
      if (editBetween) {
        db(device).execute("update tasks set c2 = 1");
      }
      sync(device, other);

      double c2 = editBetween ? 1 : 0;
      for (Device each : List.of(device, other)) {
        assertThat(db(each).query("select id, c0 + c1 as c, c2 from tasks order by id"))
            .as("broken at step %d", step)
            .containsExactly(
                Map.of("id", user + "both", "c", 2.0, "c2", c2),
                Map.of("id", user + "new", "c", 0.0, "c2", c2));
        assertThat(db(each).hasUnsyncedChanges()).isFalse();
      }
    }
    assertThat(step).as("two requests, two answers and three commits at least").isGreaterThan(7);
  }

  @Test
  void upsertMarksOnlyTheColumnThatItSets() {
    task(OTHER, "t", null);
    sync(OTHER);
    db(OTHER)
        .execute(
            "insert into tasks (id, c1) values ('t', 5) on conflict (id) do update set c1 = excluded.c1");
    assertThat(db(OTHER).query("select _status, _changed from tasks"))
        .containsExactly(Map.of("_status", "updated", "_changed", "c1"));
  }

  @Test
  void toDoListCountsFromOneToFiveAndOnlySends() {
    List<Runnable> edits =
        List.of(
            () -> task(OTHER, "t1", null),
            () -> task(OTHER, "t2", null),
            () -> db(OTHER).update("tasks", "t1", Map.of("c0", 7)),
            () -> db(OTHER).delete("tasks", "t2"),
            () -> db(OTHER).create("comments", Map.of("task", "t1")));
    for (int i = 0; i < edits.size(); i++) {
      edits.get(i).run();
      sync(OTHER);
      assertThat(db(OTHER).query("select last_update_count as n from __suika_scopes"))
          .containsExactly(Map.of("n", i + 1L));
    }
    assertThat(world.trace)
        .noneMatch(line -> line.contains("/usn/chunk"))
        .anyMatch(line -> line.contains("\"usn\":1,\"record\":{\"c0\":7}"));
  }

  @ParameterizedTest
  @EnumSource
  void refusedMoveIsSetAsideAndHoldsBackTheDeleteOfItsOldParent(Protocol protocol) {
    Device bob = new Device("bob", "bob", protocol);
    db(OTHER).create("projects", Map.of("id", "theirs"));
    db(OTHER)
        .create("members", Map.of("id", "m", "project", "theirs", "who", "bob", "role", "reader"));
    db(bob).create("projects", Map.of("id", "mine"));
    task(bob, "t", "mine");
    sync(OTHER, bob);
    db(bob).update("tasks", "t", Map.of("project", "theirs"));
    db(bob).delete("projects", "mine");
    task(bob, "unrelated", null);
    task(bob, "unwanted", "theirs");

    SyncResult result = world.sync(bob);
    assertThat(result.refusals())
        .extracting(HeldChange::id)
        .containsExactlyInAnyOrder("t", "unwanted");
    sync(bob);
    assertThat(world.stored("tasks")).containsOnlyKeys("t", "unrelated");

    db(OTHER).update("members", "m", Map.of("role", "writer"));
    db(bob).retry(db(bob).heldChanges().get(0));
    db(bob).discard(db(bob).heldChanges().get(0));
    sync(OTHER, bob);
    assertThat(world.stored("tasks")).containsOnlyKeys("t", "unrelated");
    assertThat(world.stored("projects")).containsOnlyKeys("theirs");
    assertThat(db(bob).hasUnsyncedChanges()).isFalse();
  }

  @ParameterizedTest
  @EnumSource
  void refusedDeleteOfAProjectIsHeldWithThoseOfItsTasks(Protocol protocol) {
    Device bob = new Device("bob", "bob", protocol);
    db(OTHER).create("projects", Map.of("id", "p"));
    db(OTHER).create("members", Map.of("id", "m", "project", "p", "who", "bob", "role", "writer"));
    task(OTHER, "t", "p");
    sync(OTHER, bob);
    db(bob).delete("tasks", "t");
    db(bob).delete("projects", "p");
    sync(bob, bob);
    assertThat(db(bob).heldChanges()).extracting(HeldChange::id).containsExactly("p", "t");
    assertThat(world.stored("tasks")).containsOnlyKeys("t");
  }

  @ParameterizedTest
  @EnumSource
  void refusedDeleteHoldsThoseOfItsDescendantsInLaterPiecesToo(Protocol protocol) {
    Device bob = new Device("bob", "bob", protocol);
    db(OTHER).create("projects", Map.of("id", "p"));
    db(OTHER).create("members", Map.of("id", "m", "project", "p", "who", "bob", "role", "writer"));
    IntStream.range(0, 60).forEach(i -> task(OTHER, "a-task-with-a-long-id-" + i, "p"));
    db(OTHER).create("comments", Map.of("task", "a-task-with-a-long-id-9"));
    sync(OTHER, bob);
    world.maxBodyBytes = 900;
    db(bob)
        .execute(
            "delete from comments; delete from tasks where id not like '%9'; delete from projects");
    sync(bob, bob);
    assertThat(db(bob).heldChanges()).hasSize(56);
    assertThat(List.of(world.stored("tasks").size(), world.stored("comments").size()))
        .containsExactly(60, 1);
  }

  @ParameterizedTest
  @EnumSource
  void tableThatTheAppRebuiltIsTrackedAgainAndItsEditsMeanwhileAreSent(Protocol protocol) {
    Device device = new Device("device", "ann", protocol);
    Stream.of("here", "there").forEach(id -> task(device, id, null));
    sync(device, device, OTHER);
    db(device)
        .execute(
            """
        create table copy as select id, project, b, c0, c1, c2, c3 from tasks;
        drop table tasks; alter table copy rename to tasks; create unique index by_id on tasks (id);
        update tasks set c0 = 1 where id = 'here'; insert into tasks values ('new', null, 0, 2, 0, 0, 0)""");
    assertThat(db(device).hasUnsyncedChanges()).isTrue();
    db(OTHER).update("tasks", "there", Map.of("c0", 3));
    sync(OTHER, device);
    db(device).update("tasks", "here", Map.of("c1", 4));
    sync(device, OTHER);
    for (Device each : List.of(device, OTHER)) {
      assertThat(
              db(each)
                  .query(
                      row -> row.getInt("c"),
                      "select c0 + c1 as c from tasks where _status = 'synced' order by id"))
          .containsExactly(5, 2, 3);
    }
  }

  @ParameterizedTest
  @EnumSource
  void editOfARecordWhoseNewVersionIsKeptOutWaitsAndUndoesNothing(Protocol protocol) {
    Device device = new Device("device", "ann", protocol);
    db(device).execute("create unique index one on tasks (c0) where c0 > 0");
    Stream.of("a", "b").forEach(id -> task(OTHER, id, null));
    sync(OTHER, device);
    db(OTHER).execute("update tasks set c0 = 1");
    db(device).update("tasks", "b", Map.of("c1", 2));
    sync(OTHER);
    assertThat(world.sync(device).refusals())
        .isEqualTo(db(device).unstoredRecords())
        .extracting(HeldChange::id)
        .containsExactly("b");
    assertThat(world.stored("tasks").get("b")).containsEntry("c0", 1.0).containsEntry("c1", 0.0);
    db(OTHER).delete("tasks", "a");
    sync(OTHER, device);
    assertThat(world.stored("tasks").get("b")).containsEntry("c0", 1.0).containsEntry("c1", 2.0);
    assertThat(db(device).unstoredRecords()).isEmpty();
  }

  @ParameterizedTest
  @EnumSource
  void rowThatAReplacePushedOutIsReportedAndReturnsOnceItFits(Protocol protocol) {
    Device device = new Device("device", "ann", protocol);
    db(device).execute("create unique index one on tasks (c0)");
    db(device).create("tasks", Map.of("id", "first", "c0", 1));
    sync(device, device);
    db(device).execute("insert or replace into tasks (id, c0) values ('second', 1)");
    sync(device);
    assertThat(world.sync(device).refusals()).extracting(HeldChange::id).containsExactly("first");
    assertThat(world.sync(device).pulled()).as("it is read once").isZero();
    db(device).update("tasks", "second", Map.of("c0", 2));
    sync(device);
    assertThat(db(device).find("tasks", "first")).containsEntry("c0", 1.0);
    assertThat(db(device).unstoredRecords()).isEmpty();
  }

  @ParameterizedTest
  @EnumSource
  void misfitKeepsWhatTheServerHasEvenIfThatChangedOrTheRowWasReplaced(Protocol protocol) {
    Device device = new Device("device", "ann", protocol);
    Stream.of("edited", "replaced")
        .forEach(id -> db(OTHER).create("tasks", Map.of("id", id, "c0", 1)));
    sync(OTHER, device);
    db(device)
        .execute(
            """
        update tasks set c0 = 'soon', c1 = 2 where id = 'edited'; delete from tasks where id = 'replaced';
        insert into tasks (id, c0, c1) values ('replaced', x'00', 2), ('new', 'never', 2)""");
    db(OTHER).update("tasks", "edited", Map.of("c0", 3));
    sync(OTHER);
    assertThat(world.sync(device).refusals()).hasSize(3);
    sync(OTHER);
    for (Device each : List.of(device, OTHER)) {
      assertThat(
              db(each)
                  .query(
                      row -> row.getInt("c0"),
                      "select c0 from tasks where c1 = 2 and _status = 'synced' order by id"))
          .containsExactly(3, 0, 1);
    }
  }

  @ParameterizedTest
  @EnumSource
  void fullSyncWhileATableIsLeftOutKeepsItsRecordsAndSendsTheirEdits(Protocol protocol) {
    Device device = new Device("device", "ann", protocol);
    task(device, "t", null);
    db(device).create("projects", Map.of());
    sync(device, OTHER);
    world.deploy(world.serverFile.with(SchemaFile.Fault.NO_TASKS));
    db(OTHER).update("tasks", "t", Map.of("c0", 1));
    db(device).update("tasks", "t", Map.of("c1", 2));
    world.call("POST", "/admin/full-sync", null, "admin", new byte[0]).close();
    sync(OTHER, device);
    world.deploy(world.serverFile.with(SchemaFile.Fault.NONE));
    sync(device);
    assertThat(db(device).find("tasks", "t")).containsEntry("c0", 1.0).containsEntry("c1", 2.0);
  }

  @ParameterizedTest
  @EnumSource
  void typoInTheDevicesOwnSchemaLosesNoEdit(Protocol protocol) {
    Device device = new Device("device", "ann", protocol);
    task(device, "t", null);
    sync(device, OTHER);
    db(device).update("tasks", "t", Map.of("c1", 1));
    world.deviceFault = SchemaFile.Fault.MISSPELT_COLUMNS;
    world.reopen(device);
    db(device).update("tasks", "t", Map.of("c2", 2));
    db(OTHER).update("tasks", "t", Map.of("c0", 3));
    sync(OTHER, device, device);
    world.deviceFault = SchemaFile.Fault.NONE;
    world.reopen(device);
    db(device).update("tasks", "t", Map.of("c4", 4));
    sync(device);
    assertThat(world.stored("tasks").get("t"))
        .containsAllEntriesOf(Map.of("c0", 3.0, "c1", 1.0, "c2", 2.0, "c4", 4.0));
  }

  @ParameterizedTest
  @EnumSource
  void copiedFileGetsWhatTheOriginalPushedAndDoesNotRevertIt(Protocol protocol) {
    Device original = new Device("original", "ann", protocol);
    Device copy = new Device("copy", "ann", protocol);
    task(original, "t", null);
    sync(original, original);
    world.replaceFile(copy, world.file(original));
    db(original).update("tasks", "t", Map.of("c0", 1));
    sync(original);
    db(copy).update("tasks", "t", Map.of("c1", 2));
    sync(copy);
    assertThat(world.stored("tasks").get("t")).containsEntry("c0", 1.0).containsEntry("c1", 2.0);
  }

  @ParameterizedTest
  @EnumSource
  void deviceGivesARestoredServerBackALostProject(Protocol protocol) {
    Device device = new Device("device", "ann", protocol);
    sync(device);
    world.backUp();
    db(device).create("projects", Map.of("id", "p"));
    task(device, "t", "p");
    sync(device);
    world.restore();
    sync(device);
    assertThat(world.stored("tasks").get("t")).containsEntry("_scope", "projects/p");
  }

  @ParameterizedTest
  @EnumSource
  void pushPastTheServersLimitIsSplitParentsFirst(Protocol protocol) {
    Device device = new Device("device", "ann", protocol);
    world.maxBodyBytes = 1500;
    IntStream.range(0, 60).forEach(i -> task(device, "t" + i, "p"));
    db(device).create("projects", Map.of("id", "p"));
    sync(device);
    assertThat(world.stored("tasks").values())
        .hasSize(60)
        .allMatch(task -> task.get("_scope").equals("projects/p"));
  }

  @Test
  void automaticSyncCarriesAnEditToAnotherDevice() throws InterruptedException {
    Device device = new Device("device", "ann", Protocol.WATERMELON);
    CountDownLatch idle = new CountDownLatch(2);
    CountDownLatch arrived = new CountDownLatch(1);
    db(OTHER).observe(rows -> rows.forEach(row -> arrived.countDown()), "select id from tasks");
    for (Device each : List.of(device, OTHER)) {
      db(each)
          .syncAutomatically(
              status -> {
                if (!status.syncing()) {
                  idle.countDown();
                }
              });
    }
    assertThat(idle.await(30, TimeUnit.SECONDS)).isTrue();
    task(device, "t", null);
    assertThat(arrived.await(30, TimeUnit.SECONDS)).isTrue();
  }

  @ParameterizedTest
  @EnumSource
  void memberWhoSyncsFirstAfterARestoreWaitsForTheOwner(Protocol protocol) {
    Device owner = new Device("owner", "ann", protocol);
    Device member = new Device("member", "bob", protocol);
    world.backUp();
    db(owner).create("projects", Map.of("id", "p"));
    db(owner).create("members", Map.of("id", "m", "project", "p", "who", "bob", "role", "writer"));
    sync(owner);
    sync(member);
    task(member, "his", "p");
    sync(member);
    world.restore();
    sync(member);
    assertThat(world.stored("projects")).isEmpty();
    assertThat(db(member).heldChanges())
        .hasSize(3)
        .allMatch(held -> held.message().contains("waits for an owner"));
    sync(owner);
    sync(member);
    sync(owner);
    assertThat(db(owner).find("tasks", "his")).containsEntry("project", "p");
    assertThat(List.of(owner, member)).noneMatch(device -> db(device).hasUnsyncedChanges());
  }

  @ParameterizedTest
  @EnumSource
  void memberWhoIsLetBackInAfterARestoreDoesNotReviveWhatWasDeletedMeanwhile(Protocol protocol) {
    Device member = new Device("member", "bob", protocol);
    Map<String, Object> membership =
        Map.of("id", "m", "project", "p", "who", "bob", "role", "writer");
    db(OTHER).create("projects", Map.of("id", "p"));
    sync(OTHER);
    world.backUp();
    db(OTHER).create("members", membership);
    task(OTHER, "t", "p");
    sync(OTHER, member);

    world.restore();
    db(OTHER).delete("members", "m");
    sync(OTHER);
    db(OTHER).delete("tasks", "t");
    sync(OTHER, member);
    db(OTHER).create("members", membership);
    sync(OTHER, member, member);

    assertThat(world.stored("tasks")).isEmpty();
    assertThat(db(member).find("tasks", "t")).isNull();
  }

  @ParameterizedTest
  @EnumSource
  void manyRecordsTravelWithTheirEditsAndDeletes(Protocol protocol) {
    Device device = new Device("device", "ann", protocol);
    db(OTHER).transaction(() -> IntStream.range(0, 700).forEach(i -> task(OTHER, "t" + i, null)));
    sync(OTHER, device);
    db(device).execute("update tasks set c0 = 1");
    db(OTHER).execute("update tasks set c1 = 2");
    db(OTHER).execute("delete from tasks where id like '%00'");
    sync(OTHER, device, OTHER);
    for (Device each : List.of(device, OTHER)) {
      assertThat(
              db(each).query("select c0, c1, _status, count(*) as n from tasks group by 1, 2, 3"))
          .containsExactly(Map.of("c0", 1.0, "c1", 2.0, "_status", "synced", "n", 694L));
    }
  }

  @Test
  void rowWhoseNewVersionsWereKeptOutDoesNotUndoWhatARestoreKept() {
    Device device = new Device("device", "ann", Protocol.USN);
    db(device).execute("create unique index one on tasks (c0) where c0 > 0");
    Stream.of("a", "b").forEach(id -> task(OTHER, id, null));
    sync(OTHER, device);
    db(OTHER).execute("update tasks set c0 = 1");
    sync(OTHER, device);
    world.backUp();
    db(OTHER).update("tasks", "b", Map.of("c1", 2));
    sync(OTHER, device);
    db(device).update("tasks", "b", Map.of("c2", 3));
    world.restore();
    sync(device);
    db(device).execute("drop index one");
    sync(device, device);
    assertThat(world.stored("tasks").get("b")).containsEntry("c0", 1.0).containsEntry("c2", 3.0);
    assertThat(db(device).find("tasks", "b")).containsEntry("c0", 1.0);
  }

  @Test
  void restoreGivesBackLostEditsYieldsToLaterOnesAndUndoesDeletes() {
    Device device = new Device("device", "ann", Protocol.USN);
    Stream.of("lost", "later", "deleted").forEach(id -> task(device, id, null));
    sync(device, OTHER);
    world.backUp();
    db(device).execute("update tasks set c0 = 1");
    db(device).delete("tasks", "deleted");
    sync(device);
    world.restore();
    db(OTHER).update("tasks", "later", Map.of("c1", 2));
    db(device).update("tasks", "later", Map.of("c2", 3));
    sync(OTHER);
    assertThat(world.sync(device).conflicts())
        .map(conflict -> conflict.local().get("id"))
        .containsExactly("later");
    sync(OTHER);
    for (Device each : List.of(device, OTHER)) {
      assertThat(
              db(each)
                  .query(
                      "select id || ' ' || c0 || ' ' || c1 || ' ' || c2 as task from tasks order by id"))
          .map(row -> row.get("task"))
          .containsExactly("deleted 0.0 0.0 0.0", "later 0.0 2.0 3.0", "lost 1.0 0.0 0.0");
    }
  }

  @ParameterizedTest
  @EnumSource
  void unansweredCreateDoesNotReviveAProjectThatWasDeletedSince(Protocol protocol) {
    Device device = new Device("device", "ann", protocol);
    db(device).create("projects", Map.of("id", "p"));
    world.answered = (user, answer) -> world.stepsToBreak = world.stored("projects").size();
    assertThat(world.sync(device).failure()).isNotNull();
    world.answered = (user, answer) -> {};
    sync(OTHER);
    assertThat(db(OTHER).delete("projects", "p")).isTrue();
    sync(OTHER, device);
    assertThat(world.stored("projects")).isEmpty();
    assertThat(db(device).find("projects", "p")).isNull();

    db(device).create("projects", Map.of("id", "p"));
    sync(device);
    assertThat(world.stored("projects")).containsOnlyKeys("p");
  }
}
