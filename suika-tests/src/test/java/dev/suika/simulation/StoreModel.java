package dev.suika.simulation;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.suika.client.SuikaDatabase;
import dev.suika.simulation.World.Device;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.TreeMap;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * Works out from the store's records who has which role, and holds every answer and every write
 * against that. The one thing that it remembers is who created each root. Each record names its
 * parent in the column {@code up}.
 */
abstract class StoreModel {
  static final int READER = 1;
  static final int WRITER = 2;
  static final int OWNER = 3;
  static final Map<String, Integer> ROLES = Map.of("owner", OWNER, "writer", WRITER, "banned", 0);

  /** {@code parent} is as {@code table/id}. */
  record Row(String table, String parent, Map<String, Object> columns) {
    String scope() {
      return text("_scope");
    }

    String text(String column) {
      return (String) columns.get(column);
    }

    /** The stores spell booleans and numbers in their own ways. */
    Map<String, Object> values() {
      Map<String, Object> values = new HashMap<>(columns);
      values.keySet().removeAll(Set.of("_scope", "_status", "_changed"));
      values.replaceAll(
          (column, value) ->
              value instanceof Boolean flag
                  ? (Object) (flag ? 1.0 : 0.0)
                  : value instanceof Number number ? (Object) number.doubleValue() : value);
      return values;
    }

    double number(String column) {
      return (Double) values().get(column);
    }
  }

  final World world;

  /** By table, that of its parent, or "". */
  private final Map<String, String> parents;

  /** By scope, its creator while no membership has named them. */
  private Map<String, String> creators = new HashMap<>();

  StoreModel(World world, Map<String, String> parents) {
    this.world = world;
    this.parents = parents;
    world.answered = this::checkReadable;
    world.writing =
        (path, body) -> {
          String user = world.caller;
          Map<String, Row> before = rows();
          return () -> {
            Map<String, Row> after = rows();
            List<String> changed =
                Stream.concat(before.keySet().stream(), after.keySet().stream())
                    .distinct()
                    .filter(key -> !Objects.equals(before.get(key), after.get(key)))
                    .toList();
            checkWrite(new Written(user, path, new String(body, UTF_8), before, after, changed));
            changed.stream()
                .filter(key -> !before.containsKey(key) && after.get(key).scope().equals(key))
                .forEach(root -> creators.put(root, user));
            creators
                .entrySet()
                .removeIf(
                    root ->
                        !after.containsKey(root.getKey())
                            || memberships(after, root.getValue(), root.getKey())
                                .findAny()
                                .isPresent());
          };
        };
  }

  /** One write, with the store's records before and after it, and the keys of those that differ. */
  record Written(
      String user,
      String path,
      String body,
      Map<String, Row> before,
      Map<String, Row> after,
      List<String> changed) {}

  abstract void checkWrite(Written write);

  /** Returns what follows a restore. */
  Runnable backUp() {
    Map<String, String> then = new HashMap<>(creators);
    return () -> creators = then;
  }

  /** By {@code table/id}. */
  Map<String, Row> rows() {
    Map<String, Row> rows = new TreeMap<>();
    parents.forEach(
        (table, parent) ->
            world
                .stored(table)
                .forEach(
                    (id, row) ->
                        rows.put(
                            table + "/" + id, new Row(table, parent + "/" + row.get("up"), row))));
    return rows;
  }

  static IntStream memberships(Map<String, Row> rows, String user, String scope) {
    return rows.values().stream()
        .filter(row -> row.scope().equals(scope) && user.equals(row.text("who")))
        .mapToInt(row -> ROLES.getOrDefault(row.text("role"), READER));
  }

  /** The role that a scope itself gives. */
  int ownRole(Map<String, Row> rows, String user, String scope) {
    if (scope.startsWith("user:")) {
      return scope.equals("user:" + user) ? OWNER : 0;
    }
    return user.equals(creators.get(scope))
        ? OWNER
        : memberships(rows, user, scope).max().orElse(0);
  }

  int role(Map<String, Row> rows, String user, String scope) {
    return ownRole(rows, user, scope);
  }

  boolean reads(Map<String, Row> rows, String user, Row row) {
    return role(rows, user, row.scope()) > 0;
  }

  /** By {@code table/id}, their values. */
  Map<String, Map<String, Object>> readable(String user) {
    Map<String, Row> rows = rows();
    Map<String, Map<String, Object>> readable = new TreeMap<>();
    rows.forEach(
        (key, row) -> {
          if (reads(rows, user, row)) {
            readable.put(key, row.values());
          }
        });
    return readable;
  }

  private void checkReadable(String user, Object answer) {
    Set<Object> ids = new HashSet<>();
    Model.collectRecords(answer, record -> ids.add(record.get("id")));
    boolean isInvitation = answer instanceof Map<?, ?> map && map.containsKey("code");
    if (!ids.isEmpty() && !isInvitation) {
      readable(user).values().forEach(values -> ids.remove(values.get("id")));
      assertThat(ids).as("what %s received and may not read", user).isEmpty();
    }
  }

  void checkHolds(String who, String user, Map<String, Map<String, Object>> held) {
    held.replaceAll((key, columns) -> new Row("", "", columns).values());
    Map<String, Map<String, Object>> lacking = readable(user);
    Map<String, Map<String, Object>> extra = new TreeMap<>(held);
    extra.entrySet().removeAll(lacking.entrySet());
    lacking.entrySet().removeAll(held.entrySet());
    assertThat(List.of(lacking, extra))
        .as("what %s lacks, and has too much", who)
        .containsOnly(Map.of());
  }

  void checkConverged(Device device) {
    SuikaDatabase db = world.database(device);
    assertThat(db.hasUnsyncedChanges()).as("%s has unsent changes", device).isFalse();
    Map<String, Map<String, Object>> held = new TreeMap<>();
    parents
        .keySet()
        .forEach(
            table ->
                db.query("select * from " + table)
                    .forEach(row -> held.put(table + "/" + row.get("id"), row)));
    checkHolds(device.name(), device.user(), held);
  }
}
