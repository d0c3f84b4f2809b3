package dev.suika.simulation;

import static org.assertj.core.api.Assertions.assertThat;

import dev.suika.server.internal.store.rows.Scope;
import dev.suika.server.internal.store.tables.Erasures;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;

/**
 * A backend that follows the feed, and a device that pulls in pages. Each takes one small step at a
 * time, and must end with what the store has.
 */
final class Readers {
  private static final List<String> TABLES =
      List.of("projects", "members", "tasks", "comments", "prefs", "boards", "cards");
  private static final String USER = "bob";

  private final World world;
  private final Model model;

  /** By table and id, and for a private table by scope too. */
  private final Map<String, Map<?, ?>> feed = new HashMap<>();

  private PagedDevice device;
  private String after = "";

  Readers(World world, Model model) {
    this.world = world;
    this.model = model;
    this.device = new PagedDevice(world, USER);
  }

  void step() {
    if (world.random.nextBoolean()) {
      readFeed(1 + world.random.nextInt(6));
    } else {
      device.readPage(1 + world.random.nextInt(6));
    }
  }

  private static String key(Object table, Object id, Object scope) {
    return table + "/" + id + (table.equals("prefs") ? " " + scope : "");
  }

  /** Says whether there may be more. */
  private boolean readFeed(int limit) {
    Map<?, ?> answer =
        world.ask("GET", "/admin/changes", "limit=" + limit + "&after=" + after, "admin");
    if ("conflict".equals(answer.get("error"))) {
      after = "";
      feed.clear();
      return true;
    }
    List<?> changes = (List<?>) answer.get("changes");
    for (Object item : changes) {
      Map<?, ?> change = (Map<?, ?>) item;
      if (change.get("erased") instanceof String hash) {
        feed.values()
            .removeIf(
                kept -> {
                  String user = Scope.user((String) kept.get("scope"));
                  return user != null && Erasures.hash(user).equals(hash);
                });
      } else if (change.containsKey("record")) {
        feed.put(key(change.get("table"), change.get("id"), change.get("scope")), change);
      } else {
        feed.remove(key(change.get("table"), change.get("id"), change.get("scope")));
      }
    }
    after = (String) answer.get("next");
    return !changes.isEmpty();
  }

  /**
   * An app that syncs only while its tables are left out of the file hears nothing of a restore in
   * them.
   */
  void restoredUnderAWrongFile() {
    device = new PagedDevice(world, USER);
  }

  void check() {
    while (readFeed(50)) {}
    while (device.readPage(50)) {}
    device.readPage(Integer.MAX_VALUE);
    Set<String> readable = model.scopes(USER);
    Map<String, Object> all = new HashMap<>();
    Map<String, Object> theirs = new HashMap<>();
    for (String table : TABLES) {
      for (Map<String, Object> row : world.rows(table)) {
        all.put(
            key(table, row.get("id"), row.get("_scope")),
            Arrays.asList(row.get("_scope"), version(row)));
        if (readable.contains(row.get("_scope"))) {
          theirs.put(table + "/" + row.get("id"), version(row));
        }
      }
    }
    Map<String, Object> fed = new HashMap<>();
    Map<String, Object> paged = new HashMap<>();
    feed.forEach(
        (key, change) ->
            fed.put(
                key,
                Arrays.asList(change.get("scope"), version((Map<?, ?>) change.get("record")))));
    device.pulled.forEach((key, record) -> paged.put(key, version(record)));
    Stream.of(fed, paged).forEach(copy -> copy.keySet().removeIf(key -> key.startsWith("labels/")));
    assertThat(fed).as("the copy from the feed").containsExactlyInAnyOrderEntriesOf(all);
    assertThat(paged).as("the copy from pages").containsExactlyInAnyOrderEntriesOf(theirs);
  }

  /** The columns that every file serves. */
  private static List<Object> version(Map<?, ?> record) {
    return Stream.of("s", "c2", "c4", "owner", "who").<Object>map(record::get).toList();
  }
}
