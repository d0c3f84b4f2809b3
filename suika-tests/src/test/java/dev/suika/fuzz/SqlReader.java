package dev.suika.fuzz;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.suika.client.internal.sql.SqlText;
import java.util.Arrays;
import java.util.Map;

/** An app's SQL, which the client reads before SQLite does. Nothing is run. */
final class SqlReader implements Reader {
  @Override
  public void read(byte[] input) {
    for (SqlText statement : SqlText.split(new String(input, UTF_8))) {
      assertThat(SqlText.split(statement.sql())).map(SqlText::sql).containsExactly(statement.sql());
      assertThat(statement.replacing(Map.of())).isEqualTo(statement.sql());
      describe(statement);
      if (statement.contains("trigger")) {
        statement.body().forEach(SqlReader::describe);
      }
    }
  }

  private static void describe(SqlText statement) {
    assertThat(statement.verb()).isNotEmpty();
    var unused =
        Arrays.asList(
            statement.pragma(),
            statement.writtenTable(),
            statement.setColumns(),
            statement.definitionOf("a"));
  }
}
