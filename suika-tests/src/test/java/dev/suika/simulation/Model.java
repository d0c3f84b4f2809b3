package dev.suika.simulation;

import static org.assertj.core.api.Assertions.assertThat;

import dev.suika.client.Protocol;
import dev.suika.client.SuikaDatabase;
import dev.suika.simulation.World.Device;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.Consumer;

/**
 * What must hold. Device i alone writes the columns ci and ei, and the backend the column b, with
 * rising values, and ann owns every project, so this needs no knowledge of how the engine judges or
 * merges. {@link Edits} follows the one column that all devices write.
 */
final class Model {
  static final List<Device> DEVICES =
      List.of(
          new Device("d0", "ann", Protocol.USN),
          new Device("d1", "ann", Protocol.WATERMELON),
          new Device("d2", "bob", Protocol.USN),
          new Device("d3", "cy", Protocol.WATERMELON),
          new Device("d4", "ann", Protocol.WATERMELON));

  final Edits edits;
  private final World world;

  /** By task and column, the least that the server must end with. */
  private final Map<String, Map<String, Double>> acknowledged = new TreeMap<>();

  private final Map<String, Set<String>> tasksEverIn = new HashMap<>();
  private final Set<String> deletedByUsers = new HashSet<>();
  private final Set<String> everLive = new HashSet<>();
  private final Set<String> dead = new HashSet<>();
  private final Set<String> mayReturn = new HashSet<>();

  /** After a restore, the devices that have yet to give back what it lost. */
  private final Set<Device> givingBack = new HashSet<>();

  /**
   * The values that a restore lost and a device must give back, unless the task is edited first.
   */
  private final Map<String, Map<String, Double>> owed = new TreeMap<>();

  /**
   * Under a wrong schema, a restore or a discard cannot correct what the server does not send. By
   * device, the last value that may be in its rows and not on the server for that reason.
   */
  private final Map<Device, Integer> uncorrected = new HashMap<>();

  /** By device, the last value before a discard that its next whole sync will finish. */
  private final Map<Device, Integer> discarding = new HashMap<>();

  private int lastBeforeRestore;
  private boolean purged;

  Model(World world) {
    this.world = world;
    this.edits = new Edits(world);
    world.answered = this::checkReadable;
    world.writing = (path, body) -> new WriteCheck(world, edits, path, body);
  }

  void placed(String task, String project) {
    tasksEverIn.computeIfAbsent(project, id -> new HashSet<>()).add(task);
  }

  /** A task, or a project, which takes any task that a device ever put there. */
  void deleted(String id) {
    deletedByUsers.add(id);
  }

  private boolean wasDeleted(String task) {
    return deletedByUsers.contains(task)
        || deletedByUsers.stream()
            .anyMatch(id -> tasksEverIn.getOrDefault(id, Set.of()).contains(task));
  }

  /** One whose push has an unknown outcome is not yet known to be on the server. */
  private List<Map<String, Object>> syncedTasks(Device device) {
    return tasks(
        device,
        "_status = 'synced' and id not in (select id from __suika_destroyed where pending)");
  }

  private List<Map<String, Object>> tasks(Device device, String condition) {
    return world.database(device).query("select * from tasks where " + condition);
  }

  /**
   * After a purge, or while the table is left out, no pull brings a tombstone. The server then
   * cannot tell a create that is sent again, or a record that is given back, from a new one. With
   * both, nor an edit.
   */
  void tombstonesMissed() {
    for (Device device : DEVICES) {
      boolean anyMayBeNew =
          givingBack.contains(device)
              || (purged && world.serverFile.fault() == SchemaFile.Fault.NO_TASKS);
      tasks(device, anyMayBeNew ? "1" : "_status = 'created'").stream()
          .map(row -> (String) row.get("id"))
          .filter(this::wasDeleted)
          .forEach(mayReturn::add);
    }
  }

  void purged() {
    purged = true;
    tombstonesMissed();
  }

  void discarded(Device device, int upToValue) {
    discarding.put(device, upToValue);
    mayKeepUncorrected(device, upToValue);
  }

  private void mayKeepUncorrected(Device device, int upToValue) {
    if (world.serverFile.fault() != SchemaFile.Fault.NONE) {
      uncorrected.merge(device, upToValue, Math::max);
    }
  }

  boolean isGivingBack() {
    return !givingBack.isEmpty();
  }

  /**
   * An edit may reach the server before what is owed, unless ann's USN device has given that back.
   */
  void edited(String task) {
    if (givingBack.contains(DEVICES.get(0))) {
      owed.remove(task);
    }
  }

  void editedAll() {
    List.copyOf(owed.keySet()).forEach(this::edited);
  }

  /**
   * What the backup has must stay. So must each task that ann's USN device holds, and at least in
   * the oldest version that any device holds, since the first to be given back wins.
   */
  void restored(int lastValue) {
    lastBeforeRestore = lastValue;
    edits.restored();
    Map<String, Map<String, Object>> backup = world.stored("tasks");
    Set<String> annReads = scopes("ann");
    acknowledged.clear();
    backup.forEach((id, row) -> acknowledge(id, numbers(row)));
    for (Map<String, Object> row : syncedTasks(DEVICES.get(0))) {
      String id = (String) row.get("id");
      acknowledge(id, Map.of());
      if (!backup.containsKey(id) || annReads.contains(backup.get(id).get("_scope"))) {
        owed.put(id, numbers(row));
      }
    }
    Set<String> known = new HashSet<>(backup.keySet());
    for (Device device : DEVICES) {
      givingBack.add(device);
      for (Map<String, Object> row : tasks(device, "1")) {
        String id = (String) row.get("id");
        known.add(id);
        owed.getOrDefault(id, new TreeMap<>())
            .replaceAll((column, value) -> Math.min(value, numbers(row).getOrDefault(column, 0.0)));
        if (!row.get("_status").equals("synced")) {
          edited(id);
        }
      }
    }
    known.stream().filter(this::wasDeleted).forEach(mayReturn::add);
    everLive.retainAll(backup.keySet());
    dead.clear();
  }

  private static Map<String, Double> numbers(Map<String, Object> row) {
    Map<String, Double> numbers = new TreeMap<>();
    row.forEach(
        (column, value) -> {
          if (value instanceof Double number && !column.startsWith("x") && !column.equals("s")) {
            numbers.put(column, number);
          }
        });
    return numbers;
  }

  void acknowledge(String task, Map<String, Double> values) {
    Map<String, Double> least = acknowledged.computeIfAbsent(task, id -> new TreeMap<>());
    values.forEach((column, value) -> least.merge(column, value, Math::max));
  }

  /** By task, the value of its own column that a device has yet to send. */
  Map<String, Double> unsentOwnValues(Device device) {
    String column = "c" + DEVICES.indexOf(device);
    Map<String, Double> values = new TreeMap<>();
    tasks(device, "instr(',' || _changed || ',', '," + column + ",')")
        .forEach(row -> values.put((String) row.get("id"), (Double) row.get(column)));
    return values;
  }

  /**
   * The server took these edits and gave the device other values back. Undoing the schema must
   * bring them back.
   */
  void acknowledgeOverruled(Device device, Map<String, Double> sent) {
    if (!givingBack.contains(device)) {
      syncedTasks(device).stream()
          .map(row -> (String) row.get("id"))
          .filter(sent::containsKey)
          .forEach(id -> acknowledge(id, Map.of("c" + DEVICES.indexOf(device), sent.get(id))));
    }
  }

  /** {@code whole} says that the sync succeeded. */
  void synced(Device device, boolean whole) {
    SuikaDatabase db = world.database(device);
    if (givingBack.contains(device)) {
      mayKeepUncorrected(device, lastBeforeRestore);
      if (device.protocol() == Protocol.WATERMELON
          && world.serverFile.fault() == SchemaFile.Fault.NO_TASKS) {
        edits.givenBackUnchecked(device, lastBeforeRestore);
      }
    }
    Integer discarded = whole ? discarding.remove(device) : discarding.get(device);
    if (discarded != null) {
      mayKeepUncorrected(device, discarded);
    }
    if (whole
        && db.query(
                "select 1 from __suika_unsent where hold is null or why like '%waits for an owner%'")
            .isEmpty()) {
      givingBack.remove(device);
    }
    List<String> keptOut = db.unstoredRecords().stream().map(kept -> kept.id()).toList();
    for (Map<String, Object> row : syncedTasks(device)) {
      if (!givingBack.contains(device)) {
        Map<String, Double> own = numbers(row);
        own.keySet().removeIf(column -> !column.endsWith(String.valueOf(DEVICES.indexOf(device))));
        own.values().removeIf(value -> value <= uncorrected.getOrDefault(device, -1));
        // While the server's version is kept out, the row may still hold what a restore has lost.
        if (keptOut.contains((String) row.get("id"))) {
          own.values().removeIf(value -> value <= lastBeforeRestore);
        }
        acknowledge((String) row.get("id"), own);
      }
    }
    Set<String> live = world.stored("tasks").keySet();

    assertThat(live)
        .as("a deleted record came back")
        .noneMatch(id -> dead.contains(id) && !mayReturn.contains(id));
    everLive.addAll(live);
    everLive.stream().filter(id -> !live.contains(id)).forEach(dead::add);
  }

  Set<String> scopes(String user) {
    Set<String> scopes = new HashSet<>(Set.of("user:" + user));
    if (user.equals("ann")) {
      world.stored("projects").keySet().forEach(id -> scopes.add("projects/" + id));
    }
    world.rows("boards").stream()
        .filter(board -> board.get("owner").equals(user))
        .forEach(board -> scopes.add((String) board.get("_scope")));
    world.rows("members").stream()
        .filter(
            member ->
                member.get("who").equals(user)
                    && ((String) member.get("_scope")).startsWith("projects/"))
        .forEach(member -> scopes.add((String) member.get("_scope")));
    return scopes;
  }

  /** Every record in an answer is one that the user may read at that moment. */
  private void checkReadable(String user, Object answer) {
    Set<String> ids = new HashSet<>();
    collectRecords(
        answer,
        record -> {
          assertThat(record.get("owner"))
              .as("%s received another's %s", user, record)
              .isIn(user, null);
          ids.add((String) record.get("id"));
        });
    if (!ids.isEmpty()) {
      Set<String> scopes = scopes(user);
      for (String table : tables(world.hasView("labels"))) {
        world.rows(table).stream()
            .filter(record -> scopes.contains(record.get("_scope")))
            .forEach(record -> ids.remove(record.get("id")));
      }
      assertThat(ids).as("what %s received and may not read", user).isEmpty();
    }
  }

  /** A record has an id, and unlike a mere mention of one it names no table. */
  static void collectRecords(Object json, Consumer<Map<?, ?>> found) {
    if (json instanceof Map<?, ?> map
        && map.get("id") instanceof String
        && !map.containsKey("table")) {
      found.accept(map);
    } else if (json instanceof Map<?, ?> map) {
      map.values().forEach(value -> collectRecords(value, found));
    } else if (json instanceof List<?> list) {
      list.forEach(value -> collectRecords(value, found));
    }
  }

  private static List<String> tables(boolean upgraded) {
    return List.of("projects", "members", "tasks", "comments", "prefs", "boards", "cards", "labels")
        .subList(0, upgraded ? 8 : 7);
  }

  void checkConverged(Device device) {
    SuikaDatabase db = world.database(device);
    assertThat(db.hasUnsyncedChanges()).as("%s has unsent changes", device).isFalse();
    Set<String> scopes = scopes(device.user());
    boolean upgraded = world.upgraded.contains(device);
    for (String table : tables(upgraded)) {
      List<Map<String, Object>> expected = world.rows(table);
      expected.removeIf(record -> !scopes.contains(record.remove("_scope")));
      expected.forEach(
          record -> record.keySet().removeIf(column -> !upgraded && column.startsWith("e")));
      List<Map<String, Object>> held = db.query("select * from " + table + " order by id");
      held.forEach(row -> row.keySet().removeAll(Set.of("_status", "_changed")));
      assertThat(held).as("%s of %s", table, device).containsExactlyInAnyOrderElementsOf(expected);
    }
  }

  void checkNothingLost() {
    edits.checkNoneVanished();
    owed.forEach(this::acknowledge);
    Map<String, Map<String, Object>> tasks = world.stored("tasks");
    assertThat(dead).as("a record that nobody deleted is gone").allMatch(this::wasDeleted);
    acknowledged.forEach(
        (id, columns) -> {
          assertThat(tasks.containsKey(id) || wasDeleted(id)).as("%s was lost", id).isTrue();
          if (tasks.containsKey(id) && !mayReturn.contains(id)) {
            columns.forEach(
                (column, value) ->
                    assertThat((Double) tasks.get(id).get(column))
                        .as("%s.%s", id, column)
                        .isGreaterThanOrEqualTo(value));
          }
        });
  }
}
