package dev.suika.simulation;

import static org.assertj.core.api.Assertions.assertThat;

import dev.suika.client.SuikaDatabase;
import dev.suika.core.Schema;
import dev.suika.core.SuikaException;
import dev.suika.simulation.World.Device;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;

/**
 * Three users whose app has rules try everything on each other's records, through a network that a
 * seed disturbs.
 */
final class RuledApp extends OtherApp {

  private static final List<String> USERS = List.of("ann", "bob", "cy");
  private static final List<String> WORDS =
      List.of("owner", "writer", "writer", "reader", "banned", "Owner");

  private static final String SCHEMA =
      """
      {"version": 1, "tables": [
        {"name": "projects", "access": "shared", "columns": [{"name": "archived", "type": "boolean"}]},
        {"name": "members",
         "membership": {"user": "who", "role": "role", "consent": true,
           "roles": {"owner": "owner", "writer": "writer", "reader": "reader", "banned": "none"}},
         "columns": [{"name": "up", "type": "string", "parent": "projects"},
           {"name": "who", "type": "string"}, {"name": "role", "type": "string"}]},
        {"name": "tasks", %s "columns": [{"name": "up", "type": "string", "parent": "projects"}, {"name": "n", "type": "number"}]},
        {"name": "comments", "writableBy": "reader", %s "columns": [{"name": "up", "type": "string", "parent": "tasks"},
          {"name": "author", "type": "string", "auto": "author"}, {"name": "n", "type": "number"}]},
        {"name": "audits", "writableBy": {"update": "backend", "delete": "backend"},
         "columns": [{"name": "up", "type": "string", "parent": "tasks"}, {"name": "n", "type": "number"}]},
        {"name": "reports", "writableBy": "owner",
         "columns": [{"name": "up", "type": "string", "parent": "projects"}, {"name": "n", "type": "number"}]}]}""";

  private static final Schema WITH_RULES =
      Schema.parse(
          SCHEMA.formatted(
              """
          "rules": [{"require": "parent == null || !parent.archived"}, {"require": "new.n >= 0"}],""",
              """
          "rules": [{"on": ["update", "delete"], "require": "old.author == user || role == 'owner'"}],"""));
  private static final Schema WITHOUT_RULES = Schema.parse(SCHEMA.formatted("", ""));

  private final RuleModel model;
  private final List<String> codes = new ArrayList<>();

  RuledApp(World world) {
    super(world, WITH_RULES);
    this.model = new RuleModel(world, () -> world.otherApp.equals(WITH_RULES));
  }

  @Override
  StoreModel model() {
    return model;
  }

  @Override
  void begin() {
    for (Device owner : DEVICES.subList(1, 3)) {
      String project = world.database(owner).create("projects", Map.of("id", "p" + ++counter));
      for (Device guest : DEVICES) {
        invite(owner, project, WORDS.get(random.nextInt(4)));
        accept(guest, codes.get(codes.size() - 1));
      }
    }
  }

  @Override
  void step(Device device) {
    if (random.nextInt(world.otherApp.equals(WITH_RULES) ? 200 : 20) == 0) {
      deploy(world.otherApp.equals(WITH_RULES) ? WITHOUT_RULES : WITH_RULES);
    }
    SuikaDatabase db = world.database(device);
    String table =
        any(
            List.of(
                "tasks",
                "tasks",
                "tasks",
                "comments",
                "comments",
                "comments",
                "audits",
                "reports"));
    String id = pick(db, table);
    String parent = pick(db, RuleModel.PARENTS.get(table));
    String project = pick(db, "projects");
    int action = random.nextInt(48);
    int n = counter * (random.nextInt(10) == 0 ? -1 : 1);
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
            + " project "
            + project);
    switch (action) {
      case 0, 1, 2, 3, 4, 5, 6, 7, 8 ->
          db.create(table, Map.of("id", "r" + counter, "up", parent, "n", n));
      case 9 ->
          db.create(
              "comments",
              Map.of("id", "r" + counter, "up", pick(db, "tasks"), "author", any(USERS)));
      // Under a parent that comes later, or never.
      case 10 ->
          db.create(
              table, Map.of("id", "r" + counter, "up", "later" + counter % 3 + device.name()));
      case 11 ->
          db.execute(
              "insert or ignore into "
                  + any(List.of("projects (id)", "tasks (id)"))
                  + " values (?)",
              "later" + counter % 3 + device.name());
      case 12, 13, 14, 15, 16 -> db.update(table, id, Map.of("n", n));
      case 17 ->
          db.update(
              "comments", pick(db, "comments"), Map.of("author", any(List.of("", "ann", "bob"))));
      case 18, 19, 20, 21 ->
          db.update(table, id, Map.of("up", random.nextInt(4) == 0 ? "" : parent));
      case 22, 23 -> db.delete(table, id);
      case 24 -> deleteWithChildren(db, pick(db, "tasks"));
      case 25 -> db.update("projects", project, Map.of("archived", random.nextInt(3) == 0));
      case 26 ->
          db.create(
              "members",
              Map.of("id", "m" + counter, "up", project, "who", any(USERS), "role", any(WORDS)));
      case 27 ->
          db.update(
              "members",
              pick(db, "members"),
              any(
                  List.of(
                      Map.of("role", any(WORDS)),
                      Map.of("who", any(USERS)),
                      Map.of("up", project))));
      case 28 -> {
        String rarely = any(List.of("projects", "members", "members", "reports", "reports"));
        db.delete(rarely, pick(db, rarely));
      }
      case 29, 30 -> invite(device, project, WORDS.get(random.nextInt(4)));
      case 31, 32, 33 ->
          accept(device, any(codes.subList(Math.max(0, codes.size() - 4), codes.size())));
      case 34 -> world.deliverLate();
      case 35 -> db.heldChanges().forEach(db::retry);
      case 36, 37 -> discardAll(device);
      default -> world.sync(device);
    }
  }

  private static void deleteWithChildren(SuikaDatabase db, String task) {
    List.of("comments", "audits")
        .forEach(table -> db.execute("delete from " + table + " where up = ?", task));
    db.delete("tasks", task);
  }

  private void invite(Device device, String project, String role) {
    online(
        device,
        db -> {
          int uses = 1 + random.nextInt(2);
          String code =
              db.invite("members", Map.of("up", project, "role", role), uses, Duration.ofDays(1))
                  .code();
          codes.add(code);
          model.invited(code, device.user(), project, role, uses);
        });
  }

  private void accept(Device device, String code) {
    online(device, db -> db.accept(code));
  }

  /** A crash that was planned for the device ends with the sync that follows. */
  private void online(Device device, Consumer<SuikaDatabase> work) {
    try {
      work.accept(world.database(device));
    } catch (SuikaException e) {
      assertThat(world.faulty).as(e.getMessage()).isTrue();
    }
    world.sync(device);
  }
}
