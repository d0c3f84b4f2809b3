package dev.suika.simulation;

import static org.assertj.core.api.Assertions.assertThat;

import dev.suika.client.Row;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.TreeMap;
import java.util.function.BooleanSupplier;
import java.util.function.ToIntFunction;

/** The roles of {@link TeamApp}, as the manual states them. */
final class TeamModel extends StoreModel {
  static final Map<String, String> PARENTS =
      new TreeMap<>(
          Map.ofEntries(
              Map.entry("teams", ""),
              Map.entry("profiles", ""),
              Map.entry("projects", "teams"),
              Map.entry("boards", "teams"),
              Map.entry("responses", "projects"),
              Map.entry("cards", "boards"),
              Map.entry("in_teams", "teams"),
              Map.entry("in_projects", "projects"),
              Map.entry("in_boards", "boards"),
              Map.entry("in_cards", "cards"),
              Map.entry("tasks", "projects"),
              Map.entry("answers", "responses")));

  private final BooleanSupplier isOpen;

  /** {@code isOpen} says whether projects pass down every role, and have guests. */
  TeamModel(World world, BooleanSupplier isOpen) {
    super(world, PARENTS);
    this.isOpen = isOpen;
  }

  private static boolean isInside(Row root) {
    return root != null && root.text("up") != null && !root.text("up").isEmpty();
  }

  private int roleThatCounts(Map<String, Row> rows, String user, String scope) {
    Row root = rows.get(scope);
    boolean hasGuests =
        scope.startsWith("boards/") || (scope.startsWith("projects/") && isOpen.getAsBoolean());
    return !isInside(root) || hasGuests || role(rows, user, root.parent()) > 0
        ? ownRole(rows, user, scope)
        : 0;
  }

  @Override
  int role(Map<String, Row> rows, String user, String scope) {
    Row root = rows.get(scope);
    int outer = isInside(root) ? role(rows, user, root.parent()) : 0;
    int inherited =
        outer == 0
            ? 0
            : switch (root.table()) {
              case "projects" ->
                  root.number("closed") == 1 || (outer == READER && !isOpen.getAsBoolean())
                      ? 0
                      : outer;
              case "responses" -> outer == OWNER ? OWNER : 0;
              case "boards" -> outer == OWNER ? WRITER : READER;
              default -> outer;
            };
    return Math.max(inherited, roleThatCounts(rows, user, scope));
  }

  @Override
  boolean reads(Map<String, Row> rows, String user, Row row) {
    String whose = row.text("whose");
    return whose == null
        ? super.reads(rows, user, row)
        : whose.equals(user)
            || rows.keySet().stream()
                .anyMatch(
                    root ->
                        rows.get(root).scope().equals(root)
                            && roleThatCounts(rows, whose, root) > 0
                            && role(rows, user, root) > 0);
  }

  @Override
  void checkWrite(Written write) {
    for (String key : write.path().startsWith("/admin") ? List.<String>of() : write.changed()) {
      Row old = write.before().get(key);
      Row next = write.after().get(key);
      assertThat(isAllowed(write, key, old, next))
          .as("%s changed %s to %s", write.user(), old, next)
          .isTrue();
    }
    write
        .after()
        .forEach(
            (key, row) ->
                assertThat(
                        !row.scope().equals(key)
                            || !isInside(row)
                            || write.after().containsKey(row.parent()))
                    .as("%s lies in a live scope", key)
                    .isTrue());
  }

  private boolean isAllowed(Written write, String key, Row old, Row next) {
    ToIntFunction<String> role =
        scope ->
            scope.contains("/") && !write.before().containsKey(scope)
                ? OWNER
                : role(write.before(), write.user(), scope);
    Row row = next != null ? next : old;
    if (row.table().equals("profiles")) {
      return write.user().equals(row.text("whose"));
    }
    boolean isRoot = row.scope().equals(key);
    if (next == null) {
      // The write may first have moved it under what it deletes.
      boolean taken =
          write.changed().stream()
              .anyMatch(
                  other ->
                      other.startsWith(PARENTS.get(old.table()) + "/")
                          && !write.after().containsKey(other));
      return taken
          || write.user().equals(old.text("who"))
          || role.applyAsInt(old.scope()) >= (isRoot || old.text("who") != null ? OWNER : WRITER);
    }
    if (!isRoot) {
      int needed = row.text("who") != null ? OWNER : WRITER;
      return role.applyAsInt(next.scope()) >= needed
          && (old == null || role.applyAsInt(old.scope()) >= needed);
    }
    boolean moves = old == null || !old.parent().equals(next.parent());
    boolean reshapes =
        moves || !Objects.equals(old.values().get("closed"), next.values().get("closed"));
    return role.applyAsInt(key) >= (reshapes ? OWNER : WRITER)
        && (!moves || !isInside(next) || role.applyAsInt(next.parent()) >= WRITER)
        && (!moves || !isInside(old) || role.applyAsInt(old.parent()) == OWNER);
  }

  /** Every role that the server tells a user. */
  void checkRoles(String user) {
    Map<String, Row> rows = rows();
    Map<Object, Object> expected = new TreeMap<>();
    rows.forEach(
        (key, row) -> {
          int role = row.scope().equals(key) ? role(rows, user, key) : 0;
          if (role > 0) {
            expected.put(key, List.of(role, role > roleThatCounts(rows, user, key)));
          }
        });
    Map<Object, Object> told = new TreeMap<>();
    ((Map<?, ?>) world.ask("GET", "/usn/state", null, user).get("scopes"))
        .forEach(
            (scope, state) -> {
              if (scope.toString().contains("/") && state instanceof Map<?, ?> said) {
                told.put(
                    scope,
                    List.of(
                        ROLES.getOrDefault(said.get("role"), READER),
                        said.containsKey("inherited")));
              }
            });
    assertThat(told).as("the roles of %s", user).isEqualTo(expected);
  }
}
