package dev.suika.server.contract;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.suika.core.Schema;
import dev.suika.core.SuikaException;
import dev.suika.server.internal.SchemaAdmin;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;

/** A store that holds data meets another schema or format. */
abstract class SchemaRules extends Scene {
  private static final String NEXT = SCHEMA.replace("\"version\": 2", "\"version\": 3");
  private static final String WIDER =
      NEXT.replace(
          "{\"name\": \"rank\",",
          "{\"name\": \"done\", \"type\": \"boolean\", \"addedIn\": 3}, {\"name\": \"rank\",");

  @Test
  void addedColumnHasItsDefaultInOldRecordsWithNoNewNumber() {
    write("ann", "+notes/a title=x");
    long cursor = cursor("ann");
    restart(WIDER);
    pull("ann", cursor).lists();
    assertThat(pull("ann", 0).record("notes", "a"))
        .containsEntry("done", false)
        .containsEntry("title", "x");
    assertThat(updateCount("ann", "user:ann")).isEqualTo(1);
  }

  @Test
  void removedTablesAndColumnsAreNeitherSentNorAnErrorToPush() {
    write("ann", "+notes/a title=x", "+order/o");
    restart(NEXT.replace("\"title\"", "\"heading\"").replace("\"order\"", "\"group\""));
    write("ann", "+notes/b title=y", "+order/p", "+group/g");
    assertThat(pull("ann", 0).lists("+notes/a", "+notes/b", "+group/g").text())
        .doesNotContain("title", "order");
    assertThat(post("ann", "/usn/chunk", "{'after': {'user:ann': 0}}").ok().text())
        .doesNotContain("title", "order");
    attempt("ann", "+never/n").is(400);
  }

  @Test
  void changeThatStoredRecordsCannotFollowIsRefusedByName() {
    write("ann", "+notes/a");
    stop();
    Map.of(
            NEXT.replace("\"number\"", "\"string\""),
            "notes.*type.*rank",
            NEXT.replace("\"public\"", "\"private\""),
            "countries.*access",
            NEXT.replace("\"parent\": \"folders\"", "\"parent\": \"notes\""),
            "folders.*first parent.*add a new table",
            NEXT.replace("\"access\": \"shared\", ", "")
                .replaceFirst("\"membership\": \\{.*?},", ""),
            "projects.*access",
            NEXT.replace(
                "\"user\": \"user\", \"role\": \"role\"", "\"user\": \"role\", \"role\": \"user\""),
            "members.*membership")
        .forEach(
            (schema, cause) ->
                assertThatThrownBy(() -> node(schema))
                    .isInstanceOf(SuikaException.class)
                    .hasMessageFindingMatch(cause));
    restart(SCHEMA);
    pull("ann", 0).lists("+notes/a");
  }

  @Test
  void nodeWithAnOlderFileServesTheStoredSchema() {
    restart(WIDER);
    restart(SCHEMA);
    post(
            "ann",
            "/sync?schema_version=3&last_pulled_at=1",
            "{'notes': {'created': [{'id': 'a', 'done': true}]}}")
        .ok();
    assertThat(pull("ann", 0).record("notes", "a")).containsEntry("done", true);
  }

  @Test
  void fileOfTheStoresVersionReplacesItsSchemaAndALowerOneOnlyByForce() {
    write("ann", "+notes/a title=x");
    restart(SCHEMA.replace("\"title\"", "\"heading\""));
    assertThat(record("ann", "notes", "a")).doesNotContainKey("title");
    restart(SCHEMA);
    assertThat(record("ann", "notes", "a"))
        .containsEntry("title", "x")
        .doesNotContainKey("heading");
    restart(NEXT.replace("\"title\"", "\"heading\""));
    assertThat(check(SCHEMA)).singleElement().asString().contains("suika schema apply");
    assertThat(SchemaAdmin.apply(engine.database, Schema.parse(SCHEMA).definition(), engine.clock))
        .contains("notes.title is added; the values kept aside in 1 record will be taken up");
    assertThat(record("ann", "notes", "a")).containsEntry("title", "x");
  }

  @Test
  void anotherAppsFileIsRefusedOnceTheStoreHasRecords() {
    String other = "{\"version\": %d, \"tables\": [{\"name\": \"order\", \"columns\": []}]}";
    assertThat(check(other.formatted(2))).anyMatch(line -> line.startsWith("notes is removed"));
    write("ann", "+notes/a", "+tags/t");
    stop();
    for (int version : List.of(1, 2, 3)) {
      assertThatThrownBy(() -> node(other.formatted(version)))
          .hasMessageContainingAll("another app", "notes, tags");
    }
  }

  @Test
  void checkCountsWhatAFileWouldChangeAndChangesNothing() {
    write("ann", "+notes/a done=x", "+notes/b", "+order/o");
    assertThat(
            check(
                WIDER
                    .replace("\"title\"", "\"titel\"")
                    .replace("\"order\"", "\"group\"")
                    .replace(", \"busy\"", "")))
        .containsExactlyInAnyOrder(
            "The schema goes from version 2 to 3",
            "notes.title is removed; its values in 2 records will be kept aside, and sent to no device",
            "notes.titel is added, with its default in 2 records",
            "notes.done is added; the values kept aside in 1 record will be taken up",
            "notes.mood changes its oneOf; no value in its 2 records is lost; an edit that only the old list allows will be kept aside",
            "order is removed; its 1 record will be kept aside, and sent to no device",
            "group is added");
    assertThat(check(SCHEMA)).containsExactly("The store already has this schema");
  }

  @Test
  void cascadesAndUniqueNamesHoldAfterAnUpgrade() {
    write("ann", "+projects/p", "+tasks/t project=p name=x");
    restart(
        NEXT.replace(
            "{\"name\": \"name\", \"type\": \"string\", \"unique\": true}",
            "{\"name\": \"name\", \"type\": \"string\", \"unique\": true}, {\"name\": \"due\", \"type\": \"number\"}"));
    write("ann", "+tasks/u project=p name=x");
    assertThat(pull("ann", 0).record("tasks", "u"))
        .containsEntry("name", "x (2)")
        .containsEntry("due", 0.0);
    write("ann", "-projects/p");
    assertThat(pull("ann", 1).changes()).contains("-tasks/t", "-tasks/u");
  }

  @Test
  void viewShowsLiveRecordsAsColumnsAndCannotBeWritten() {
    write("ann", "+order/a select=x", "+order/b");
    write("ann", "-order/b");
    List<String> rows =
        engine.database.read(
            sql ->
                sql.list(
                    "select id, _scope, \"select\" from suika_view_order",
                    row -> row.getString(1) + " " + row.getString(2) + " " + row.getString(3)));
    assertThat(rows).containsExactly("a user:ann x");
    assertThatThrownBy(
            () -> engine.database.write(sql -> sql.update("delete from suika_view_order")))
        .isInstanceOf(SuikaException.class);
  }

  @Test
  void newerFormatIsRefusedAndKeepsItsNumber() {
    engine.database.write(sql -> sql.update("update suika_store set format = 999"));
    stop();
    // Had the first attempt lowered the format, the second would open the store.
    for (int attempt = 0; attempt < 2; attempt++) {
      assertThatThrownBy(() -> node(WIDER)).hasMessageContainingAll("999", "upgrade");
    }
  }
}
