package dev.suika.simulation;

import dev.suika.client.SuikaDatabase;
import dev.suika.client.SyncResult;
import dev.suika.core.Schema;
import dev.suika.core.internal.Json;
import dev.suika.simulation.World.Device;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;

/**
 * Users who join and leave teams, and create, close and move the scopes inside them. One of them
 * only pulls, in pages, and is erased now and then.
 */
final class TeamApp extends OtherApp {
  private static final String PAGED = "dee";
  private static final List<String> USERS = List.of("ann", "bob", "cy", PAGED);
  private static final List<String> WORDS = List.of("owner", "writer", "writer", "reader");
  private static final List<String> INNER =
      List.of("projects", "projects", "boards", "responses", "cards");
  private static final List<String> MEMBERS =
      List.of("in_teams", "in_teams", "in_teams", "in_projects", "in_boards", "in_cards");
  private static final List<String> PLAIN = List.of("tasks", "answers");
  private static final Schema STRICT = schema("'roles': {'owner': 'owner', 'writer': 'writer'}");
  private static final Schema OPEN = schema("'guests': true");

  private final TeamModel model;
  private final PagedDevice paged;

  TeamApp(World world) {
    super(world, STRICT);
    this.model = new TeamModel(world, () -> world.otherApp.equals(OPEN));
    this.paged = new PagedDevice(world, PAGED);
  }

  private static Schema schema(String ofProjects) {
    Map<String, String> keys =
        Map.of(
            "teams", "'access': 'shared',",
            "profiles", "'access': 'profile',",
            "projects", "'access': 'shared', 'inherit': {'unless': 'closed', " + ofProjects + "},",
            "boards",
                "'access': 'shared', 'inherit': {'guests': true, 'roles': {'owner': 'writer', 'writer': 'reader', 'reader': 'reader'}},",
            "responses", "'access': 'shared', 'inherit': {'roles': {'owner': 'owner'}},",
            "cards", "'access': 'shared',");
    List<String> tables = new ArrayList<>();
    TeamModel.PARENTS.forEach(
        (table, parent) -> {
          boolean isMembership = MEMBERS.contains(table);
          tables.add(
              "{'name': '%s', %s 'columns': [{'name': 'n', 'type': 'number'}%s%s]}"
                  .formatted(
                      table,
                      isMembership
                          ? "'membership': {'user': 'who', 'role': 'role'},"
                          : keys.getOrDefault(table, ""),
                      parent.isEmpty()
                          ? ""
                          : ", {'name': 'up', 'type': 'string', 'parent': '" + parent + "'}",
                      isMembership
                          ? ", {'name': 'who', 'type': 'string'}, {'name': 'role', 'type': 'string'}"
                          : table.equals("projects")
                              ? ", {'name': 'closed', 'type': 'boolean'}"
                              : table.equals("profiles")
                                  ? ", {'name': 'whose', 'type': 'string', 'auto': 'author'}"
                                  : ""));
        });
    return Schema.parse(("{'version': 1, 'tables': " + tables + "}").replace('\'', '"'));
  }

  @Override
  StoreModel model() {
    return model;
  }

  @Override
  void begin() {
    for (Device device : DEVICES) {
      SuikaDatabase db = world.database(device);
      String team = db.create("teams", Map.of("id", "t" + ++counter));
      db.create("profiles", Map.of("id", "f" + counter));
      db.create(
          "in_teams",
          Map.of("id", "m" + counter, "up", team, "who", any(USERS), "role", any(WORDS)));
      world.sync(device);
    }
  }

  @Override
  void run() {
    super.run();
    while (paged.readPage(7)) {}
    checkPaged();
  }

  private void checkPaged() {
    Map<String, Map<String, Object>> held = new TreeMap<>();
    paged.pulled.forEach((key, record) -> held.put(key, Json.parseObject(Json.text(record))));
    model.checkHolds("the device that pulls in pages", PAGED, held);
  }

  @Override
  void step(Device device) {
    SuikaDatabase db = world.database(device);
    int action = random.nextInt(60);
    String table =
        any(
            action < 14
                ? INNER
                : action < 24 ? MEMBERS : action < 30 ? PLAIN : List.of("profiles"));
    String id = pick(db, table);
    String parent =
        table.equals("profiles") || random.nextInt(12) == 0
            ? ""
            : pick(db, TeamModel.PARENTS.get(table));
    world.trace.add(
        device.name()
            + " action "
            + action
            + " "
            + table
            + " "
            + id
            + " parent "
            + parent
            + " counter "
            + counter);
    switch (action) {
      case 0, 1, 2, 3, 4, 5, 6, 24, 25, 26 ->
          db.create(table, Map.of("id", "r" + counter, "up", parent));
      case 7, 8, 23, 27 -> db.update(table, id, Map.of("up", parent));
      case 9, 10 ->
          db.update("projects", pick(db, "projects"), Map.of("closed", random.nextBoolean()));
      case 11, 19, 20, 29, 33 -> db.delete(table, id);
      case 12, 28, 30, 31 -> db.update(table, id, Map.of("n", counter));
      case 13 -> {
        if (random.nextBoolean()) {
          db.create("teams", Map.of("id", "r" + counter));
        } else {
          db.delete("teams", pick(db, "teams"));
        }
      }
      case 14, 15, 16, 17, 18 ->
          db.create(
              table,
              Map.of("id", "r" + counter, "up", parent, "who", any(USERS), "role", any(WORDS)));
      case 21, 22 -> db.update(table, id, Map.of("role", any(WORDS)));
      case 32 -> db.create(table, Map.of("id", "r" + counter));
      case 34 ->
          world.backend(
              "as=" + PAGED,
              Map.of(table, Map.of("created", List.of(Map.of("id", "dee", "n", counter)))));
      case 35 -> operate();
      case 36 -> db.heldChanges().forEach(db::retry);
      case 37, 38, 39 -> discardAll(device);
      case 40, 41, 42, 43, 44 -> {
        if (!paged.readPage(1 + random.nextInt(8))) {
          checkPaged();
        }
      }
      case 45 -> world.deliverLate();
      default -> sync(device);
    }
  }

  private void operate() {
    switch (random.nextInt(4)) {
      case 0 -> deploy(world.otherApp.equals(OPEN) ? STRICT : OPEN);
      case 1 -> world.ask("POST", "/admin/erase", "user=" + PAGED, "admin");
      case 2 -> world.ask("POST", "/admin/purge", "older_than=0s", "admin");
      default -> world.restartServer();
    }
  }

  private void sync(Device device) {
    SyncResult result = world.sync(device);
    model.checkRoles(any(USERS));
    if (result.succeeded()
        && result.pushed() == 0
        && !world.database(device).hasUnsyncedChanges()) {
      model.checkConverged(device);
    }
  }
}
