package dev.suika.client;

import static org.assertj.core.api.Assertions.assertThat;

import dev.suika.core.Schema;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.List;
import java.util.Map;
import java.util.function.UnaryOperator;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.io.TempDir;

/** A device's file, and a backend that has one note of it. */
abstract class OnOneDatabase {
  @TempDir Path folder;
  final MinimalBackend backend = new MinimalBackend();
  SuikaDatabase db;

  Path file() {
    return folder.resolve("a.db");
  }

  void reopen(Schema schema, UnaryOperator<SuikaDatabase.Builder> settings) {
    if (db != null) {
      db.close();
    }
    db =
        settings
            .apply(SuikaDatabase.builder(schema, SqliteDriver.jdbc(file())).backend(backend, "ann"))
            .open();
  }

  void reopen(UnaryOperator<SuikaDatabase.Builder> settings) {
    reopen(Notes.V1, settings);
  }

  @BeforeEach
  void syncOneNote() {
    reopen(builder -> builder);
    backend.put(note("n", "old", "old"));
    sync();
  }

  @AfterEach
  void close() {
    db.close();
  }

  static Map<String, Object> note(String id, String title, String body) {
    return Map.of("id", id, "title", title, "body", body, "done", false);
  }

  SyncResult sync() {
    SyncResult result = db.sync();
    assertThat(result.failure()).isNull();
    return result;
  }

  void assertBothHave(Map<String, Object> note) {
    String id = (String) note.get("id");
    assertThat(List.of(db.find("notes", id), backend.get(id))).containsOnly(note);
    assertThat(db.hasUnsyncedChanges()).isFalse();
  }

  /** The first column of each row. */
  List<Object> column(String sql) {
    return db.query(sql).stream().map(row -> row.values().iterator().next()).toList();
  }

  void elsewhere(String sql) throws SQLException {
    try (Connection other = DriverManager.getConnection("jdbc:sqlite:" + file());
        Statement statement = other.createStatement()) {
      statement.executeUpdate(sql);
    }
  }
}
