package dev.suika.simulation;

import static org.assertj.core.api.Assertions.assertThat;

import io.zonky.test.db.postgres.embedded.EmbeddedPostgres;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.function.Consumer;
import java.util.stream.LongStream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.api.parallel.Execution;
import org.junit.jupiter.api.parallel.ExecutionMode;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/**
 * Other seeds: {@code -Dsimulation.first=N -Dsimulation.sqlite=COUNT -Dsimulation.postgres=COUNT
 * -Dsimulation.rules=COUNT -Dsimulation.teams=COUNT}.
 */
class SimulationTest {
  private static final boolean FULL = Boolean.getBoolean("simulation.full");
  private static EmbeddedPostgres postgres;

  @BeforeAll
  static void start() throws IOException {
    postgres = EmbeddedPostgres.start();
  }

  @AfterAll
  static void stop() throws IOException {
    postgres.close();
  }

  private static LongStream seeds(String store, long count) {
    long first = Long.getLong("simulation.first", 1);
    return LongStream.range(first, first + Long.getLong("simulation." + store, count));
  }

  static LongStream onSqlite() {
    return seeds("sqlite", FULL ? 70 : 4);
  }

  static LongStream onPostgres() {
    return seeds("postgres", FULL ? 8 : 1);
  }

  @ParameterizedTest(name = "seed {0}", allowZeroInvocations = true)
  @MethodSource
  @Execution(ExecutionMode.CONCURRENT)
  void onSqlite(long seed, @TempDir Path folder) throws IOException {
    run(folder, Stores.sqlite(folder), seed, world -> new Simulation(world).run());
  }

  @ParameterizedTest(name = "seed {0}", allowZeroInvocations = true)
  @MethodSource
  void onPostgres(long seed, @TempDir Path folder) throws IOException {
    run(folder, Stores.postgres(postgres), seed, world -> new Simulation(world).run());
  }

  static LongStream withRules() {
    return seeds("rules", FULL ? 30 : 2);
  }

  @ParameterizedTest(name = "seed {0}", allowZeroInvocations = true)
  @MethodSource
  @Execution(ExecutionMode.CONCURRENT)
  void withRules(long seed, @TempDir Path folder) throws IOException {
    run(folder, Stores.sqlite(folder), seed, world -> new RuledApp(world).run());
  }

  static LongStream withTeams() {
    return seeds("teams", FULL ? 30 : 2);
  }

  @ParameterizedTest(name = "seed {0}", allowZeroInvocations = true)
  @MethodSource
  @Execution(ExecutionMode.CONCURRENT)
  void withTeams(long seed, @TempDir Path folder) throws IOException {
    run(folder, Stores.sqlite(folder), seed, world -> new TeamApp(world).run());
  }

  @Test
  void withTeamsOnPostgres(@TempDir Path folder) throws IOException {
    run(
        folder,
        Stores.postgres(postgres),
        Long.getLong("simulation.first", 1),
        world -> new TeamApp(world).run());
  }

  @Test
  void withRulesOnPostgres(@TempDir Path folder) throws IOException {
    run(
        folder,
        Stores.postgres(postgres),
        Long.getLong("simulation.first", 1),
        world -> new RuledApp(world).run());
  }

  @Test
  void seedReplaysEveryRequestAndAnswer(@TempDir Path once, @TempDir Path again)
      throws IOException {
    assertThat(run(once, Stores.sqlite(once), 7, world -> new Simulation(world).run()))
        .hasSizeGreaterThan(300)
        .isEqualTo(run(again, Stores.sqlite(again), 7, world -> new Simulation(world).run()));
  }

  private static List<String> run(Path folder, Stores stores, long seed, Consumer<World> app)
      throws IOException {
    try (World world = new World(folder, stores, seed, seed % 3 != 0)) {
      try {
        app.accept(world);
        return world.trace;
      } catch (AssertionError | RuntimeException e) {
        Path trace = Files.write(Path.of("target", "seed-" + seed + ".trace"), world.trace);
        throw new AssertionError(
            "seed " + seed + ", traced in " + trace + ": " + e.getMessage(), e);
      }
    }
  }
}
