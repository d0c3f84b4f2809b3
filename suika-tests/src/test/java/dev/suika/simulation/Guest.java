package dev.suika.simulation;

import static org.assertj.core.api.Assertions.assertThat;

import dev.suika.core.internal.Json;
import dev.suika.server.internal.protocol.Response;
import java.util.List;
import java.util.Map;

/**
 * A user who has data of their own, is let into a project, and is erased again and again. An
 * erasure takes all that is theirs, and nothing else.
 */
final class Guest {
  private static final String NAME = "dee";
  private static final List<String> TABLES =
      List.of("projects", "members", "tasks", "comments", "prefs", "boards", "cards");

  private final World world;
  private final Simulation simulation;

  Guest(World world, Simulation simulation) {
    this.world = world;
    this.simulation = simulation;
  }

  void step() {
    List<String> projects = List.copyOf(world.stored("projects").keySet());
    String id = "g" + simulation.next();
    switch (world.random.nextInt(4)) {
      case 0 ->
          push(
              Json.object(
                  "prefs",
                  created("id", id, "owner", NAME),
                  "boards",
                  created("id", id + "b", "owner", NAME),
                  "cards",
                  created("id", id + "c", "board", id + "b", "owner", NAME)));
      case 1 -> {
        if (world.serverFile.shared() && !projects.isEmpty()) {
          world.backend(
              "",
              Json.object(
                  "members",
                  created(
                      "id",
                      id,
                      "project",
                      projects.get(world.random.nextInt(projects.size())),
                      "who",
                      NAME,
                      "role",
                      world.random.nextBoolean() ? "reader" : "writer")));
        }
      }
      case 2 -> push(Json.object("cards", created("id", id, "board", "nowhere", "owner", NAME)));
      default -> erase();
    }
  }

  private static Object created(Object... columns) {
    return Map.of("created", List.of(Json.object(columns)));
  }

  private void push(Map<String, Object> changes) {
    long cursor = ((Double) world.ask("GET", "/sync", null, NAME).get("timestamp")).longValue();
    try (Response answer =
        world.call("POST", "/sync", "last_pulled_at=" + cursor, NAME, Json.bytes(changes))) {
      assertThat(answer.status()).isEqualTo(200);
    }
  }

  private List<Map<String, Object>> all() {
    return TABLES.stream().flatMap(table -> world.rows(table).stream()).toList();
  }

  private void erase() {
    List<Map<String, Object>> before = all();
    assertThat(
            world.ask("POST", "/admin/erase", "dry_run=true&user=" + NAME, "admin").get("dryRun"))
        .isEqualTo(true);
    assertThat(all()).as("after a dry run").containsExactlyInAnyOrderElementsOf(before);
    assertThat(world.ask("POST", "/admin/erase", "user=" + NAME, "admin").get("dryRun"))
        .isEqualTo(false);
    assertThat(all())
        .as("after an erasure")
        .containsExactlyInAnyOrderElementsOf(
            before.stream()
                .filter(
                    row ->
                        !NAME.equals(row.get("owner"))
                            && !(NAME.equals(row.get("who"))
                                && ((String) row.get("_scope")).startsWith("projects/")))
                .toList());
  }
}
