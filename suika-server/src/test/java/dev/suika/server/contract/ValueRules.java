package dev.suika.server.contract;

import static org.assertj.core.api.Assertions.assertThat;

import dev.suika.server.RecordChange;
import dev.suika.server.internal.store.sql.Database;
import java.util.Locale;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

/** What {@code oneOf} and {@code unique} make of a value. */
abstract class ValueRules extends Scene {
  private static final String NEXT = SCHEMA.replace("\"version\": 2", "\"version\": 3");
  private static final String COMPOSED = "cr\u00eapes";
  private static final String APART = "cre\u0302pes";

  @ParameterizedTest
  @EnumSource
  void storedValueOutlivesANarrowerOneOf(Wire wire) {
    write("ann", "+notes/a mood=busy", "+notes/b");
    rule = RecordChange::after;
    restart(NEXT.replace("\"busy\"", "\"glad\""));
    write(wire, "ann", "~notes/a title=x mood=busy", "~notes/b mood=busy");
    backend("as=ann", "~notes/a title=y mood=busy").ok();
    backend("as=ann", "~notes/b mood=busy").is(400);
    assertThat(record("ann", "notes", "a"))
        .containsEntry("mood", "busy")
        .containsEntry("title", "y");
    assertThat(record("ann", "notes", "b")).containsEntry("mood", "calm");
  }

  @ParameterizedTest
  @EnumSource
  void accentsCountAlikeHoweverTheyAreComposed(Wire wire) {
    restart(NEXT.replace("\"busy\"", "\"" + COMPOSED + "\", \"e\u0301\""));
    write(
        wire, "ann", "+notes/a mood=" + APART, "+notes/b mood=\u00e9", "+tags/a name=" + COMPOSED);
    write(wire, "ann", "+tags/b name=" + APART.toUpperCase(Locale.ROOT));
    assertThat(record("ann", "notes", "a")).containsEntry("mood", APART);
    assertThat(record("ann", "notes", "b")).containsEntry("mood", "\u00e9");
    assertThat(record("ann", "tags", "b")).containsEntry("name", "CRE\u0302PES (2)");
  }

  @ParameterizedTest
  @ValueSource(strings = {"\u03a3", "\u0130", "\u00df", "\u0301\u0323"})
  void longNameIsFoldedWithoutHoldingUpTheStore(String letters) {
    String name = letters.repeat(400_000 / letters.length());
    write("ann", "+tags/a name=" + name, "+tags/b name=" + name);
    assertThat(record("ann", "tags", "b")).containsEntry("name", name + " (2)");
  }

  @Test
  void storeWithTheOldKeysKeepsItsRecordsAndGetsTheNew() {
    write("ann", "+tags/a name=" + APART);
    engine.database.write(
        sql -> sql.update("update suika_keys set name = ?", "name:tags.name=" + APART));
    write("ann", "+tags/b name=" + COMPOSED);
    stop();
    // Not through write(), which reads the head as this release has it.
    try (Database old = database.get()) {
      Stream.of(
              "drop table suika_presences",
              "drop index suika_keys_by_member",
              "drop index suika_scopes_by_creator",
              "alter table suika_grants drop column inherited",
              "drop table suika_invitations",
              "drop table suika_admissions",
              "drop table suika_pushes",
              "drop table suika_files",
              "drop table suika_file_pieces",
              "alter table suika_store drop column erased_stamp",
              "drop index suika_entries_with_aside",
              "alter table suika_entries drop column aside",
              "update suika_store set format = 2")
          .forEach(statement -> old.read(sql -> sql.update(statement)));
    }
    restart(SCHEMA);
    write("ann", "~tags/a name=" + APART, "-tags/b");
    write("ann", "+tags/c name=" + COMPOSED);
    assertThat(record("ann", "tags", "a")).containsEntry("name", APART);
    assertThat(record("ann", "tags", "c")).containsEntry("name", COMPOSED + " (2)");
  }
}
