package dev.suika.simulation;

import static dev.suika.simulation.Model.DEVICES;

import dev.suika.client.SuikaDatabase;
import dev.suika.core.internal.Json;
import dev.suika.simulation.World.Device;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;

/** What people do by mistake or by coincidence. */
final class Mistakes {
  private static final Device ORIGINAL = DEVICES.get(1);
  private static final Device COPY = DEVICES.get(4);

  private final World world;
  private final Model model;
  private final Simulation simulation;
  private final Random random;
  private final Map<Device, byte[]> backups = new HashMap<>();

  Mistakes(World world, Model model, Simulation simulation) {
    this.world = world;
    this.model = model;
    this.simulation = simulation;
    this.random = world.random;
  }

  void make(Device device) {
    int kind = random.nextInt(12);
    world.trace.add(device.name() + " mistake " + kind);
    switch (kind) {
      case 0, 1 -> deleteWithoutTheRole(device);
      case 2 -> moveIntoADeletedProject(device);
      case 3, 4, 5, 6 -> editInTheBackend(device);
      case 7 -> createFixedIds(device);
      case 8 -> importFixedIds(device.user());
      case 9 -> backUp(device);
      case 10 -> restore(device);
      default -> copy();
    }
  }

  /** As apps do it: the descendants first. */
  private void deleteWithoutTheRole(Device device) {
    SuikaDatabase db = world.database(device);
    String project = simulation.pick(db, "projects");
    if (project != null && !device.user().equals("ann")) {
      db.query("select id from tasks where project = ?", project)
          .forEach(
              task -> {
                model.deleted((String) task.get("id"));
                model.edits.giveUp(device, (String) task.get("id"));
              });
      db.execute(
          "delete from comments where task in (select id from tasks where project = ?)", project);
      db.execute("delete from tasks where project = ?", project);
      db.delete("projects", project);
      simulation.syncIfIdle(device);
      if (!simulation.isSyncing(device)) {
        db = world.database(device);
        db.heldChanges().stream()
            .filter(held -> !held.message().contains("waits for an owner"))
            .forEach(held -> simulation.discard(device, held));
        model.discarded(device, simulation.next());
      }
    }
  }

  private void moveIntoADeletedProject(Device device) {
    Device owner = DEVICES.get(0);
    String project = "p" + simulation.next();
    world.database(owner).create("projects", Map.of("id", project));
    simulation.syncIfIdle(owner);
    simulation.deleteProject(owner, project);
    simulation.syncIfIdle(owner);
    String task = simulation.pick(world.database(device), "tasks");
    if (task != null) {
      world.database(device).update("tasks", task, Map.of("project", project));
      model.placed(task, project);
      model.edited(task);
      if (!world
          .database(owner)
          .query("select 1 from __suika_unsent where id = ?", project)
          .isEmpty()) {
        // The owner's own delete is still to come, and takes the task with it.
        model.edits.giveUp(owner, task);
      }
    }
  }

  /** Of a task that a device holds, which the server may have deleted or never seen. */
  private void editInTheBackend(Device device) {
    String task = simulation.pick(world.database(device), "tasks");
    double value = simulation.next();
    if (task != null
        && world.backend("", changes("tasks", "updated", Json.object("id", task, "b", value)))) {
      model.edited(task);
      model.acknowledge(task, Map.of("b", value));
    }
  }

  private void createFixedIds(Device device) {
    SuikaDatabase db = world.database(device);
    db.execute("insert or ignore into prefs (id, owner) values ('settings', ?)", device.user());
    db.execute("insert or ignore into boards (id, owner) values ('inbox', ?)", device.user());
    db.create("cards", card(device.user()));
  }

  private void importFixedIds(String user) {
    Map<String, Object> changes = changes("cards", "created", card(user));
    changes.putAll(changes("boards", "created", Json.object("id", "inbox", "owner", user)));
    changes.putAll(changes("prefs", "created", Json.object("id", "settings", "owner", user)));
    world.backend("as=" + user, changes);
  }

  private Map<String, Object> card(String user) {
    return Json.object("id", "k" + simulation.next(), "board", "inbox", "owner", user);
  }

  private static Map<String, Object> changes(String table, String array, Object record) {
    return Json.object(table, Map.of(array, List.of(record)));
  }

  /** A file with unsent work would send that again later, over newer values of its own. */
  private void backUp(Device device) {
    simulation.syncIfIdle(device);
    if (isReplaceable(device) && !world.database(device).hasUnsyncedChanges()) {
      backups.put(device, world.file(device));
    }
  }

  private void restore(Device device) {
    if (isReplaceable(device) && backups.containsKey(device)) {
      model.edits.forget(device);
      world.replaceFile(device, backups.get(device));
    }
  }

  /** A new phone gets the old one's backup, and the old one is used once more. */
  private void copy() {
    backUp(ORIGINAL);
    if (isReplaceable(COPY) && backups.containsKey(ORIGINAL)) {
      model.edits.forget(COPY);
      world.replaceFile(COPY, backups.get(ORIGINAL));
      if (world.upgraded.contains(ORIGINAL)) {
        world.upgraded.add(COPY);
      }
      world.database(ORIGINAL).execute("update tasks set c1 = ?", simulation.next());
      model.editedAll();
      simulation.syncIfIdle(ORIGINAL);
    }
  }

  private boolean isReplaceable(Device device) {
    return !simulation.isSyncing(device) && !model.isGivingBack();
  }

  /** The model follows a restore of the server only on the devices that lived through it. */
  void dropBackups() {
    backups.clear();
  }
}
