package dev.suika.simulation;

import static org.assertj.core.api.Assertions.assertThat;

import dev.suika.client.Protocol;
import dev.suika.simulation.World.Device;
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

  private void beforeSecondRequest(Runnable once) {
    int[] requests = {0};
    world.meanwhile =
        () -> {
          if (++requests[0] == 2) {
            once.run();
          }
        };
  }

  /** The other device acts between the next sync's state and its first chunk. */
  private void beforeTheChunk(Runnable edit) {
    beforeSecondRequest(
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

  @Test
  void unansweredCreateDoesNotReviveWhatWasDeletedInAScopeThatWasNotAskedFor() {
    db(DEVICE).create("tasks", Map.of("id", "lost", "project", "p2"));
    // The request is lost, and the other device stands in for its late arrival.
    beforeSecondRequest(() -> world.stepsToBreak = 1);
    assertThat(world.sync(DEVICE).failure()).isNotNull();
    assertThat(world.stored("tasks")).doesNotContainKey("lost");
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
}
