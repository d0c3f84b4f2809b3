package dev.suika.simulation;

import static dev.suika.simulation.Model.DEVICES;
import static org.assertj.core.api.Assertions.assertThat;

import dev.suika.client.HeldChange;
import dev.suika.client.SuikaDatabase;
import dev.suika.client.SyncResult;
import dev.suika.core.internal.Json;
import dev.suika.simulation.World.Device;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;

/**
 * Five devices, a backend and an operator act as one seed decides. Then the faults stop, and the
 * model is checked.
 */
final class Simulation {
  private static final int STEPS = 180;

  private final World world;
  private final Model model;
  private final Random random;
  private final Set<Device> syncing = new HashSet<>();
  private final Mistakes mistakes;
  private final Readers readers;
  private final Photos photos;
  private final Guest guest;
  private int counter;

  private SchemaFile backedUp;

  Simulation(World world) {
    this.world = world;
    this.model = new Model(world);
    this.random = world.random;
    this.mistakes = new Mistakes(world, model, this);
    this.readers = new Readers(world, model);
    this.photos = new Photos(world, model);
    this.guest = new Guest(world, this);
    world.opened = OwnSql::install;
  }

  void run() {
    // With a record in a table that every file has, none of them is taken for another app's.
    world.backend(
        "as=ann",
        Json.object(
            "prefs", Map.of("created", List.of(Json.object("id", "first", "owner", "ann")))));
    boolean grows = !world.serverFile.shared();
    DEVICES.stream().filter(device -> grows && random.nextBoolean()).forEach(world.unshared::add);
    int shareAt = grows ? random.nextInt(STEPS / 2) : -1;
    SuikaDatabase first = world.database(DEVICES.get(0));
    share(first, first.create("projects", Map.of("id", "p")), "bob");
    world.faulty = true;
    world.meanwhile =
        () -> {
          int chance = random.nextInt(10);
          if (chance == 0) {
            race();
          } else if (chance < 3) {
            step();
          }
        };
    // Each happens in about half of the seeds.
    int upgradeAt = random.nextInt(2 * STEPS);
    int backUpAt = random.nextInt(STEPS);
    int restoreAt = backUpAt + random.nextInt(STEPS);
    for (int i = 0; i < STEPS; i++) {
      if (i == upgradeAt) {
        deploy(world.serverFile.withUpgrade());
      }
      if (i == shareAt) {
        deploy(world.serverFile.withSharing());
      }
      if (random.nextInt(faulty() ? 25 : 120) == 0) {
        deployWronglyOrMend();
      }
      if (i == backUpAt && restoreAt < STEPS) {
        operate("back up", world::backUp);
        backedUp = world.serverFile;
        photos.backedUp();
      }
      if (i == restoreAt) {
        restore();
      }
      step();
      switch (random.nextInt(12)) {
        case 0, 1, 2, 3 -> readers.step();
        case 4, 5, 6 -> photos.step();
        case 7 -> guest.step();
        default -> {}
      }
    }
    world.faulty = false;
    world.meanwhile = () -> {};
    deploy(world.serverFile.with(SchemaFile.Fault.NONE));
    DEVICES.forEach(device -> OwnSql.dropUniqueIndex(world.database(device)));
    settle();
    DEVICES.forEach(device -> OwnSql.check(device, world.database(device)));
    DEVICES.forEach(model::checkConverged);
    model.checkNothingLost();
    readers.check();
    photos.check();
  }

  private boolean faulty() {
    return world.serverFile.fault() != SchemaFile.Fault.NONE;
  }

  private void deployWronglyOrMend() {
    SchemaFile.Fault[] faults = SchemaFile.Fault.values();
    SchemaFile wrong = world.serverFile.with(faults[1 + random.nextInt(faults.length - 1)]);
    if (random.nextInt(5) == 0) {
      operate("force back from " + wrong, () -> world.deployAndForceBack(wrong));
    } else {
      deploy(faulty() ? world.serverFile.with(SchemaFile.Fault.NONE) : wrong);
    }
    // What a change of schema sends again counts as written since the restore.
    model.editedAll();
  }

  private void deploy(SchemaFile file) {
    if (faulty() || file.shared() != world.serverFile.shared()) {
      model.editedAll();
    }
    operate("deploy " + file, () -> world.deploy(file));
  }

  private void restore() {
    boolean quiet = random.nextBoolean();
    if (quiet) {
      deliverAllLate();
    }
    // A device that does not know a table to be shared would give back a root that is not its own.
    List.copyOf(world.unshared).forEach(this::learnOfSharing);
    // Left out, the tasks would stay private, and each member would give back a copy of their own.
    if (!backedUp.shared() && world.serverFile.fault() == SchemaFile.Fault.NO_TASKS) {
      deploy(world.serverFile.with(SchemaFile.Fault.NONE));
    }
    operate("restore", world::restore);
    model.restored(counter);
    photos.restored();
    if (faulty()) {
      readers.restoredUnderAWrongFile();
    }
    mistakes.dropBackups();
    boolean renumbers = backedUp.fault() != SchemaFile.Fault.NONE || !backedUp.shared();
    if (!quiet || faulty() || renumbers) {
      // A request that is still on its way is an edit like any other.
      model.editedAll();
    } else if (random.nextBoolean()) {
      // Without this, someone would nearly always edit a task before it is given back.
      Runnable meanwhile = world.meanwhile;
      world.meanwhile = () -> {};
      DEVICES.forEach(unused -> sync(DEVICES.get(random.nextInt(DEVICES.size()))));
      world.meanwhile = meanwhile;
    }
  }

  private void learnOfSharing(Device device) {
    world.unshared.remove(device);
    world.reopen(device);
  }

  private void settle() {
    deliverAllLate();
    for (int round = 0; round < 5; round++) {
      for (Device device : DEVICES) {
        assertThat(sync(device).failure()).as("%s is stuck", device).isNull();
        SuikaDatabase db = world.database(device);
        if (round > 0) {
          db.heldChanges().forEach(held -> discard(device, held));
        }
      }
    }
  }

  void discard(Device device, HeldChange held) {
    model.edits.giveUp(device, held.id());
    world.database(device).discard(held);
  }

  private void step() {
    int index = random.nextInt(DEVICES.size());
    Device device = DEVICES.get(index);
    SuikaDatabase db = world.database(device);
    boolean owner = device.user().equals("ann");
    boolean upgraded = world.upgraded.contains(device) && random.nextBoolean();
    String task = pick(db, "tasks");
    String project = pick(db, "projects");
    int action = random.nextInt(50);
    world.trace.add(device.name() + " action " + action + " task " + task + " project " + project);
    counter++;
    if (action < 5) {
      model.placed(
          db.create(
              "tasks",
              Json.object(
                  "id",
                  "t" + counter,
                  "project",
                  project,
                  "c" + index,
                  counter,
                  "s",
                  model.edits.make(device, "t" + counter, counter))),
          project);
    } else if (action < 12 && task != null) {
      Map<String, Object> values = Json.object((upgraded ? "e" : "c") + index, counter);
      if (action < 10) {
        values.put("s", model.edits.make(device, task, counter));
      }
      if (action == 11) {
        values.put("photo", "f" + counter);
      }
      db.update("tasks", task, values);
      model.edited(task);
    } else if (action < 14 && task != null) {
      model.edits.giveUp(device, task);
      db.delete("tasks", task);
      model.deleted(task);
    } else if (action < 17 && task != null) {
      db.update("tasks", task, Json.object("project", random.nextInt(4) == 0 ? null : project));
      model.placed(task, project);
      model.edited(task);
    } else if (action < 19 && task != null) {
      db.create(upgraded ? "labels" : "comments", Map.of("id", "c" + counter, "task", task));
    } else if (action == 19 && owner && project != null && random.nextInt(4) == 0) {
      deleteProject(device, project);
    } else if (action == 19 && owner) {
      db.create("projects", Map.of("id", "p" + counter));
    } else if (action < 24 && owner && project != null) {
      share(db, project, random.nextBoolean() ? "bob" : "cy");
    } else if (action < 26 && owner) {
      db.execute("delete from members where id = ?", pick(db, "members"));
    } else if (action == 26) {
      disturb();
    } else if (action == 27 || action == 28) {
      world.deliverLate();
    } else if (action == 29 && !syncing.contains(device)) {
      if ((world.serverFile.upgraded() && world.upgraded.add(device)) || random.nextInt(4) == 0) {
        learnOfSharing(device);
      }
    } else if (action >= 44) {
      mistakes.make(device);
    } else {
      syncIfIdle(device);
    }
  }

  void deleteProject(Device device, String project) {
    SuikaDatabase db = world.database(device);
    db.query("select id from tasks where project = ?", project)
        .forEach(row -> model.edits.giveUp(device, (String) row.get("id")));
    db.delete("projects", project);
    model.deleted(project);
  }

  /** A number above all that were used before. */
  int next() {
    return ++counter;
  }

  boolean isSyncing(Device device) {
    return syncing.contains(device);
  }

  void syncIfIdle(Device device) {
    if (!isSyncing(device)) {
      sync(device);
    }
  }

  /** Another device edits every task and syncs, in the middle of the sync that is running. */
  private void race() {
    int index = random.nextInt(DEVICES.size());
    Device device = DEVICES.get(index);
    world.trace.add(device.name() + " edits all");
    String task = pick(world.database(device), "tasks");
    if (task != null) {
      world
          .database(device)
          .update("tasks", task, Map.of("s", model.edits.make(device, task, ++counter)));
    }
    world.database(device).execute("update tasks set c" + index + " = ?", ++counter);
    model.editedAll();
    syncIfIdle(device);
  }

  private void share(SuikaDatabase db, String project, String user) {
    db.create(
        "members",
        Map.of(
            "id",
            "m" + counter,
            "project",
            project,
            "who",
            user,
            "role",
            random.nextInt(5) == 0 ? "reader" : "writer"));
  }

  private void disturb() {
    switch (random.nextInt(4)) {
      case 0 -> operate("clock", () -> world.jumpClock(random.nextInt(7200) - 3600));
      case 1 ->
          operate(
              "full sync",
              () -> world.call("POST", "/admin/full-sync", null, "admin", new byte[0]).close());
      case 2 -> operate("restart", world::restartServer);
      default -> purge();
    }
  }

  /**
   * An operator's cutoff is older than any request in flight, and than a restore that devices have
   * yet to hear of.
   */
  private void purge() {
    if (syncing.isEmpty() && !model.isGivingBack()) {
      deliverAllLate();
      String age = "older_than=" + (random.nextBoolean() ? 0 : random.nextInt(1800)) + "s";
      operate(
          "purge " + age,
          () -> world.call("POST", "/admin/purge", age, "admin", new byte[0]).close());
      model.purged();
      photos.purged();
    }
  }

  private void deliverAllLate() {
    while (world.deliverLate()) {}
  }

  private void operate(String name, Runnable work) {
    world.trace.add("operator: " + name);
    work.run();
  }

  String pick(SuikaDatabase db, String table) {
    List<Map<String, Object>> rows = db.query("select id from " + table + " order by id");
    return rows.isEmpty() ? null : (String) rows.get(random.nextInt(rows.size())).get("id");
  }

  private SyncResult sync(Device device) {
    if (world.serverFile.fault() == SchemaFile.Fault.NO_TASKS) {
      model.tombstonesMissed();
    }
    syncing.add(device);
    Map<String, Double> unsent = model.unsentOwnValues(device);
    SyncResult result = world.sync(device);
    syncing.remove(device);
    if (result.succeeded() && world.serverFile.fault() == SchemaFile.Fault.READ_ONLY_COLUMNS) {
      model.acknowledgeOverruled(device, unsent);
    }
    model.synced(device, result.succeeded());
    return result;
  }
}
