package dev.suika.simulation;

import static org.assertj.core.api.Assertions.assertThat;

import dev.suika.client.Protocol;
import dev.suika.simulation.World.Device;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** A USN sync names only the scopes that changed, and misses nothing by it. */
class ChangedScopesTest extends Scenes {
  private static final Device DEVICE = new Device("device", "ann", Protocol.USN);

  @BeforeEach
  void makeProjects() {
    for (int i = 0; i < 50; i++) {
      db(OTHER).create("projects", Map.of("id", "p" + i));
    }
    db(OTHER).create("tasks", Map.of("id", "t", "project", "p1"));
    sync(OTHER, DEVICE);
  }

  private void beforeRequest(int number, Runnable once) {
    int[] requests = {0};
    world.meanwhile =
        () -> {
          if (++requests[0] == number) {
            once.run();
          }
        };
  }

  /** The other device acts between the next sync's state and its first chunk. */
  private void beforeTheChunk(Runnable edit) {
    beforeRequest(
        2,
        () -> {
          edit.run();
          sync(OTHER);
        });
  }

  private void touchProject1() {
    db(OTHER).create("tasks", Map.of("id", "news", "project", "p1"));
    sync(OTHER);
  }

  @Test
  void editsBothWaysNameNoOtherProject() {
    touchProject1();
    db(DEVICE).update("tasks", "t", Map.of("c0", 1));
    world.trace.clear();
    sync(DEVICE);
    assertThat(db(DEVICE).find("tasks", "news")).isNotNull();
    assertThat(world.trace).hasSizeGreaterThan(2).noneMatch(line -> line.contains("projects/p2"));
  }

  @Test
  void editedRecordThatMovesToAScopeThatWasNotAskedForKeepsItsEdit() {
    touchProject1();
    db(DEVICE).update("tasks", "t", Map.of("c0", 1));
    beforeTheChunk(() -> db(OTHER).update("tasks", "t", Map.of("project", "p2")));
    sync(DEVICE);
    assertThat(world.stored("tasks").get("t"))
        .containsEntry("project", "p2")
        .containsEntry("c0", 1.0);
  }

  private void purge(String olderThan) {
    world.call("POST", "/admin/purge", "older_than=" + olderThan, "admin", new byte[0]).close();
  }

  private void deleteTheTaskLongAgo() {
    world.jumpClock(100);
    db(OTHER).delete("tasks", "t");
    sync(OTHER);
    world.jumpClock(1000);
  }

  @Test
  void syncThatBrokeOffAfterItsStateDoesNotHideALaterPurge() {
    deleteTheTaskLongAgo();
    touchProject1();
    beforeRequest(2, () -> world.stepsToBreak = 1);
    assertThat(world.sync(DEVICE).failure()).isNotNull();
    purge("500s");
    sync(DEVICE);
    assertThat(db(DEVICE).query("select id from tasks")).containsExactly(Map.of("id", "news"));
  }

  @Test
  void purgeBetweenAStateAndItsChunkIsNoticed() {
    deleteTheTaskLongAgo();
    beforeRequest(2, () -> purge("500s"));
    sync(DEVICE);
    assertThat(db(DEVICE).find("tasks", "t")).isNull();
  }

  @Test
  void stateThatIsNotReadLeavesTheCursorBeforeItsNews() {
    db(DEVICE).update("tasks", "t", Map.of("c0", 1));
    db(OTHER).delete("tasks", "t");
    sync(OTHER);
    Object read = cursor(OTHER, "since");
    beforeRequest(3, this::touchProject1);
    sync(DEVICE);
    assertThat(db(DEVICE).query("select id from tasks")).isEmpty();
    assertThat(List.of(cursor(DEVICE, "cursor"), cursor(DEVICE, "since"))).containsOnly(read);
  }

  private Object cursor(Device device, String name) {
    return db(device)
        .query("select value from __suika_state where name = ?", name)
        .get(0)
        .get("value");
  }

  @Test
  void unansweredCreateDoesNotReviveWhatWasDeletedInAScopeThatWasNotAskedFor() {
    db(DEVICE).create("tasks", Map.of("id", "lost", "project", "p2"));
    // As an earlier release left a create whose request was lost, with no id to settle it by. The
    // other device stands in for its late arrival.
    db(DEVICE).execute("update __suika_unsent set sent = 1");
    touchProject1();
    beforeTheChunk(
        () -> {
          db(OTHER).create("tasks", Map.of("id", "lost", "project", "p2"));
          sync(OTHER);
          db(OTHER).delete("tasks", "lost");
        });
    sync(DEVICE);
    assertThat(world.stored("tasks")).doesNotContainKey("lost");
    assertThat(db(DEVICE).find("tasks", "lost")).isNull();
  }

  @Test
  void editOfARecordWhoseUsnWasNeverToldDoesNotReviveIt() {
    db(DEVICE).create("tasks", Map.of("id", "lost", "project", "p2"));
    world.writing = (path, body) -> () -> world.stepsToBreak = 1;
    assertThat(world.sync(DEVICE).succeeded()).isFalse();
    world.writing = (path, body) -> () -> {};
    sync(OTHER);
    // No pull can now tell the USN, or the delete.
    world.deploy(world.serverFile.with(SchemaFile.Fault.NO_TASKS));
    sync(DEVICE);
    db(OTHER).delete("tasks", "lost");
    sync(OTHER, DEVICE);
    db(DEVICE).update("tasks", "lost", Map.of("c0", 1));
    sync(DEVICE);
    assertThat(world.stored("tasks")).doesNotContainKey("lost");
    assertThat(db(DEVICE).destroyed()).extracting(item -> item.id()).containsExactly("lost");
  }
}
