package dev.suika.fuzz;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Path;
import java.util.List;

/** The body of each route that takes one. Whatever is stored must come back as JSON. */
final class PushReader implements Reader {
  private final Node node;
  private long users;

  PushReader(Path folder) {
    node = new Node(folder);
  }

  @Override
  public void read(byte[] body) {
    String user = "user" + users++;
    String query = "partial=" + (body.length % 2 == 0) + "&as=" + user;
    for (String path : List.of("/usn/changes", "/usn/chunk", "/sync/pull", "/admin/changes")) {
      assertThat(node.call("POST " + path, query, user, body)).isLessThan(500);
    }
    assertThat(node.call("POST /sync", "last_pulled_at=1&" + query, user + "b", body))
        .isLessThan(500);
    assertThat(node.call("GET /sync", "", user)).isEqualTo(200);
    assertThat(node.call("GET /sync", "", user + "b")).isEqualTo(200);
  }

  @Override
  public void close() {
    node.close();
  }
}
