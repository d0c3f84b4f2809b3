package dev.suika.tests;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;

import dev.suika.client.SqliteDriver;
import dev.suika.client.SuikaDatabase;
import dev.suika.core.Schema;
import dev.suika.core.SuikaException;
import dev.suika.server.Changes;
import dev.suika.server.RecordChange;
import dev.suika.server.Suika;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import java.io.File;
import java.lang.reflect.Method;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.Consumer;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.sqlite.SQLiteDataSource;

class EmbeddingTest {
  private static final Schema SCHEMA = Schema.read(Path.of("../acceptance/schema.json"));

  private final SQLiteDataSource source = new SQLiteDataSource();
  private final List<RecordChange> heard = new CopyOnWriteArrayList<>();

  @BeforeEach
  void chooseFile(@TempDir Path folder) {
    source.setUrl("jdbc:sqlite:" + folder.resolve("my app.db"));
  }

  private Suika.Builder builder() {
    return Suika.builder(SCHEMA)
        .dataSource(source)
        .authenticator(request -> null)
        .commitListener(heard::addAll);
  }

  @Test
  void writeKeepsOtherColumnsCascadesAndIsSeenThroughTheAppsDataSource() throws SQLException {
    try (Suika suika = builder().build()) {
      suika.write(
          "ann",
          changes ->
              changes
                  .put("tasks", "t", Map.of("project_id", "p", "c0", 7))
                  .put("projects", "p", Map.of()));
      suika.write(null, changes -> changes.put("tasks", "t", Map.of("name", "melon")));
      try (Connection connection = source.getConnection();
          Statement statement = connection.createStatement();
          ResultSet row =
              statement.executeQuery(
                  "select _scope || ' ' || name || ' ' || c0 from suika_view_tasks")) {
        assertThat(row.getString(1)).isEqualTo("projects/p melon 7.0");
      }
      heard.clear();
      suika.write(null, changes -> changes.delete("projects", "p"));
      assertThat(heard)
          .map(RecordChange::toString)
          .containsExactly("delete projects/p", "delete tasks/t");
    }
  }

  @Test
  void mistakeInAWriteIsNamedAndStoresNoneOfIt() {
    Map<String, Consumer<Changes>> mistakes =
        Map.of(
            "did you mean \"title\"", changes -> changes.put("notes", "n", Map.of("titel", "")),
            "position must be a number",
                changes -> changes.put("notes", "n", Map.of("position", "1")),
            "no table \"note\"", changes -> changes.delete("note", "n"),
            "drafts is not synced", changes -> changes.delete("drafts", "n"),
            "\"a b\" is not an id", changes -> changes.delete("notes", "a b"),
            "limit of 200 bytes",
                changes -> changes.put("notes", "n", Map.of("body", "x".repeat(200))));
    try (Suika suika = builder().maxRecordBytes(200).build()) {
      mistakes.forEach(
          (message, mistake) ->
              assertThatThrownBy(
                      () ->
                          suika.write(
                              "ann", changes -> mistake.accept(changes.put("tags", "t", Map.of()))))
                  .isInstanceOf(SuikaException.class)
                  .hasMessageContaining(message));
      assertThat(catchThrowable(() -> suika.write(null, changes -> changes.delete("notes", "n"))))
          .hasMessageContaining("needs an author");
      assertThat(heard).isEmpty();
    }
  }

  @Test
  void metersReachTheAppsRegistry() {
    SimpleMeterRegistry registry = new SimpleMeterRegistry();
    try (Suika unused = builder().meterRegistry(registry).build()) {
      assertThat(registry.getMeters())
          .map(meter -> meter.getId().getName())
          .contains("suika.queued.writes", "suika.waiting.devices");
    }
  }

  @Test
  void onlyASchemaWithRulesNeedsTheirLibrary(@TempDir Path folder) throws Exception {
    List<URL> path = new ArrayList<>();
    for (String each : System.getProperty("java.class.path").split(File.pathSeparator, -1)) {
      path.add(Path.of(each).toUri().toURL());
    }
    try (URLClassLoader withoutCel =
        new URLClassLoader(path.toArray(URL[]::new), ClassLoader.getPlatformClassLoader()) {
          @Override
          protected Class<?> findClass(String name) throws ClassNotFoundException {
            if (name.startsWith("dev.cel.") || name.startsWith("com.google.")) {
              throw new ClassNotFoundException(name);
            }
            return super.findClass(name);
          }
        }) {
      Method serve =
          withoutCel
              .loadClass(EmbeddingTest.class.getName())
              .getDeclaredMethod("writeUnder", String.class, Path.class);
      serve.setAccessible(true);
      serve.invoke(null, "", folder.resolve("plain.db"));
      assertThatThrownBy(
              () -> serve.invoke(null, "{\"require\": \"true\"}", folder.resolve("ruled.db")))
          .cause()
          .hasMessageContainingAll("notes", "dev.cel:cel");
    }
  }

  static void writeUnder(String rule, Path file) {
    Schema schema =
        Schema.parse(
            "{\"version\": 1, \"tables\": [{\"name\": \"notes\", \"writableBy\": \"owner\", \"rules\": ["
                + rule
                + "], \"columns\": []}]}");
    try (Suika suika = Suika.builder(schema).sqlite(file).authenticator(request -> null).build()) {
      suika.write("ann", changes -> changes.put("notes", "n", Map.of()));
    }
  }

  @Test
  void sqliteInMemoryIsRefused() {
    source.setUrl("jdbc:sqlite::memory:");
    assertThatThrownBy(builder()::build).hasMessageContaining("needs a file");
  }

  @Test
  void deviceRefusesTheStoreOfAServer() {
    builder().build().close();
    Path store = Path.of(source.getUrl().substring("jdbc:sqlite:".length()));
    assertThatThrownBy(SuikaDatabase.builder(SCHEMA, SqliteDriver.jdbc(store))::open)
        .hasMessageContaining("a server's store");
  }
}
