package dev.suika.tests;

import static org.assertj.core.api.Assertions.assertThat;

import dev.suika.server.internal.http.Route;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import org.junit.jupiter.api.Test;

/**
 * acceptance/protocol/openapi.test.js holds the answers against the file; this, the list of routes.
 */
class OpenApiTest {
  @Test
  void fileHasEveryRouteAndNoOther() throws IOException {
    List<String> described = new ArrayList<>();
    String path = "";
    for (String line : Files.readAllLines(Path.of("../docs/openapi.yaml"))) {
      if (line.startsWith("  /")) {
        path = line.strip().replace(":", "");
      } else if (line.matches("    (get|head|post|put|patch|delete):")) {
        described.add(line.strip().replace(":", " ").toUpperCase(Locale.ROOT) + path);
      }
    }
    assertThat(described)
        .containsExactlyInAnyOrderElementsOf(
            Arrays.stream(Route.values())
                .filter(route -> route != Route.NONE)
                .map(Route::toString)
                .toList());
  }
}
