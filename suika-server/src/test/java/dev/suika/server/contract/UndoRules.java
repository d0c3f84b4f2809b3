package dev.suika.server.contract;

import static org.assertj.core.api.Assertions.assertThat;

import dev.suika.server.internal.util.Digest;
import dev.suika.server.internal.util.Limits;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** A mistaken schema, an old token or a doubtful request costs nothing. */
abstract class UndoRules extends Scene {
  private static final String TITLE = "{\"name\": \"title\", \"type\": \"string\"";

  @ParameterizedTest
  @ValueSource(strings = {"\"readOnly\": true", "\"oneOf\": [\"old\"]", "\"local\": true"})
  void editThatANarrowerColumnOverruledIsBackOnceThatIsUndone(String key) {
    write("ann", "+notes/n title=old", "+notes/later title=old");
    String narrow = SCHEMA.replace(TITLE, TITLE + ", " + key);
    assertThat(check(narrow))
        .anyMatch(line -> line.startsWith("notes.title") && line.contains("kept aside"));
    restart(narrow);
    write(
        "ann", "~notes/n title=edited _changed=title", "~notes/later title=edited _changed=title");
    assertThat(record("ann", "notes", "n").get("title")).isNotEqualTo("edited");
    backend("as=ann", "~notes/later title=old").ok();
    long cursor = cursor("ann");
    restart(SCHEMA);
    assertThat(pull("ann", cursor).record("notes", "n")).containsEntry("title", "edited");
    assertThat(record("ann", "notes", "later")).containsEntry("title", "old");
  }

  @ParameterizedTest
  @ValueSource(strings = {"~notes/n title=new", "+notes/m title=new", "+comments/c task=t"})
  void valueThatANewlyReadOnlyColumnCannotKeepAsideIsRefused(String change) {
    String withFiles = SCHEMA.replace(TITLE, TITLE + ", \"file\": true");
    restart(withFiles);
    write("ann", "+notes/n title=old", "+tasks/t");
    restart(withFiles.replaceAll("\"name\": \"(title|task)\",", "$0 \"readOnly\": true,"));
    long cursor = cursor("ann");
    for (Answer answer :
        List.of(push("ann", cursor + "&partial=true", change), attemptByUsn("ann", change))) {
      assertThat(answer.text()).contains("forbidden", "has become read-only");
    }
    pull("ann", cursor).lists();
    write("ann", "~notes/n title=new");
    restart(withFiles);
    assertThat(record("ann", "notes", "n")).containsEntry("title", "old");
  }

  @Test
  void nullThatARequiredColumnOverruledIsBackOnceThatIsUndone() {
    write("ann", "+tags/g name=old");
    restart(SCHEMA.replace(", \"isOptional\": true", ""));
    post(
            "ann",
            "/sync?last_pulled_at=" + cursor("ann"),
            "{'tags': {'updated': [{'id': 'g', 'name': null}]}}")
        .ok();
    assertThat(record("ann", "tags", "g")).containsEntry("name", "");
    restart(SCHEMA);
    assertThat(record("ann", "tags", "g")).containsEntry("name", null);
  }

  @Test
  void overruledEditNeverBecomesTheValueOfAReadOnlyColumn() {
    write("ann", "+notes/n title=backends");
    String readOnly = SCHEMA.replace(TITLE, TITLE + ", \"readOnly\": true");
    restart(readOnly);
    write("ann", "~notes/n title=forged _changed=title");
    restart(SCHEMA.replace("\"title\"", "\"titel\""));
    write("ann", "~notes/n title=forged _changed=title");
    restart(readOnly);
    assertThat(record("ann", "notes", "n")).containsEntry("title", "backends");
  }

  @Test
  void olderAppsGetATableWhoseAddedInFallsAndKeepOneWhoseAddedInRises() {
    post("ann", "/sync?last_pulled_at=" + cursor("ann"), "{'changes': {'created': [{'id': 'c'}]}}")
        .ok();
    long cursor = pull("ann", "0&schema_version=1").lists().cursor();
    restart(SCHEMA.replace("\"addedIn\": 2, \"columns\"", "\"columns\""));
    assertThat(pull("ann", cursor + "&schema_version=1").record("changes", "c")).isNotEmpty();
    assertThat(check(SCHEMA)).anyMatch(line -> line.startsWith("changes raises its addedIn"));
    restart(SCHEMA);
    pull("ann", "0&schema_version=1").lists("+changes/c");
  }

  @Test
  void lastOwnerAloneCreatesARootAgainAfterItsTablesHaveReturned() {
    share("owner");
    write("ann", "-members/b");
    write("ann", "-projects/p");
    restart(SCHEMA.replaceAll("(?s)\\{\"name\": \"tasks\".*(?=\\{\"name\": \"countries)", ""));
    restart(SCHEMA);
    attempt("bob", "+projects/p").is(403);
    write("ann", "+projects/p");
  }

  @Test
  void pageTokensAndPositionsOfTheReleaseStayReadable() {
    write("ann", "+notes/a", "+notes/b");
    long stamp = cursor("ann") / 100;
    String page = "0.0." + stamp + ".1.dXNlcjphbm4";
    pull(
            "ann",
            "1&limit=9&page=" + page + "." + Long.toUnsignedString(Digest.mark("ann", page), 36))
        .lists("~notes/b");
    String position = stamp + "." + stamp + ".0.1";
    assertThat(
            get(
                    ADMIN,
                    "/admin/changes?after="
                        + position
                        + "."
                        + Long.toUnsignedString(Digest.mark(position), 36))
                .refs("changes"))
        .containsExactly("notes/b");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "dry_run",
        "dry_run=",
        "dry_run=1",
        "dry_run=null",
        "DRY-RUN=true",
        "dry%5Frun=true",
        "preview=true",
        "dry_run=true&dry_run=false"
      })
  void whatMayAskForADryRunIsRefused(String query) {
    write("ann", "+notes/n");
    long cursor = cursor("ann");
    for (String route : List.of("erase?user=ann&", "purge?older_than=0s&", "full-sync?")) {
      post(ADMIN, "/admin/" + route + query, "").is(400);
      post(ADMIN, "/admin/" + route, query).is(400);
    }
    assertThat(pull("ann", cursor).at("fullSync")).isNull();
  }

  @Test
  void dayOfAUserWhoPassedTheLimitEndsWhenTheyWereTold() {
    limits = new Limits(100_000, 1000, 8, 64, 64, 1000, 10);
    restart(SCHEMA);
    write("ann", "+notes/a");
    assertThat(attempt("ann", "+notes/b").is(429).number("retryAfter")).isEqualTo(86_400);
    post("ann", "/usn/changes", "{'changes': [{'table': 'notes', 'id': 'b', 'record': {}}]}")
        .is(429);
    passDays(1);
    write("ann", "+notes/b");
  }
}
