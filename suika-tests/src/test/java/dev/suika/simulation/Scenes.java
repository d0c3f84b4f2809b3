package dev.suika.simulation;

import static org.assertj.core.api.Assertions.assertThat;

import dev.suika.client.Protocol;
import dev.suika.client.SuikaDatabase;
import dev.suika.simulation.World.Device;
import java.nio.file.Path;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.io.TempDir;

/** For tests that play chosen scenes, each in a world of its own. */
abstract class Scenes {
  static final Device OTHER = new Device("other", "ann", Protocol.USN);

  @TempDir Path folder;
  World world;

  @BeforeEach
  void start() {
    world = new World(folder, Stores.sqlite(folder), 1);
  }

  @AfterEach
  void stop() {
    world.close();
  }

  SuikaDatabase db(Device device) {
    return world.database(device);
  }

  void sync(Device... devices) {
    for (Device device : devices) {
      assertThat(world.sync(device).failure()).isNull();
    }
  }
}
