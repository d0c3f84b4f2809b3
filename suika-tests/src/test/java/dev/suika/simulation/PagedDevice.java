package dev.suika.simulation;

import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

/**
 * A device that pulls one page at a time. It has no work of its own, so a full sync replaces all
 * that it holds.
 */
final class PagedDevice {
  /** By {@code table/id}. */
  final Map<String, Map<?, ?>> pulled = new HashMap<>();

  private final World world;
  private final String user;
  private Object cursor = "null";
  private Object page;

  PagedDevice(World world, String user) {
    this.world = world;
    this.user = user;
  }

  /** Says whether there are more. */
  boolean readPage(int limit) {
    Map<?, ?> answer =
        world.ask(
            "GET",
            "/sync",
            "last_pulled_at=" + cursor + "&limit=" + limit + (page == null ? "" : "&page=" + page),
            user);
    world.answered.accept(user, answer);
    ((Map<?, ?>) answer.get("changes"))
        .forEach(
            (table, changes) -> {
              Map<?, ?> arrays = (Map<?, ?>) changes;
              if (answer.containsKey("fullSync")) {
                pulled.keySet().removeIf(key -> key.startsWith(table + "/"));
              }
              ((List<?>) arrays.get("deleted")).forEach(id -> pulled.remove(table + "/" + id));
              Stream.of("created", "updated")
                  .flatMap(array -> ((List<?>) arrays.get(array)).stream())
                  .map(record -> (Map<?, ?>) record)
                  .forEach(record -> pulled.put(table + "/" + record.get("id"), record));
            });
    cursor = ((Double) answer.get("timestamp")).longValue();
    page = answer.get("nextPage");
    return page != null;
  }
}
