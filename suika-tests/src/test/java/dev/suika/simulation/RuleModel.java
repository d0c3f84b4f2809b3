package dev.suika.simulation;

import static org.assertj.core.api.Assertions.assertThat;

import dev.suika.client.Row;
import dev.suika.core.internal.Json;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.function.BooleanSupplier;

/**
 * No stored change breaks a rule of {@link RuledApp}. It knows the rules as Java, and nothing of
 * how the engine judges.
 */
final class RuleModel extends StoreModel {
  static final Map<String, String> PARENTS =
      Map.of(
          "projects",
          "",
          "members",
          "projects",
          "tasks",
          "projects",
          "reports",
          "projects",
          "comments",
          "tasks",
          "audits",
          "tasks");
  private static final int BACKEND = 4;

  private record Offer(String inviter, String project, String role, int uses) {}

  private final BooleanSupplier hasRules;
  private final Map<String, Offer> offers = new HashMap<>();

  /** Each is a code and a user. */
  private Set<List<String>> admitted = new HashSet<>();

  private String user;
  private Map<String, Row> before;
  private Map<String, Row> after;

  RuleModel(World world, BooleanSupplier hasRules) {
    super(world, PARENTS);
    this.hasRules = hasRules;
  }

  void invited(String code, String inviter, String project, String role, int uses) {
    offers.put(code, new Offer(inviter, project, role, uses));
  }

  @Override
  Runnable backUp() {
    Runnable restore = super.backUp();
    Set<List<String>> then = new HashSet<>(admitted);
    return () -> {
      restore.run();
      admitted = then;
    };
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

  @Override
  void checkWrite(Written write) {
    user = write.user();
    before = write.before();
    after = write.after();
    for (String key : write.changed()) {
      if (write.path().endsWith("/accept")) {
        checkAccept((String) Json.parseObject(write.body()).get("code"), after.get(key));
      } else {
        assertThat(broken(before.get(key), after.get(key)))
            .as("%s changed %s to %s", user, before.get(key), after.get(key))
            .isNull();
      }
    }
  }

  private int roleIn(String scope) {
    return scope.startsWith("projects/") && !before.containsKey(scope)
        ? OWNER
        : role(before, user, scope);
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
    if (old.parent().equals(next.parent()) && above != null && above.scope().equals(old.scope())) {
      return lower == OWNER || (old.table().equals("comments") && !hasRules.getAsBoolean())
          ? null
          : "carried it without owning both scopes";
    }
    String leaving = broken("delete", old, null, roleIn(old.scope()));
    return leaving != null ? leaving : broken("create", null, next, roleIn(next.scope()));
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
            && (next.number("n") < 0 || isArchived(next) || isArchived(old))
        ? "broke a rule of tasks"
        : null;
  }

  private String brokenByDelete(Row old) {
    boolean taken = before.containsKey(old.parent()) && !after.containsKey(old.parent());
    boolean mayTake = needs(old.table(), "delete") < OWNER || roleIn(old.scope()) == OWNER;
    boolean leaves = old.table().equals("members") && user.equals(old.text("who"));
    return (taken && mayTake) || leaves ? null : broken("delete", old, null, roleIn(old.scope()));
  }

  private boolean isArchived(Row task) {
    Row project =
        task == null || roleIn(task.parent()) == 0
            ? null
            : before.getOrDefault(task.parent(), after.get(task.parent()));
    return project != null && project.number("archived") == 1;
  }

  private void checkAccept(String code, Row membership) {
    Offer offer = offers.get(code);
    String scope = "projects/" + offer.project();
    assertThat(membership.columns())
        .containsAllEntriesOf(Map.of("_scope", scope, "who", user, "role", offer.role()));
    assertThat(role(before, offer.inviter(), scope)).as("the inviter's role").isEqualTo(OWNER);
    assertThat(role(before, user, scope))
        .as("the role that %s had", user)
        .isLessThan(ROLES.getOrDefault(offer.role(), READER));
    assertThat(memberships(before, user, scope).boxed()).as("%s is banned", user).doesNotContain(0);
    assertThat(admitted.add(List.of(code, user))).as("admitted once").isTrue();
    assertThat(admitted.stream().filter(each -> each.get(0).equals(code)))
        .hasSizeLessThanOrEqualTo(offer.uses());
  }
}
