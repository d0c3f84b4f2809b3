package dev.suika.simulation;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.suika.client.SuikaDatabase;
import dev.suika.core.internal.Json;
import dev.suika.simulation.World.Device;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.BooleanSupplier;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * No stored change breaks a rule of {@link RuledApp}. It compares the store before and after each
 * write, and knows the rules as Java and nothing of how the engine judges.
 */
final class RuleModel {
  private static final int READER = 1;
  private static final int WRITER = 2;
  private static final int OWNER = 3;
  private static final int BACKEND = 4;
  private static final Map<String, Integer> ROLES =
      Map.of("owner", OWNER, "writer", WRITER, "banned", 0);

  private record Offer(String inviter, String project, String role, int uses) {}

  private record Row(String table, Map<String, Object> columns) {
    String scope() {
      return text("_scope");
    }

    String text(String column) {
      return (String) columns.get(column);
    }

    String parent() {
      return parentOf(table) + "/" + text("up");
    }

    Map<String, Object> values() {
      Map<String, Object> values = new HashMap<>(columns);
      values.remove("_scope");
      return values;
    }
  }

  private final World world;
  private final BooleanSupplier hasRules;
  private final Map<String, Offer> offers = new HashMap<>();

  /** By scope, its creator while no membership has named them. */
  private Map<String, String> creators = new HashMap<>();

  /** Each is a code and a user. */
  private Set<List<String>> admitted = new HashSet<>();

  RuleModel(World world, BooleanSupplier hasRules) {
    this.world = world;
    this.hasRules = hasRules;
    world.writing =
        (path, body) -> {
          Step write = new Step(world.caller, rows());
          return path.endsWith("/accept")
              ? () ->
                  write.checkAccept((String) Json.parseObject(new String(body, UTF_8)).get("code"))
              : write::check;
        };
  }

  static String parentOf(String table) {
    return table.equals("comments") || table.equals("audits") ? "tasks" : "projects";
  }

  void invited(String code, String inviter, String project, String role, int uses) {
    offers.put(code, new Offer(inviter, project, role, uses));
  }

  /** Returns what follows a restore. */
  Runnable backUp() {
    Map<String, String> creatorsThen = new HashMap<>(creators);
    Set<List<String>> admittedThen = new HashSet<>(admitted);
    return () -> {
      creators = creatorsThen;
      admitted = admittedThen;
    };
  }

  /** By {@code table/id}. */
  private Map<String, Row> rows() {
    Map<String, Row> rows = new TreeMap<>();
    RuledApp.TABLES.forEach(
        table ->
            world
                .stored(table)
                .forEach((id, row) -> rows.put(table + "/" + id, new Row(table, row))));
    return rows;
  }

  private static IntStream memberships(Map<String, Row> rows, String user, String scope) {
    return rows.values().stream()
        .filter(row -> row.scope().equals(scope) && user.equals(row.text("who")))
        .mapToInt(row -> ROLES.getOrDefault(row.text("role"), READER));
  }

  private int role(Map<String, Row> rows, String user, String scope) {
    if (scope.startsWith("user:")) {
      return scope.equals("user:" + user) ? OWNER : 0;
    }
    return user.equals(creators.get(scope))
        ? OWNER
        : memberships(rows, user, scope).max().orElse(0);
  }

  private static int needs(String table, String action) {
    return switch (table) {
      case "comments" -> READER;
      case "audits" -> action.equals("create") ? WRITER : BACKEND;
      case "members", "reports" -> OWNER;
      case "projects" -> action.equals("delete") ? OWNER : WRITER;
      default -> WRITER;
    };
  }

  /** One write, with the store as it was before. */
  private final class Step {
    private final String user;
    private final Map<String, Row> before;
    private Map<String, Row> after;

    Step(String user, Map<String, Row> before) {
      this.user = user;
      this.before = before;
    }

    private List<String> changed() {
      after = rows();
      return Stream.concat(before.keySet().stream(), after.keySet().stream())
          .distinct()
          .filter(key -> !Objects.equals(before.get(key), after.get(key)))
          .toList();
    }

    private int roleIn(String scope) {
      return scope.startsWith("projects/") && !before.containsKey(scope)
          ? OWNER
          : role(before, user, scope);
    }

    void check() {
      List<String> changed = changed();
      for (String key : changed) {
        String broken = broken(before.get(key), after.get(key));
        assertThat(broken)
            .as("%s changed %s to %s", user, before.get(key), after.get(key))
            .isNull();
      }
      changed.stream()
          .filter(key -> key.startsWith("projects/") && !before.containsKey(key))
          .forEach(root -> creators.put(root, user));
      creators
          .entrySet()
          .removeIf(
              root ->
                  !after.containsKey(root.getKey())
                      || memberships(after, root.getValue(), root.getKey()).findAny().isPresent());
    }

    private String broken(Row old, Row next) {
      if (old == null) {
        return next.table().equals("comments") && !user.equals(next.text("author"))
            ? "signed for another"
            : broken("create", null, next, roleIn(next.scope()));
      }
      if (next == null) {
        return brokenByDelete(old);
      }
      if (!Objects.equals(old.text("author"), next.text("author"))) {
        return "changed the author";
      }
      int lower = Math.min(roleIn(old.scope()), roleIn(next.scope()));
      String edit = old.values().equals(next.values()) ? null : broken("update", old, next, lower);
      if (edit != null || old.scope().equals(next.scope())) {
        return edit;
      }
      Row above = before.get(old.parent());
      if (old.parent().equals(next.parent())
          && above != null
          && above.scope().equals(old.scope())) {
        return lower == OWNER || (old.table().equals("comments") && !hasRules.getAsBoolean())
            ? null
            : "carried it without owning both scopes";
      }
      String leaving = broken("delete", old, null, roleIn(old.scope()));
      return leaving != null ? leaving : broken("create", null, next, roleIn(next.scope()));
    }

    /** The write may have moved it, or its parent, under a record that it deletes. */
    private String brokenByDelete(Row old) {
      String why = broken("delete", old, null, roleIn(old.scope()));
      boolean taken =
          !old.table().equals("projects")
              && before.containsKey(old.parent())
              && !after.containsKey(old.parent());
      boolean mayTake = needs(old.table(), "delete") < OWNER || roleIn(old.scope()) == OWNER;
      boolean leaves = old.table().equals("members") && user.equals(old.text("who"));
      return (taken && mayTake) || leaves ? null : why;
    }

    private String broken(String action, Row old, Row next, int role) {
      String table = (next != null ? next : old).table();
      if (role < needs(table, action)) {
        return "lacks the role to " + action;
      }
      if (table.equals("members") && next != null) {
        String member = next.text("who");
        boolean staysBanned =
            old != null && member.equals(old.text("who")) && next.text("role").equals("banned");
        return member.equals(user) || staysBanned || role(before, member, next.scope()) > 0
            ? null
            : "named a stranger";
      }
      if (hasRules.getAsBoolean()
          && table.equals("comments")
          && old != null
          && !user.equals(old.text("author"))
          && role != OWNER) {
        return "touched another's comment";
      }
      return hasRules.getAsBoolean()
              && table.equals("tasks")
              && next != null
              && (((Number) next.columns().get("n")).doubleValue() < 0
                  || isArchived(next)
                  || isArchived(old))
          ? "broke a rule of tasks"
          : null;
    }

    private boolean isArchived(Row task) {
      Row project =
          task == null || roleIn(task.parent()) == 0
              ? null
              : before.getOrDefault(task.parent(), after.get(task.parent()));
      return project != null
          && List.of("true", "1").contains(project.columns().get("archived").toString());
    }

    void checkAccept(String code) {
      List<String> changed = changed();
      if (changed.isEmpty()) {
        return;
      }
      Offer offer = offers.get(code);
      String scope = "projects/" + offer.project();
      assertThat(changed).hasSize(1);
      assertThat(after.get(changed.get(0)).columns())
          .containsAllEntriesOf(Map.of("_scope", scope, "who", user, "role", offer.role()));
      assertThat(role(before, offer.inviter(), scope)).as("the inviter's role").isEqualTo(OWNER);
      assertThat(role(before, user, scope))
          .as("the role that %s had", user)
          .isLessThan(ROLES.getOrDefault(offer.role(), READER));
      assertThat(memberships(before, user, scope).boxed())
          .as("%s is banned", user)
          .doesNotContain(0);
      assertThat(admitted.add(List.of(code, user))).as("admitted once").isTrue();
      assertThat(admitted.stream().filter(each -> each.get(0).equals(code)))
          .hasSizeLessThanOrEqualTo(offer.uses());
    }
  }

  void checkConverged(Device device) {
    SuikaDatabase db = world.database(device);
    assertThat(db.hasUnsyncedChanges()).as("%s has unsent changes", device).isFalse();
    Map<String, Row> rows = rows();
    for (String table : RuledApp.TABLES) {
      List<Map<String, Object>> held = db.query("select * from " + table);
      held.forEach(row -> row.keySet().removeAll(Set.of("_status", "_changed")));
      assertThat(held.stream().map(RuleModel::comparable))
          .as("%s of %s", table, device)
          .containsExactlyInAnyOrderElementsOf(
              rows.values().stream()
                  .filter(
                      row ->
                          row.table().equals(table) && role(rows, device.user(), row.scope()) > 0)
                  .map(row -> comparable(row.values()))
                  .toList());
    }
  }

  /** The stores spell booleans and numbers in their own ways. */
  private static Map<String, Object> comparable(Map<String, Object> values) {
    values.replaceAll(
        (column, value) ->
            value instanceof Boolean flag
                ? (Object) (flag ? 1.0 : 0.0)
                : value instanceof Number number ? (Object) number.doubleValue() : value);
    return values;
  }
}
