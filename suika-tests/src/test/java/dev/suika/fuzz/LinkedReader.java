package dev.suika.fuzz;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.zaxxer.hikari.HikariDataSource;
import dev.suika.core.Schema;
import dev.suika.core.internal.Json;
import dev.suika.server.internal.store.postgres.PostgresDatabase;
import io.zonky.test.db.postgres.embedded.EmbeddedPostgres;
import java.io.IOException;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;

/** A digit or a letter chooses a linked column, and the rest is a device's value for it. */
final class LinkedReader implements Reader {
  private static final List<String> TEXTS =
      List.of(
          "text",
          "varchar(5)",
          "numeric",
          "bigint",
          "uuid",
          "jsonb",
          "date",
          "timestamptz",
          "text[]",
          "jsonb[]",
          "int[]",
          "bytea",
          "tsquery",
          "jsonpath");
  private static final List<String> NUMBERS =
      List.of("smallint", "bigint", "real", "numeric(6,2)", "date", "timestamp");

  private final EmbeddedPostgres postgres = EmbeddedPostgres.start();
  private final HikariDataSource pool = new HikariDataSource();
  private final Node node;
  private long users;

  LinkedReader() throws IOException, SQLException {
    pool.setJdbcUrl(postgres.getJdbcUrl("postgres", "postgres"));
    StringBuilder table =
        new StringBuilder("create table things (id serial primary key, owner text");
    List<Object> columns = new ArrayList<>();
    for (int i = 0; i < TEXTS.size() + NUMBERS.size(); i++) {
      boolean isText = i < TEXTS.size();
      table.append(", c" + i + " " + (isText ? TEXTS.get(i) : NUMBERS.get(i - TEXTS.size())));
      columns.add(
          Map.of("name", "c" + i, "type", isText ? "string" : "number", "isOptional", true));
    }
    try (Connection connection = pool.getConnection();
        Statement app = connection.createStatement()) {
      app.execute(table + ")");
    }
    Object things = Map.of("name", "things", "link", Map.of("owner", "owner"), "columns", columns);
    node =
        new Node(
            new PostgresDatabase(pool),
            Schema.parse(Json.text(Map.of("version", 1, "tables", List.of(things)))));
  }

  @Override
  public void read(byte[] input) {
    String text = new String(input, UTF_8);
    int column =
        text.isEmpty() ? -1 : Character.digit(text.charAt(0), TEXTS.size() + NUMBERS.size());
    if (column < 0) {
      return;
    }
    String value = column < TEXTS.size() ? Json.text(text.substring(1)) : text.substring(1);
    String body = "{\"things\":{\"created\":[{\"id\":\"t\",\"c" + column + "\":" + value + "}]}}";
    String user = "user" + users++;
    assertThat(node.call("POST /sync", "last_pulled_at=1", user, body.getBytes(UTF_8)))
        .isLessThan(500);
    assertThat(node.call("GET /sync", "", user)).isEqualTo(200);
  }

  @Override
  public void close() throws IOException {
    node.close();
    pool.close();
    postgres.close();
  }
}
