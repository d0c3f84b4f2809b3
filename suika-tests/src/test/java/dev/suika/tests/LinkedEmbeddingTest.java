package dev.suika.tests;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.suika.core.Schema;
import dev.suika.server.RecordChange;
import dev.suika.server.Suika;
import io.zonky.test.db.postgres.embedded.EmbeddedPostgres;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.Statement;
import java.util.Map;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.Test;

class LinkedEmbeddingTest {
  @Test
  void writeGoesThroughToTheTablesAndTheListenerHearsOfSql() throws Exception {
    BlockingQueue<RecordChange> heard = new LinkedBlockingQueue<>();
    try (EmbeddedPostgres postgres = EmbeddedPostgres.start();
        Connection connection = postgres.getPostgresDatabase().getConnection();
        Statement app = connection.createStatement()) {
      app.execute(
          Files.readString(Path.of("../acceptance/linked/app.sql"))
              + "; insert into users default values; delete from countries");
      try (Suika suika =
          Suika.builder(Schema.read(Path.of("../acceptance/linked/schema.json")))
              .dataSource(postgres.getPostgresDatabase())
              .authenticator(request -> null)
              .commitListener(heard::addAll)
              .build()) {
        suika.write("1", changes -> changes.put("notes", "n", Map.of("body", "Hello")));
        assertThat(heard.take().user()).isEqualTo("1");
        assertThatThrownBy(() -> suika.write("2", changes -> changes.put("notes", "n", Map.of())))
            .hasMessageContaining("notes_user_id_fkey");

        assertThat(
                app.executeUpdate(
                    "update notes set pinned = true where user_id = 1 and body = 'Hello'"))
            .isOne();
        RecordChange edit = heard.poll(30, TimeUnit.SECONDS);
        assertThat(edit.user()).isNull();
        assertThat(edit.after()).containsEntry("id", "n").containsEntry("pinned", true);
      }
    }
  }
}
