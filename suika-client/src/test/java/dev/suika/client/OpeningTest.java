package dev.suika.client;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.suika.core.ErrorCode;
import java.nio.file.Files;
import java.util.Map;
import org.junit.jupiter.api.Test;

/** Files that meet another schema, another user or another program. */
class OpeningTest extends OnOneDatabase {
  private void upgrade(int version, String table, String columns) {
    reopen(
        Notes.schema(
            "{'version': %d, 'tables': [{'name': '%s', 'columns': [%s]}]}"
                .formatted(version, table, columns)),
        builder -> builder);
  }

  @Test
  void upgradeWithoutAddedInAsksForWhatTheFileLacked() {
    upgrade(2, "notes", "{'name': 'title', 'type': 'string'}, {'name': 'color', 'type': 'string'}");
    sync();
    assertThat(backend.lastMigration)
        .isEqualTo(
            "{\"from\":1,\"tables\":[],\"columns\":[{\"table\":\"notes\",\"columns\":[\"color\"]}]}");
    sync();
    assertThat(backend.lastMigration).isNull();
  }

  @Test
  void columnThatReturnsWithAnotherTypeHoldsThatTypeAndTheAppsIndexesStay() {
    db.execute("create index by_body on notes (body)");
    upgrade(2, "notes", "{'name': 'title', 'type': 'string'}");
    upgrade(3, "notes", "{'name': 'title', 'type': 'string'}, {'name': 'body', 'type': 'number'}");
    db.update("notes", "n", Map.of("body", 7));
    sync();
    assertBothHave(Map.of("id", "n", "title", "old", "body", 7.0));
    assertThat(column("select tbl_name from sqlite_master where name = 'by_body'"))
        .containsExactly("notes");
  }

  @Test
  void nameInAnotherCaseIsAnotherColumnOrTableAndTheOldOnesEditIsStillSent() {
    db.update("notes", "n", Map.of("title", "unsent"));
    upgrade(2, "notes", "{'name': 'Title', 'type': 'string'}");
    db.update("notes", "n", Map.of("Title", "new"));
    sync();
    assertThat(backend.get("n")).isEqualTo(Map.of("id", "n", "Title", "new", "title", "unsent"));
    upgrade(3, "Notes", "");
    db.create("Notes", Map.of("id", "m"));
    assertThat(column("select id from Notes")).containsExactly("m");
  }

  @Test
  void workOfANamedUserWhoNeverSyncedIsNotTheNextUsers() {
    db.reset(false);
    reopen(builder -> builder.user("bob"));
    db.create("notes", Map.of("id", "diary"));
    reopen(builder -> builder.user("cy"));
    assertThat(db.sync().failure().code()).isEqualTo(ErrorCode.WRONG_USER);
    assertThat(backend.get("diary")).isNull();
  }

  @Test
  void foreignFileIsRefusedUntouched() throws Exception {
    db.close();
    Files.delete(file());
    elsewhere("create table notes (text)");
    byte[] before = Files.readAllBytes(file());
    assertThatThrownBy(() -> reopen(builder -> builder)).hasMessageContaining("Suika did not make");
    assertThat(file()).hasBinaryContent(before);
  }

  @Test
  void hookRunsAfterTheMigrationAndItsFailureFailsTheOpen() {
    reopen(
        Notes.V2,
        builder ->
            builder.afterOpen(opened -> opened.execute("create index by_color on notes (color)")));
    assertThatThrownBy(
            () ->
                reopen(
                    Notes.V2,
                    builder ->
                        builder.afterOpen(
                            opened -> opened.execute("create index by_color on notes (color)"))))
        .hasMessageContaining("already exists");
  }
}
