package dev.suika.client;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.suika.core.ErrorCode;
import dev.suika.core.internal.Json;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.Statement;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.TimeUnit;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class WatermelonProcedureTest extends OnOneDatabase {
  private void answerWith(String notes, String rest) {
    backend.nextPull =
        "{'changes': {'notes': " + notes + "}, 'timestamp': 1900000000000" + rest + "}";
  }

  @Test
  void createdThatExistsUpdatesAndUpdatedThatIsMissingCreates() {
    answerWith(
        "{'created': [{'id': 'n', 'title': 'again'}], 'updated': [{'id': 'm'}], 'deleted': ['never']}",
        "");
    sync();
    assertThat(db.query("select id, title from notes order by id"))
        .containsExactly(Map.of("id", "m", "title", ""), Map.of("id", "n", "title", "again"));
  }

  @Test
  void createdUndoesALocalDeleteUnlessTheBackendCannotTellCreatedFromUpdated() {
    db.delete("notes", "n");
    answerWith("{'created': [{'id': 'n'}]}", "");
    sync();
    assertThat(db.find("notes", "n")).isNotNull();
    reopen(SuikaDatabase.Builder::sendCreatedAsUpdated);
    db.delete("notes", "n");
    answerWith("{'created': [{'id': 'n'}]}", "");
    sync();
    assertThat(backend.get("n")).isNull();
  }

  @Test
  void remoteUpdateReplacesASyncedRecord() {
    backend.put(note("n", "theirs", "theirs"));
    assertThat(sync().conflicts()).isEmpty();
    assertBothHave(note("n", "theirs", "theirs"));
  }

  @Test
  void conflictKeepsTheColumnsChangedHereAndItsLogHasNoContents() {
    db.update("notes", "n", Map.of("title", "secret"));
    backend.put(note("n", "theirs", "theirs"));
    assertThat(sync().toString()).contains("notes/n [title]").doesNotContain("secret", "theirs");
    assertBothHave(note("n", "secret", "theirs"));
  }

  @Test
  void localDeleteOutlivesARemoteUpdate() {
    db.delete("notes", "n");
    backend.put(note("n", "theirs", ""));
    sync();
    assertThat(Arrays.asList(db.find("notes", "n"), backend.get("n"))).containsOnlyNulls();
    assertThat(db.hasUnsyncedChanges()).isFalse();
  }

  @Test
  void remoteDeleteDestroysAnUnsentEditAndSaysSo() {
    db.update("notes", "n", Map.of("title", "mine"));
    backend.delete("n");
    assertThat(sync().destroyed()).containsExactly("notes/n");
    assertThat(db.find("notes", "n")).isNull();
  }

  @Test
  void changeBetweenPullAndPushIsMergedOnTheRetry() {
    db.update("notes", "n", Map.of("title", "mine"));
    backend.beforePush = () -> backend.put(note("n", "old", "theirs"));
    sync();
    assertBothHave(note("n", "mine", "theirs"));
  }

  @Test
  void editDuringThePushStaysUnsentAndASecondSyncStops() {
    db.update("notes", "n", Map.of("title", "first"));
    backend.beforePush =
        () -> {
          db.update("notes", "n", Map.of("body", "second"));
          assertThat(db.sync().failure().code()).isEqualTo(ErrorCode.SYNC_RUNNING);
        };
    sync();
    assertThat(db.hasUnsyncedChanges()).isTrue();
    sync();
    assertBothHave(note("n", "first", "second"));
  }

  @Test
  void rejectedIdsStayUnsent() {
    db.create("notes", Map.of("id", "m"));
    db.update("notes", "n", Map.of("title", "x"));
    backend.pushAnswer = "{'experimentalRejectedIds': {'notes': ['m']}}";
    assertThat(sync().refusals()).extracting(HeldChange::id).containsExactly("m");
    assertThat(db.query("select id from notes where _status <> 'synced'"))
        .containsExactly(Map.of("id", "m"));
  }

  @ParameterizedTest
  @ValueSource(strings = {"Changes saved successfully!", "true", "[]"})
  void answerInPlainTextIsASuccess(String answer) {
    db.update("notes", "n", Map.of("title", "x"));
    backend.pushAnswer = answer;
    sync();
    assertBothHave(note("n", "x", "old"));
  }

  @Test
  void sentenceFromABackendThatGivesReceiptsIsNot() {
    db.update("notes", "n", Map.of("title", "x"));
    backend.pushAnswer = "{'receipt': 5}";
    sync();
    db.update("notes", "n", Map.of("title", "y"));
    backend.pushAnswer = "Please sign in to this network.";
    assertThat(db.sync().failure().code()).isEqualTo(ErrorCode.BAD_ANSWER);
  }

  @Test
  void strategyCountsForEachTableAndAnInvalidOneStoresNothing() {
    backend.nextPull =
        "{'changes': {'order': {'created': [{'id': 'o'}]}}, 'timestamp': 1900000000000}";
    sync();
    String pull =
        "{'changes': {'order': {}, 'notes': {}}, 'timestamp': 1900000000001, 'experimentalStrategy': %s}";
    for (String invalid :
        List.of("'replace'", "{'default': 'replacement', 'override': {'notes': 7}}")) {
      backend.nextPull = pull.formatted(invalid);
      assertThat(db.sync().failure()).hasMessageContaining("experimentalStrategy");
    }
    backend.nextPull =
        pull.formatted("{'default': 'incremental', 'override': {'notes': 'replacement'}}");
    sync();
    assertThat(db.query("select id from notes union all select id from \"order\""))
        .containsExactly(Map.of("id", "o"));
  }

  @Test
  void markAsSyncedLeavesRejectedIdsUnsent() {
    db.create("notes", Map.of("id", "m"));
    db.delete("notes", "n");
    db.create("notes", Map.of("id", "o"));
    try (LocalChanges changes = db.fetchLocalChanges()) {
      db.markAsSynced(changes, Map.of("notes", List.of("m", "n")));
    }
    assertThat(sync().pushed()).isEqualTo(2);
    assertThat(backend.get("m")).isNotNull();
  }

  @Test
  void rowThatIsReplacedDuringItsPushKeepsWhatTheReplacementSet() {
    db.create("notes", note("m", "first", "first"));
    try (LocalChanges sent = db.fetchLocalChanges()) {
      db.execute("insert or replace into notes (id, body) values ('m', 'second')");
      db.execute("update notes set done = 1 where id = 'm'");
      db.markAsSynced(sent);
    }
    assertThat(db.query("select _changed from notes where id = 'm'"))
        .containsExactly(Map.of("_changed", "title,body,done"));
  }

  @Test
  void fetchesThatOverlapLoseNoEdit() {
    db.update("notes", "n", Map.of("title", "first"));
    try (LocalChanges older = db.fetchLocalChanges();
        LocalChanges newer = db.fetchLocalChanges()) {
      db.markAsSynced(newer);
      db.update("notes", "n", Map.of("title", "second"));
      db.markAsSynced(older);
    }
    try (LocalChanges older = db.fetchLocalChanges()) {
      db.update("notes", "n", Map.of("body", "third"));
      db.fetchLocalChanges().close();
      db.update("notes", "n", Map.of("done", true));
      db.markAsSynced(older);
    }
    assertThat((String) db.query("select _changed from notes").get(0).get("_changed"))
        .contains("body,done");
    sync();
    assertThat(backend.get("n").get("title")).isEqualTo("second");
  }

  @Test
  void writesFromTheResolverAndTheProgressCallbackSync() {
    reopen(
        builder ->
            builder
                .resolver(
                    conflict -> {
                      db.create("notes", note("copy", (String) conflict.remote().get("title"), ""));
                      return conflict.merged();
                    })
                .progress(
                    (pulled, pushed, expected) ->
                        db.execute("update notes set body = 'seen' where id = 'r998'")));
    db.update("notes", "n", Map.of("title", "mine"));
    backend.put(note("n", "theirs", ""));
    IntStream.range(0, 999).forEach(i -> backend.put(note("r" + i, "", "")));
    sync();
    assertBothHave(note("copy", "theirs", ""));
    assertBothHave(note("r998", "", "seen"));
  }

  @Test
  void resolverThatWritesTheRecordInConflictIsRefused() {
    reopen(builder -> builder.resolver(conflict -> db.delete("notes", "n") ? Map.of() : null));
    db.update("notes", "n", Map.of("title", "mine"));
    backend.put(note("n", "theirs", ""));
    assertThatThrownBy(db::sync).hasMessageContaining("resolver must return");
    assertThat(db.find("notes", "n")).containsEntry("title", "mine");
  }

  @Test
  void replacementRemovesWhatTheAnswerLacksUnlessCreatedHere() {
    db.create("notes", Map.of("id", "new"));
    answerWith("{'updated': [{'id': 'm'}]}", ", 'experimentalStrategy': 'replacement'");
    sync();
    assertThat(db.query("select id from notes order by id"))
        .containsExactly(Map.of("id", "m"), Map.of("id", "new"));
  }

  @Test
  void followsPages() {
    backend.put(note("second", "", ""));
    backend.nextPull =
        "{'changes': {'notes': {'updated': [{'id': 'first'}]}}, 'timestamp': 1, 'nextPage': 'x'}";
    sync();
    assertThat(db.query("select id from notes")).hasSize(3);
  }

  @Test
  void brokenPullStoresNothingUnlessEachTableIsABatch() {
    String broken =
        "{'changes': {'order': {'created': [{'id': 'o'}]}, 'notes': {'created': [{}]}}, 'timestamp': 5}";
    backend.nextPull = broken;
    assertThat(db.sync().failure()).hasMessageContaining("notes has no id");
    assertThat(db.find("order", "o")).isNull();
    reopen(SuikaDatabase.Builder::batchPerTable);
    backend.nextPull = broken;
    assertThat(db.sync().succeeded()).isFalse();
    assertThat(db.find("order", "o")).isNotNull();
  }

  @Test
  void heldConflictWaitsForTheUser() {
    reopen(builder -> builder.resolver(conflict -> null));
    db.update("notes", "n", Map.of("title", "mine"));
    backend.put(note("n", "theirs", "theirs"));
    sync();
    HeldChange held = db.heldChanges().get(0);
    assertThat(List.of(held.remote(), backend.get("n")))
        .containsOnly(note("n", "theirs", "theirs"));
    db.update("notes", "n", Map.of("title", "both"));
    db.retry(held);
    sync();
    assertBothHave(note("n", "both", "theirs"));
  }

  @Test
  void resolverMergesItsOwnWayWhileOtherThreadsRead() {
    reopen(
        builder ->
            builder.resolver(
                conflict ->
                    Map.of(
                        "body",
                        CompletableFuture.supplyAsync(() -> db.find("notes", "n"))
                                .join()
                                .get("title")
                            + "+"
                            + conflict.remote().get("title"))));
    db.update("notes", "n", Map.of("title", "mine"));
    backend.put(note("n", "theirs", ""));
    sync();
    assertBothHave(note("n", "mine", "mine+theirs"));
  }

  @Test
  void wrongTypeWrittenThroughSqlIsUndoneAndReported() {
    db.execute("update notes set title = x'00ff', body = null, done = 'true'");
    assertThat(sync().refusals())
        .extracting(HeldChange::message)
        .containsExactlyInAnyOrder(
            "notes.title must be a string, so that value was undone",
            "notes.body must be a string, so that value was undone",
            "notes.done must be a boolean, so that value was undone");
    assertBothHave(note("n", "old", "old"));
  }

  @Test
  void fullDiskNamesItselfAndHeals() {
    backend.put(note("m", "x".repeat(1 << 20), ""));
    db.transaction(() -> db.query("pragma max_page_count = 40"));
    assertThat(db.sync().failure()).hasMessageContaining("full");
    assertThat(db.query("select id from notes")).hasSize(1);
    db.transaction(() -> db.query("pragma max_page_count = 100000"));
    sync();
    assertThat(db.query("select id from notes")).hasSize(2);
  }

  @Test
  void primitivesMakeASyncOfTheAppsOwn() throws IOException {
    db.update("notes", "n", Map.of("title", "mine"));
    db.applyRemoteChanges(
        new ByteArrayInputStream(
            Json.bytes(Map.of("notes", Map.of("updated", List.of(note("n", "old", "theirs")))))));
    try (LocalChanges changes = db.fetchLocalChanges();
        InputStream json = changes.json()) {
      backend.pushChanges(json, Long.MAX_VALUE);
      db.markAsSynced(changes);
    }
    assertBothHave(note("n", "mine", "theirs"));
  }

  @Test
  void fileRefusesAnotherUserUntilItIsReset() {
    reopen(builder -> builder.user("bob"));
    assertThat(db.sync().failure().code()).isEqualTo(ErrorCode.WRONG_USER);
    db.create("notes", Map.of());
    assertThatThrownBy(() -> db.reset(false)).hasMessageContaining("unsent");
    db.reset(true);
    assertThat(db.query("select id from notes")).isEmpty();
    assertThat(sync().pushed()).isZero();
  }

  @Test
  void plainSqlOfAnotherConnectionIsTrackedAndObserved() throws Exception {
    BlockingQueue<Object> seen = new LinkedBlockingQueue<>();
    db.observe(seen::add, "select id, _status || ' ' || _changed as state from notes order by id");
    assertThat(seen.take()).isEqualTo(List.of(Map.of("id", "n", "state", "synced ")));
    try (Connection other = DriverManager.getConnection("jdbc:sqlite:" + folder.resolve("a.db"));
        Statement sql = other.createStatement()) {
      sql.executeUpdate("insert or replace into notes (id, body) values ('n', ''), ('m', 'x')");
      assertThatThrownBy(() -> sql.executeUpdate("update notes set id = 'o' where id = 'n'"))
          .hasMessageContaining("cannot change");
    }
    assertThat(seen.poll(1, TimeUnit.MINUTES))
        .isEqualTo(
            List.of(
                Map.of("id", "m", "state", "created body"),
                Map.of("id", "n", "state", "updated title,body,done")));
  }

  @Test
  void deleteThenInsertIsAnUpdateAndAFailedTransactionLeavesNoTrace() {
    assertThatThrownBy(
            () ->
                db.transaction(
                    () -> {
                      db.delete("notes", "n");
                      db.create("notes", Map.of("titel", "x"));
                    }))
        .hasMessageContaining("did you mean \"title\"");
    assertBothHave(note("n", "old", "old"));
    db.delete("notes", "n");
    db.create("notes", Map.of("id", "n"));
    sync();
    assertBothHave(note("n", "", ""));
  }

  @Test
  void largePullKeepsUnsentEditsAndLeavesTheTriggersInPlace() {
    IntStream.range(0, 1000).forEach(i -> backend.put(note("r" + i, "theirs", "")));
    db.create("notes", Map.of("id", "r500", "body", "mine"));
    sync();
    assertThat(
            db.query(
                "select count(*) as n from notes where title = 'theirs' and _status = 'synced'"))
        .containsExactly(Map.of("n", 1000L));
    assertBothHave(note("r500", "theirs", "mine"));

    IntStream.range(0, 1000).forEach(i -> backend.put(note("r" + i, "again", "")));
    sync();
    db.create("notes", note("later", "", ""));
    db.execute("insert or replace into notes (id, title) values ('r7', 'replaced')");
    assertThat(sync().pushed()).isEqualTo(2);
    assertBothHave(note("r999", "again", ""));
    assertBothHave(note("r7", "replaced", ""));
  }

  @Test
  void largePullThatFailsLeavesTheTriggersInPlace() {
    String records =
        IntStream.range(0, 1000)
            .mapToObj("{'id': 'r%d', 'title': '', 'body': '', 'done': false}, "::formatted)
            .collect(Collectors.joining());
    answerWith("{'created': [" + records + "'not a record']}", "");
    assertThat(db.sync().failure().code()).isEqualTo(ErrorCode.BAD_ANSWER);
    db.create("notes", note("later", "", ""));
    assertThat(sync().pushed()).isEqualTo(1);
    assertThat(db.find("notes", "r0")).isNull();
  }

  @Test
  void editDuringALargePushStaysUnsent() {
    db.transaction(
        () -> IntStream.range(0, 1000).forEach(i -> db.create("notes", note("r" + i, "", ""))));
    backend.beforePush = () -> db.update("notes", "r500", Map.of("title", "meanwhile"));
    assertThat(sync().pushed()).isEqualTo(1000);
    assertThat(db.query("select id from notes where _status <> 'synced'"))
        .containsExactly(Map.of("id", "r500"));
    backend.beforePush = () -> {};
    assertThat(sync().pushed()).isEqualTo(1);
    assertBothHave(note("r500", "meanwhile", ""));
  }
}
