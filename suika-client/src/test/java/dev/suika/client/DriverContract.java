package dev.suika.client;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.suika.core.SuikaException;
import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.junit.Rule;
import org.junit.Test;
import org.junit.rules.TemporaryFolder;

/** What every driver must do. In JUnit 4, which Robolectric needs. */
public abstract class DriverContract {
  @Rule public final TemporaryFolder folder = new TemporaryFolder();

  protected abstract SqliteDriver driver(Path file);

  private SqliteDriver driver(String name) {
    return driver(folder.getRoot().toPath().resolve(name));
  }

  @Test
  public void valuesKeepTheirTypes() {
    try (SqliteDriver.Session session = driver("a b.db").connect()) {
      Map<String, Object> row =
          session
              .query(
                  "select ? as a, ? as b, ? as c, ? as d, ? as e",
                  "1",
                  1L << 60,
                  0.1 + 0.2,
                  new byte[] {0, 1},
                  null)
              .get(0);
      assertThat(row.values().toArray())
          .containsExactly("1", 1L << 60, 0.1 + 0.2, new byte[] {0, 1}, null);
    }
  }

  @Test
  public void nameThatStandsTwiceKeepsBothColumns() {
    try (SqliteDriver.Session session = driver("a.db").connect()) {
      assertThat(session.query("select 'a' as id, 'b' as id").get(0))
          .isEqualTo(Map.of("id", "a", "id:1", "b"));
    }
  }

  @Test
  public void rollbackUndoesAndErrorsNameTheirCause() {
    try (SqliteDriver.Session session = driver("a.db").connect()) {
      session.execute("create table t (x)");
      session.begin();
      assertThat(session.execute("insert into t values (1), (2)")).isEqualTo(2);
      session.end(false);
      assertThatThrownBy(() -> session.query("select y from t"))
          .isInstanceOf(SuikaException.class)
          .hasMessageContaining("no such column");
      assertThat(session.query("select x from t")).isEmpty();
    }
  }

  @Test
  public void failureThatSqliteRollsBackByItselfKeepsItsCause() {
    try (SuikaDatabase db = SuikaDatabase.builder(Notes.V1, driver("a.db")).open()) {
      db.create("notes", Map.of("id", "n"));

      assertThatThrownBy(() -> db.execute("insert or rollback into notes (id) values ('n')"))
          .hasMessageContaining("UNIQUE constraint failed");

      assertThat(db.delete("notes", "n")).isTrue();
    }
  }

  @Test
  public void largeTextAndNulSyncFromOneFileToAnother() {
    MinimalBackend backend = new MinimalBackend();
    Map<String, Object> note =
        Map.of("id", "n", "title", "a\0b", "body", "スイカ\0🍉ab".repeat(1 << 18), "done", true);
    try (SuikaDatabase a =
            SuikaDatabase.builder(Notes.V1, driver("a.db")).backend(backend, "ann").open();
        SuikaDatabase b =
            SuikaDatabase.builder(Notes.V1, driver("b.db")).backend(backend, "ann").open()) {
      a.create("notes", note);
      assertThat(a.sync().failure()).isNull();
      assertThat(b.sync().failure()).isNull();
      assertThat(note.equals(b.find("notes", "n"))).isTrue();
    }
  }

  @Test
  public void upgradeKeepsUnsentWorkAndTracksNewColumns() {
    try (SuikaDatabase old = SuikaDatabase.builder(Notes.V1, driver("a.db")).open()) {
      old.create("notes", Map.of("id", "n", "title", "unsent"));
    }
    try (SuikaDatabase db = SuikaDatabase.builder(Notes.V2, driver("a.db")).open()) {
      db.execute("update notes set color = 'red'");
      assertThat(db.query("select title, _status, _changed from notes"))
          .containsExactly(
              Map.of("title", "unsent", "_status", "created", "_changed", "title,color"));
    }
    assertThatThrownBy(() -> SuikaDatabase.builder(Notes.V1, driver("a.db")).open())
        .hasMessageContaining("schema version 2");
  }

  @Test
  public void largeResultsAreReadWhileAnotherConnectionWrites() {
    SqliteDriver driver = driver("a.db");
    try (SqliteDriver.Session writer = driver.connect()) {
      writer.execute("create table t (x)");
      for (int size : new int[] {1 << 20, 1 << 20, 1 << 20, 3 << 20}) {
        writer.execute("insert into t values (zeroblob(?))", (long) size);
      }
      writer.begin();
      writer.execute("delete from t");
      try (SqliteDriver.Session reader = driver.connectToRead()) {
        assertThat(reader.query("select x from t")).hasSize(4);
        // If the query ran again for a later window, that would have another number.
        assertThat(reader.query("select x, (select random()) as run from t limit 3"))
            .hasSize(3)
            .extracting(row -> row.get("run"))
            .satisfies(runs -> assertThat(new HashSet<>(runs)).hasSize(1));
      }
      writer.end(false);
    }
  }

  @Test
  public void innerTransactionFailsAloneAndAnOuterOneThatSqliteUndidCommitsNothing() {
    try (SuikaDatabase db = SuikaDatabase.builder(Notes.V1, driver("a.db")).open()) {
      String id =
          db.transactionResult(
              () -> {
                assertThatThrownBy(
                        () ->
                            db.transaction(
                                () ->
                                    db.create("notes", Map.of("id", db.create("notes", Map.of())))))
                    .hasMessageContaining("UNIQUE");
                return db.create("notes", Map.of());
              });
      assertThatThrownBy(
              () ->
                  db.transaction(
                      () -> {
                        assertThatThrownBy(
                                () ->
                                    db.execute("insert or rollback into notes (id) values (?)", id))
                            .hasMessageContaining("UNIQUE");
                        db.create("notes", Map.of());
                      }))
          .hasMessageContaining("rolled this transaction back");
      assertThat(db.query("select id from notes")).containsExactly(Map.of("id", id));
    }
  }

  @Test
  public void swapUnderAUniqueIndexIsPulledAndAResetWipesTheText() throws IOException {
    MinimalBackend backend = new MinimalBackend();
    try (SuikaDatabase db =
        SuikaDatabase.builder(Notes.V1, driver("a.db")).backend(backend, "ann").open()) {
      db.execute("create unique index one_title on notes (title)");
      db.execute("pragma foreign_keys = on");
      for (List<String> titles :
          List.of(List.of("secret one", "secret two"), List.of("secret two", "secret one"))) {
        backend.put(Map.of("id", "a", "title", titles.get(0)));
        backend.put(Map.of("id", "b", "title", titles.get(1)));
        assertThat(db.sync().refusals()).isEmpty();
        assertThat(db.query(row -> row.getString("title"), "select title from notes order by id"))
            .isEqualTo(titles);
      }
      db.reset(false);
      for (File file : folder.getRoot().listFiles()) {
        assertThat(new String(Files.readAllBytes(file.toPath()), UTF_8)).doesNotContain("secret");
      }
    }
  }

  @Test
  public void commitsAreDurable() {
    try (SqliteDriver.Session session = driver("a.db").connect()) {
      session.begin();
      assertThat(session.query("pragma synchronous").get(0).values())
          .as("2 is FULL")
          .containsExactly(2L);
      session.end(false);
    }
  }

  @Test
  public void manyRecordsSyncInBatchesAndTrackingGoesOn() {
    MinimalBackend backend = new MinimalBackend();
    try (SuikaDatabase a =
            SuikaDatabase.builder(Notes.V1, driver("a.db")).backend(backend, "ann").open();
        SuikaDatabase b =
            SuikaDatabase.builder(Notes.V1, driver("b.db")).backend(backend, "ann").open()) {
      a.transaction(
          () -> IntStream.range(0, 600).forEach(i -> a.create("notes", Map.of("title", "t" + i))));
      assertThat(a.sync().pushed()).isEqualTo(600);
      assertThat(b.sync().pulled()).isEqualTo(600);
      String all = "select * from notes order by id";
      assertThat(b.query(all)).isEqualTo(a.query(all));
      b.create("notes", Map.of());
      assertThat(b.sync().pushed()).isEqualTo(1);
    }
  }
}
