package dev.suika.simulation;

import static org.assertj.core.api.Assertions.assertThat;

import dev.suika.client.SuikaDatabase;
import dev.suika.simulation.World.Device;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;

/**
 * Follows each edit of the column s, which all devices write and whose values are all different. An
 * edit never replaces one that was made after seeing it. And it ends on the server or in its
 * device's list of destroyed work, unless it was discarded or a later edit or delete replaced it.
 */
final class Edits {
  /** {@code saw} has the values that came before it, as far as its author could know. */
  private record Edit(Device device, String task, double value, Set<Double> saw) {}

  private final World world;
  private final Map<Double, Edit> edits = new TreeMap<>();
  private final Set<Double> stored = new HashSet<>();
  private final Set<Double> replaced = new HashSet<>();

  /** What a device need not give back to a restored server, since it no longer had it. */
  private final Set<Double> forgotten = new HashSet<>();

  /** A restore loses the id of a push too, so one that got no answer counts as never sent. */
  private final Set<Double> unansweredAtRestore = new HashSet<>();

  Edits(World world) {
    this.world = world;
  }

  private double onDevice(Device device, String task) {
    Map<String, Object> row = world.database(device).find("tasks", task);
    return row == null ? 0 : (Double) row.get("s");
  }

  /** Call it before the device writes the value. */
  double make(Device device, String task, double value) {
    Edit before = edits.get(onDevice(device, task));
    Set<Double> saw = new HashSet<>();
    if (before != null) {
      saw.addAll(before.saw());
      saw.add(before.value());
      replaced.add(before.value());
    }
    edits.put(value, new Edit(device, task, value, saw));
    return value;
  }

  /** The device deletes the task, or discards its change. */
  void giveUp(Device device, String task) {
    replaced.add(onDevice(device, task));
  }

  /** The device's database is replaced by a backup, and its list with it. */
  void forget(Device device) {
    world
        .database(device)
        .destroyed()
        .forEach(item -> replaced.add((Double) item.values().get("s")));
    edits.values().stream()
        .filter(edit -> edit.device().equals(device))
        .forEach(edit -> (stored.contains(edit.value()) ? forgotten : replaced).add(edit.value()));
  }

  void written(Map<String, Map<String, Object>> before, Map<String, Map<String, Object>> after) {
    after.values().forEach(task -> stored.add((Double) task.get("s")));
    before.forEach(
        (id, task) -> {
          Edit old = edits.get((Double) task.get("s"));
          Object now = after.containsKey(id) ? after.get(id).get("s") : null;
          if (old != null && !task.get("s").equals(now)) {
            assertThat(now != null && old.saw().contains(now) && !unansweredAtRestore.contains(now))
                .as("in %s, %s replaced %s, which was made after seeing it", id, now, old.value())
                .isFalse();
            replaced.add(old.value());
          }
        });
  }

  /** A write stored this value, and then deleted the project that its task is in. */
  void deletedByItsOwnPush(Object value) {
    replaced.add((Double) value);
  }

  void restored() {
    for (Edit edit : edits.values()) {
      if (stored.contains(edit.value())) {
        SuikaDatabase db = world.database(edit.device());
        if (onDevice(edit.device(), edit.task()) != edit.value()) {
          forgotten.add(edit.value());
        } else if (!db.query(
                "select 1 from tasks where id = ? and instr(',' || _changed || ',', ',s,')",
                edit.task())
            .isEmpty()) {
          unansweredAtRestore.add(edit.value());
        }
      }
    }
    replaced.addAll(forgotten);
  }

  /** While the table is left out, the Watermelon protocol does not tell what the server kept. */
  void givenBackUnchecked(Device device, int upToValue) {
    edits.values().stream()
        .filter(
            edit ->
                edit.device().equals(device)
                    && edit.value() <= upToValue
                    && stored.contains(edit.value()))
        .forEach(edit -> replaced.add(edit.value()));
  }

  void checkNoneVanished() {
    Set<Object> kept = new HashSet<>(replaced);
    world.stored("tasks").values().forEach(task -> kept.add(task.get("s")));
    Model.DEVICES.forEach(
        device ->
            world.database(device).destroyed().forEach(item -> kept.add(item.values().get("s"))));
    assertThat(edits.values().stream().filter(edit -> !kept.contains(edit.value())))
        .as("the edits that are neither on the server, nor listed, nor replaced")
        .isEmpty();
  }
}
