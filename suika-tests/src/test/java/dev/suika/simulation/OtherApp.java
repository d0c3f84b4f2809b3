package dev.suika.simulation;

import static org.assertj.core.api.Assertions.assertThat;

import dev.suika.client.SuikaDatabase;
import dev.suika.core.Schema;
import dev.suika.simulation.World.Device;
import java.util.List;
import java.util.Map;
import java.util.Random;

/**
 * What is the same for the apps that have a schema of their own: their users act at random, and
 * then the faults stop.
 */
abstract class OtherApp {
  static final List<Device> DEVICES = Model.DEVICES.subList(0, 4);
  private static final int STEPS = 260;

  final World world;
  final Random random;
  int counter;

  OtherApp(World world, Schema schema) {
    this.world = world;
    this.random = world.random;
    world.beginOtherApp(schema);
  }

  abstract StoreModel model();

  abstract void begin();

  abstract void step(Device device);

  void run() {
    begin();
    world.faulty = true;
    int backUpAt = random.nextInt(STEPS);
    int restoreAt = backUpAt + 1 + random.nextInt(2 * STEPS);
    Runnable restoreModel = () -> {};
    for (int i = 0; i < STEPS; i++) {
      if (i == backUpAt) {
        world.backUp();
        restoreModel = model().backUp();
      } else if (i == restoreAt) {
        world.trace.add("operator: restore");
        world.restore();
        restoreModel.run();
      }
      counter++;
      step(any(DEVICES));
    }
    world.faulty = false;
    while (world.deliverLate()) {}
    for (int round = 0; round < 6; round++) {
      for (Device device : DEVICES) {
        assertThat(world.sync(device).failure()).as("%s is stuck", device).isNull();
        discardAll(device);
      }
    }
    DEVICES.forEach(model()::checkConverged);
  }

  void deploy(Schema schema) {
    world.trace.add("operator: deploy");
    world.otherApp = schema;
    world.restartServer();
  }

  <T> T any(List<T> items) {
    return items.get(random.nextInt(items.size()));
  }

  /** Not by id, as the server gives memberships random ones. */
  String pick(SuikaDatabase db, String table) {
    List<Map<String, Object>> rows = db.query("select id from " + table + " order by _rowid_");
    return rows.isEmpty() ? "" : (String) any(rows).get("id");
  }

  void discardAll(Device device) {
    SuikaDatabase db = world.database(device);
    db.heldChanges().forEach(db::discard);
  }
}
