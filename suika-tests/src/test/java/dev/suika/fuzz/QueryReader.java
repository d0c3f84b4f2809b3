package dev.suika.fuzz;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.suika.server.internal.feed.Position;
import dev.suika.server.internal.pull.Page;
import java.net.URLEncoder;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;

/** The query of each route that reads, and the tokens of a page and of the feed. */
final class QueryReader implements Reader {
  private static final List<String> PATHS =
      List.of(
          "/sync",
          "/sync/record",
          "/usn/state",
          "/admin/changes",
          "/admin/export",
          "/admin/table",
          "/admin/users",
          "/admin/search",
          "/admin/user",
          "/admin/scope",
          "/admin/commits");

  private final Node node;

  QueryReader(Path folder) {
    node = new Node(folder);
  }

  @Override
  public void read(byte[] input) {
    String text = new String(input, UTF_8);
    // The feed would wait for as long as the query says.
    PATHS.stream()
        .filter(path -> !path.equals("/admin/changes") || !text.matches("(?is).*(%|timeout).*"))
        .forEach(path -> get(path, text));
    get("/sync", "limit=1&page=" + URLEncoder.encode(text, UTF_8));
    get("/admin/changes", "after=" + URLEncoder.encode(text, UTF_8));

    // A token's check is no secret, so any place can come with the right one.
    String[] parts = text.split("\\.", 5);
    if (parts.length == 5
        && Arrays.stream(parts, 0, 4).allMatch(part -> part.matches("\\d{1,16}"))) {
      long[] numbers = Arrays.stream(parts, 0, 4).mapToLong(Long::parseLong).toArray();
      long now = node.engine.database.head().stamp();
      Page page =
          new Page(
              numbers[0],
              numbers[1],
              numbers[2] == 0 ? now : numbers[2],
              parts[4],
              numbers[3],
              now);
      get("/sync", "limit=1&last_pulled_at=" + numbers[0] + "&page=" + page.token("ann"));
      Position place =
          new Position(numbers[0] == 0 ? now : numbers[0], numbers[1], numbers[2], numbers[3], now);
      get("/admin/changes", "after=" + place.token());
    }
  }

  private void get(String path, String query) {
    assertThat(node.call("GET " + path, query, "ann")).as(path).isLessThan(500);
  }

  @Override
  public void close() {
    node.close();
  }
}
