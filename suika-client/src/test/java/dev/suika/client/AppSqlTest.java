package dev.suika.client;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.suika.core.Schema;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.time.Instant;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;

/** The app's own SQL and values. */
class AppSqlTest extends OnOneDatabase {
  private static final Schema WIDER =
      Notes.schema(
          """
          {'version': 2, 'tables': [{'name': 'notes', 'columns': [{'name': 'title', 'type': 'string'}, {'name': 'n', 'type': 'number'}]},
            {'name': 'drafts', 'access': 'local', 'columns': [{'name': 'note', 'type': 'string', 'parent': 'notes'}]},
            {'name': 'lines', 'access': 'local', 'columns': [{'name': 'draft', 'type': 'string', 'parent': 'drafts'}]}]}""");

  @Test
  void numbersAreStoredExactlyOrRefused() {
    reopen(WIDER, builder -> builder);
    db.execute("update notes set n = ?", new BigDecimal("19.99"));
    assertThat(column("select n from notes")).containsExactly(19.99);
    long odd = (1L << 53) + 1;
    for (Runnable write :
        List.<Runnable>of(
            () -> db.update("notes", "n", Map.of("n", odd)),
            () -> db.update("notes", "n", Map.of("n", new BigDecimal("0.12345678901234567890"))),
            () -> db.execute("update notes set n = ?", BigInteger.valueOf(odd)),
            () -> db.execute("insert into notes (id, n) values ('m', -" + odd + ")"))) {
      assertThatThrownBy(write::run).hasMessageContaining("more digits");
    }
    db.execute("update notes set title = ?", odd);
    assertThat(db.query("select title, n from notes"))
        .containsExactly(Map.of("title", "" + odd, "n", 19.99));
  }

  @Test
  void rowsAreTypedAndNameWhatDoesNotFit() {
    reopen(WIDER, builder -> builder);
    Instant time = Instant.parse("2030-01-01T00:00:00.123Z");
    db.update("notes", "n", Map.of("n", time));
    Row row =
        db.query(
                each -> each,
                "select *, 1 as yes, 1.5 as half, null as none, x'07' as bytes from notes where n = ?",
                time)
            .get(0);
    assertThat(
            Arrays.asList(
                row.getInstant("n"),
                row.getLong("n"),
                row.getString("title"),
                row.getBoolean("yes"),
                row.getDouble("half"),
                row.getString("none"),
                row.getBytes("bytes")[0]))
        .containsExactly(time, time.toEpochMilli(), "old", true, 1.5, null, (byte) 7);
    assertThatThrownBy(() -> row.getInt("n")).hasMessageContaining("not an int");
    assertThatThrownBy(() -> row.getLong("half")).hasMessageContaining("not a whole number");
    assertThatThrownBy(() -> row.getBoolean("none")).hasMessageContaining("null");
    assertThatThrownBy(() -> row.getString("titel")).hasMessageContaining("did you mean");
  }

  @Test
  void severalStatementsRunTogetherOrAreRefused() {
    assertThat(
            db.execute(
                "update notes set title = 'a;b'; -- ;\n update notes set body = 'it''s'; /* ; */"))
        .isEqualTo(2);
    assertThatThrownBy(() -> db.execute("delete from notes; delete from nowhere"))
        .hasMessageContaining("nowhere");
    assertThatThrownBy(() -> db.execute("delete from notes where id = ?; select 1", "n"))
        .hasMessageContaining("one SQL statement");
    assertThatThrownBy(() -> db.query("select 1; delete from notes"))
        .hasMessageContaining("one SQL statement");
    assertThatThrownBy(() -> db.execute("begin")).hasMessageContaining("transaction()");
    sync();
    assertBothHave(note("n", "a;b", "it's"));
  }

  @Test
  void vacuumAndPragmasWorkOutsideATransactionOnly() {
    db.execute("create table large as select zeroblob(1000000); drop table large");
    db.execute("vacuum");
    db.execute("pragma foreign_keys = on");
    assertThat(List.of(column("pragma freelist_count"), column("pragma foreign_keys")))
        .containsExactly(List.of(0L), List.of(1L));
    assertThatThrownBy(() -> db.transaction(() -> db.execute("pragma foreign_keys = off")))
        .hasMessageContaining("within a transaction");
    assertThatThrownBy(() -> db.execute("pragma journal_mode = delete"))
        .hasMessageContaining("WAL");
  }

  @Test
  void blobAsAnIdIsHeldAndCanBeDiscarded() {
    db.execute("insert into notes (id) values (x'ff00'), ('fine')");
    SyncResult result = sync();
    assertThat(result.pushed()).isEqualTo(1);
    assertThat(result.refusals())
        .isEqualTo(db.heldChanges())
        .extracting(HeldChange::id)
        .containsExactly("X'FF00'");
    db.discard(result.refusals().get(0));
    assertThat(column("select id from notes order by id")).containsExactly("fine", "n");
  }

  @Test
  void localChildrenGoOnceTheirParentIsGoneForGood() {
    reopen(WIDER, builder -> builder);
    backend.put(Map.of("id", "theirs"));
    sync();
    db.execute(
        "insert into drafts (id, note) values ('a', 'n'), ('b', 'theirs'), ('c', ''); insert into lines (id, draft) select id, id from drafts");
    db.delete("drafts", "c");
    db.delete("notes", "n");
    assertThat(column("select id from lines order by id")).containsExactly("a", "b");
    backend.delete("theirs");
    sync();
    assertThat(column("select id from lines union all select id from drafts")).isEmpty();
  }
}
