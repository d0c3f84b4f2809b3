package dev.suika.tests;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.suika.client.SqliteDriver;
import dev.suika.client.SuikaDatabase;
import dev.suika.client.SyncResult;
import dev.suika.core.Schema;
import dev.suika.server.Suika;
import io.zonky.test.db.postgres.embedded.EmbeddedPostgres;
import java.io.IOException;
import java.nio.file.DirectoryStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.List;
import java.util.Map;
import javax.sql.DataSource;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What a release stored opens in every later one. The dumps are never regenerated. */
class StoredFormatsTest {
  private static final Path DUMPS = Path.of("src/test/resources");
  private static final Schema SCHEMA = Schema.read(DUMPS.resolve("format-1/schema.json"));

  private static final Schema PHOTOS = Schema.read(DUMPS.resolve("format-4/schema.json"));

  @TempDir Path folder;

  @ParameterizedTest
  @ValueSource(strings = {"format-1", "format-2", "format-3"})
  void sqliteStoreSyncsOn(String format) throws Exception {
    syncOn(Suika.builder(SCHEMA).sqlite(load(format + "/server-sqlite.sql", "")), "format-1");
  }

  @Test
  void clientFileOfFormat2SyncsOn() throws Exception {
    syncOn(Suika.builder(SCHEMA).sqlite(load("format-3/server-sqlite.sql", "")), "format-2");
  }

  @Test
  void valueKeptAsideIsTakenUp() throws Exception {
    Path file = load("format-3/server-sqlite.sql", "");
    String wider =
        Files.readString(DUMPS.resolve("format-1/schema.json")).replace("\"body\"", "\"pinned\"");
    Suika.builder(Schema.parse(wider)).sqlite(file).authenticator(request -> null).build().close();
    try (Connection connection = DriverManager.getConnection("jdbc:sqlite:" + file);
        Statement statement = connection.createStatement();
        ResultSet row =
            statement.executeQuery("select pinned from suika_view_notes where id = 'cats'")) {
      assertThat(row.getString(1)).isEqualTo("kept");
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"format-1", "format-2", "format-3"})
  void postgresStoreSyncsOn(String format) throws Exception {
    try (EmbeddedPostgres postgres = EmbeddedPostgres.start()) {
      syncOn(Suika.builder(SCHEMA).dataSource(load(postgres, format)), "format-1");
    }
  }

  @Test
  void filesOfASqliteStoreAndOfAClientAreWhole() throws Exception {
    checkFiles(Suika.builder(PHOTOS).sqlite(load("format-4/server-sqlite.sql", "")));
  }

  @Test
  void filesOfAPostgresStoreAndOfAClientAreWhole() throws Exception {
    try (EmbeddedPostgres postgres = EmbeddedPostgres.start()) {
      checkFiles(Suika.builder(PHOTOS).dataSource(load(postgres, "format-4")));
    }
  }

  /**
   * The dump has a device's id for a serial key, a comment under a hidden task, and a waiting
   * change.
   */
  @Test
  void linkedStoreSyncsOn() throws Exception {
    Schema schema = Schema.read(DUMPS.resolve("linked-1/schema.json"));
    try (EmbeddedPostgres postgres = EmbeddedPostgres.start();
        Served server =
            new Served(Suika.builder(schema).dataSource(load(postgres, "linked-1")), 0);
        SuikaDatabase ann = server.device(schema, folder.resolve("ann.db"), "1").open();
        Connection connection = postgres.getPostgresDatabase().getConnection();
        Statement app = connection.createStatement()) {
      ann.sync();
      assertThat(ann.query("select id, title from tasks"))
          .containsExactly(Map.of("id", "from-device", "title", "Waiting"));
      assertThat(ann.find("comments", "c")).isNull();

      ann.update("tasks", "from-device", Map.of("title", "Edited"));
      assertThat(ann.sync().pushed()).isOne();
      assertThat(
              app.executeUpdate(
                  "update tasks set state = 'done' where id = 2 and title = 'Edited'"))
          .isOne();
      app.execute("update tasks set deleted_at = null");
      ann.sync();
      assertThat(ann.find("tasks", "from-device")).containsEntry("state", "done");
      assertThat(ann.find("comments", "c")).containsEntry("body", "under a hidden row");
    }
  }

  @Test
  void clientFileOfANewerFormatIsRefusedUntouched() throws Exception {
    Path file =
        load(
            "format-1/client.sql",
            "update __suika_state set value = 99 where name = 'format'; pragma journal_mode = wal;");
    byte[] before = Files.readAllBytes(file);
    assertThatThrownBy(() -> SuikaDatabase.builder(SCHEMA, SqliteDriver.jdbc(file)).open())
        .hasMessageContaining("format 99");
    assertThat(file).hasBinaryContent(before);
  }

  private void syncOn(Suika.Builder store, String clientFormat) throws Exception {
    try (Served server = new Served(store, 0);
        SuikaDatabase ann =
            server.device(SCHEMA, load(clientFormat + "/client.sql", ""), "ann").open();
        SuikaDatabase fresh = server.device(SCHEMA, folder.resolve("fresh.db"), "ann").open();
        SuikaDatabase bob = server.device(SCHEMA, folder.resolve("bob.db"), "bob").open()) {
      syncUnsent(ann, 3);
      ann.create("tags", Map.of("id", "h", "name", "work"));
      ann.delete("tasks", "t");
      ann.sync();
      fresh.sync();
      bob.sync();
      assertThat(fresh.query("select id, title, body from notes order by id"))
          .containsExactly(
              Map.of("id", "edited", "title", "スイカ", "body", "unsent"),
              Map.of("id", "new", "title", "", "body", ""));
      assertThat(fresh.find("tags", "h")).containsEntry("name", "work (2)");
      assertThat(fresh.find("comments", "c")).isNull();
      assertThat(bob.find("projects", "p")).containsEntry("name", "plan");
    }
  }

  /** The store has two photos. The client knows of one upload, and alone has a third photo. */
  private void checkFiles(Suika.Builder store) throws Exception {
    Path file = load("format-3/client.sql", "");
    Path copies = Files.createDirectory(Path.of(file + "-files"));
    try (DirectoryStream<Path> dumped =
        Files.newDirectoryStream(DUMPS.resolve("format-3/client-files"))) {
      for (Path copy : dumped) {
        Files.copy(copy, copies.resolve(copy.getFileName()));
      }
    }
    try (Served server = new Served(store, 0);
        SuikaDatabase fresh = server.device(PHOTOS, folder.resolve("fresh.db"), "ann").open()) {
      fresh.sync();
      assertPhotos(fresh, "uploaded", "named");
      try (SuikaDatabase ann = server.device(PHOTOS, file, "ann").open()) {
        syncUnsent(ann, 1);
        assertThat(ann.files().upload()).isEmpty();
      }
      fresh.sync();
      assertPhotos(fresh, "unsent");
    }
  }

  private static void assertPhotos(SuikaDatabase device, String... ids) {
    for (String id : ids) {
      assertThat(device.files().open("notes", id, "photo")).hasContent("the photo of " + id);
    }
  }

  private static void syncUnsent(SuikaDatabase device, long changes) {
    SyncResult result = device.sync();
    assertThat(result.failure()).isNull();
    assertThat(List.of(result.pulled(), result.pushed()))
        .as("only the unsent work travels")
        .containsExactly(0L, changes);
  }

  private static DataSource load(EmbeddedPostgres postgres, String format)
      throws IOException, SQLException {
    DataSource database = postgres.getPostgresDatabase();
    try (Connection connection = database.getConnection();
        Statement statement = connection.createStatement()) {
      statement.execute(Files.readString(DUMPS.resolve(format + "/server-postgres.sql")));
    }
    return database;
  }

  private Path load(String dump, String then) throws IOException, SQLException {
    Path file = folder.resolve(Path.of(dump).getFileName() + ".db");
    try (Connection connection = DriverManager.getConnection("jdbc:sqlite:" + file);
        Statement statement = connection.createStatement()) {
      statement.executeUpdate(Files.readString(DUMPS.resolve(dump)) + then);
    }
    return file;
  }
}
