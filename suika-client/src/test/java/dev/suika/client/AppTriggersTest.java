package dev.suika.client;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.sql.SQLException;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The app's own triggers and constraints, beside Suika's. */
class AppTriggersTest extends OnOneDatabase {
  private static final String FTS5 =
      """
      create virtual table search using fts5(title, content='notes');
      create trigger added after insert on notes begin insert into search (rowid, title) values (new.rowid, new.title); end;
      create trigger edited after update on notes begin
        insert into search (search, rowid, title) values ('delete', old.rowid, old.title);
        insert into search (rowid, title) values (new.rowid, new.title); end""";

  /** What Room generates. */
  private static final String FTS4 =
      """
      create virtual table search using fts4(title, content='notes');
      create trigger added after insert on notes begin insert into search (docid, title) values (new.rowid, new.title); end;
      create trigger editing before update on notes begin delete from search where docid = old.rowid; end;
      create trigger edited after update on notes begin insert into search (docid, title) values (new.rowid, new.title); end""";

  @ParameterizedTest
  @ValueSource(strings = {FTS5, FTS4})
  void fullTextIndexOutlivesALargePullAndAnUpgrade(String recipe) throws SQLException {
    db.execute(recipe + "; insert into search (search) values ('rebuild')");
    IntStream.range(0, 600).forEach(i -> backend.put(note("r" + i, "word" + i, "")));
    sync();
    reopen(Notes.V2, builder -> builder);
    elsewhere(
        "insert into notes (id, title) values ('new', 'melon'); update notes set title = 'peach' where id = 'new'");
    backend.put(note("r7", "peach", ""));
    sync();
    db.execute("insert into search (search) values ('integrity-check')");
    assertThat(column("select rowid from search where search match 'melon OR word7'")).isEmpty();
    assertThat(column("select rowid from search where search match 'peach'")).hasSize(2);
  }

  @Test
  void eachChangeFiresATriggerOnceAndItsTextAndTheStatusStay() throws SQLException {
    db.execute(
        """
        create table log (what); create trigger logged after update on notes begin insert into log values (new.title); end;
        create trigger stamped after update on notes begin update notes set body = body || '!' where id = new.id and new.title <> old.title; end""");
    String triggers =
        "select sql from sqlite_master where type = 'trigger' and name not like '__suika%' order by rowid";
    List<Object> before = column(triggers);
    db.update("notes", "n", Map.of("title", "mine"));
    assertThat(column("select _status || ' ' || _changed from notes"))
        .containsExactly("updated title,body");
    sync();
    assertBothHave(note("n", "mine", "old!"));
    backend.put(note("n", "theirs", "as sent"));
    assertThat(sync().pushed()).isZero();
    assertBothHave(note("n", "theirs", "as sent"));
    assertThat(column("select what from log")).containsExactly("mine", "mine", "theirs");
    assertThat(column("select _status from notes")).containsExactly("synced");
    assertThat(column(triggers)).isEqualTo(before);

    elsewhere("update notes set done = 1");
    reopen(builder -> builder);
    assertThat(column("select _status || ' ' || _changed from notes"))
        .containsExactly("updated done");
  }

  @ParameterizedTest
  @ValueSource(strings = {"abort, 'no'", "rollback, 'no'", "ignore"})
  void recordThatATriggerRefusesIsKeptAndBlocksNothing(String how) {
    db.execute(
        "create trigger picky before insert on notes when new.title = 'bad' begin select raise("
            + how
            + "); end");
    backend.put(note("bad", "bad", ""));
    backend.put(note("good", "", ""));
    assertThat(sync().refusals()).extracting(HeldChange::id).containsExactly("bad");
    assertThat(column("select id from notes order by id")).containsExactly("good", "n");
    db.execute("drop trigger picky");
    assertThat(sync().refusals()).isEmpty();
    assertBothHave(note("bad", "bad", ""));
  }

  @Test
  void deleteThatAForeignKeyRefusesWaitsForIt() {
    db.execute("pragma foreign_keys = on");
    db.execute("create table pins (note references notes (id)); insert into pins values ('n')");
    backend.delete("n");
    assertThat(sync().refusals()).singleElement().asString().contains("FOREIGN KEY");
    db.execute("delete from pins");
    sync();
    assertThat(db.find("notes", "n")).isNull();
  }

  @Test
  void valuesShiftAlongAUniqueIndexBesideOneThatCannotBeStored() {
    db.execute("create unique index one_title on notes (title)");
    IntStream.range(0, 300).forEach(i -> backend.put(note("r" + i, "t" + i, "")));
    backend.put(note("stuck", "free", ""));
    sync();
    IntStream.range(0, 300).forEach(i -> backend.put(note("r" + i, "t" + (i + 1), "")));
    backend.put(note("stuck", "old", ""));
    assertThat(sync().refusals()).extracting(HeldChange::id).containsExactly("stuck");
    assertThat(column("select title from notes where id in ('r0', 'r299', 'stuck') order by id"))
        .containsExactly("t1", "t300", "free");
  }

  private static final String SKIPPING =
      "trigger skipping after update on notes begin select raise(ignore) where not new.done; end";

  @Test
  void triggerThatSkipsTheOthersHidesNoEditAlsoAfterItWasSetAside() {
    db.execute("create " + SKIPPING);
    assertThat(db.hasUnsyncedChanges()).isFalse();
    for (String title : List.of("first", "second")) {
      db.update("notes", "n", Map.of("title", title));
      assertThat(column("select _changed from notes")).containsExactly("title");
      sync();
      assertBothHave(note("n", title, "old"));
    }
  }

  @Test
  void editThatAnotherProgramsSkippingTriggerHidIsFound() throws SQLException {
    elsewhere("create " + SKIPPING + "; update notes set title = 'hidden'");
    assertThat(db.hasUnsyncedChanges()).isTrue();
    sync();
    assertBothHave(note("n", "hidden", "old"));
  }

  @Test
  void temporaryTriggerThatWouldSkipTheOthersIsRefused() {
    assertThatThrownBy(() -> db.execute("create temp " + SKIPPING))
        .hasMessageContaining("without temp");
    assertThat(column("select name from sqlite_temp_master")).isEmpty();
  }
}
