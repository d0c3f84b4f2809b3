package dev.suika.server.contract;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.suika.server.internal.SchemaAdmin;
import dev.suika.server.internal.util.Limits;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Values in columns that the schema does not serve. */
abstract class AsideRules extends Scene {
  private static final String MISSPELT = SCHEMA.replace("\"title\"", "\"titel\"");

  private static String withColumn(String before, String name, String type) {
    String marker = "{\"name\": \"" + before + "\",";
    return SCHEMA.replace(
        marker, "{\"name\": \"" + name + "\", \"type\": \"" + type + "\"}, " + marker);
  }

  private List<Object> titles(String... ids) {
    Answer all = pull("ann", 0);
    return Stream.of(ids).map(id -> all.record("notes", id).get("title")).toList();
  }

  @Test
  void onlyAColumnNamedAsChangedOverwritesAndAnyOtherFillsAnEmptyPlace() {
    write(
        "ann",
        "+notes/stale title=kept",
        "+notes/named title=old",
        "+notes/cleared title=old",
        "+notes/usn title=old",
        "+notes/backend title=old");
    restart(MISSPELT);
    write("ann", "+notes/new title=new", "+notes/empty");
    write(
        "ann",
        "~notes/stale title=older _changed=rank",
        "~notes/named title=edit _changed=rank,title",
        "~notes/cleared title= _changed=title",
        "~notes/empty title=");
    write("ann", "+notes/stale title=", "~notes/cleared title=old", "~notes/empty title=filled");
    write(Wire.USN, "ann", "~notes/usn title=edit", "~notes/stale title=older _changed=");
    backend("as=ann", "~notes/backend title=edit").ok();
    assertThat(pull("ann", 0).text()).doesNotContain("title", "kept");
    assertThat(post("ann", "/usn/chunk", "{'after': {'user:ann': 0}}").text())
        .doesNotContain("title");
    restart(SCHEMA);
    assertThat(titles("stale", "named", "cleared", "usn", "backend", "new", "empty"))
        .containsExactly("kept", "edit", "", "edit", "edit", "new", "filled");
  }

  @Test
  void editOfAValueAsideIsJudgedLikeAnyOther() {
    share("reader");
    long stale = cursor("ann");
    write("ann", "~tasks/t color=red _changed=color");
    push("ann", stale, "~tasks/t color=red _changed=color").ok();
    push("ann", stale, "~tasks/t color=blue _changed=color").is(409);
    attempt("bob", "~tasks/t color=blue _changed=color").is(403);
  }

  @Test
  void onlyRecordsThatHadAValueGetANewNumberAndEvenTheirWriterGetsIt() {
    String device = cursor("ann") + "&device=phone";
    push("ann", device, "+notes/with color=red", "+notes/without").ok();
    restart(withColumn("rank", "color", "string"));
    assertThat(pull("ann", device).lists("~notes/with").record("notes", "with"))
        .containsEntry("color", "red");
    assertThat(get(ADMIN, "/admin/kept").text()).isEqualTo("{\"kept\":[]}");
  }

  @ParameterizedTest
  @ValueSource(ints = {3, 20_000})
  void valuesMoveWithTheirRecordSurviveACopyAndGoWhenItIsDeleted(int length) {
    String color = "x".repeat(length);
    write(
        "ann",
        "+projects/p",
        "+tasks/t",
        "+comments/moved task=t color=" + color,
        "+comments/gone task=t color=red");
    write("ann", "~tasks/t project=p", "-comments/gone");
    write("ann", "+comments/gone task=t", "~comments/moved about=t");
    backUp().run();
    restart(withColumn("about", "color", "string"));
    assertThat(record("ann", "comments", "moved")).containsEntry("color", color);
    assertThat(record("ann", "comments", "gone")).containsEntry("color", "");
  }

  @Test
  void valuesCountTowardsTheSizeLimit() {
    limits = new Limits(100_000, 200, 8, 64, 64, 1000, Long.MAX_VALUE);
    restart(SCHEMA);
    attempt("ann", "+notes/a color=" + "x".repeat(200)).is(413);
    write("ann", "+order/o color=" + "x".repeat(100));
    attempt("ann", "~order/o select=" + "x".repeat(100)).is(413);
  }

  @Test
  void recordKeepsAHundredUnknownColumnsWithValidNamesAndTheRestIsReported() {
    write("ann", "+notes/a title=x");
    restart(MISSPELT);
    String many =
        IntStream.range(0, 150).mapToObj(i -> " c" + i + "=1").collect(Collectors.joining());
    write(
        "ann",
        "~notes/a _status=updated __proto__=1 9lives=1 a-b=1" + many + " title=y _changed=title");
    assertThat(((List<?>) get(ADMIN, "/admin/kept").at("kept"))).hasSize(101);
    assertThat((String) get(ADMIN, "/admin/activity").at("refusals.0.message"))
        .contains("notes/a has more than 100");
    restart(SCHEMA);
    assertThat(titles("a")).containsExactly("y");
  }

  @Test
  void valueThatDoesNotFitItsNewColumnStaysAside() {
    write("ann", "+notes/a color=red");
    restart(withColumn("rank", "color", "number"));
    assertThat(record("ann", "notes", "a")).containsEntry("color", 0.0);
    assertThat(get(ADMIN, "/admin/kept").at("kept.0.column")).isEqualTo("color");
  }

  @Test
  void nullOutlivesAColumnThatWasRequiredForAWhile() {
    write("ann", "+tags/untouched", "+tags/edited");
    restart(SCHEMA.replace(", \"isOptional\": true", ""));
    assertThat(record("ann", "tags", "untouched")).containsEntry("name", "");
    write("ann", "~tags/edited name=x");
    restart(SCHEMA);
    assertThat(record("ann", "tags", "untouched")).containsEntry("name", null);
    assertThat(record("ann", "tags", "edited")).containsEntry("name", "x");
  }

  @Test
  void columnReturnsWithAnotherTypeOnlyOnceItsValuesAreForgotten() {
    write("ann", "+notes/a title=x color=red");
    assertThatThrownBy(() -> SchemaAdmin.forget(engine, "notes.title"))
        .hasMessageContaining("nothing is kept");
    restart(MISSPELT);
    String retyped =
        SCHEMA.replace("\"title\", \"type\": \"string\"", "\"title\", \"type\": \"number\"");
    assertThatThrownBy(() -> check(retyped))
        .hasMessageContaining("suika schema forget notes.title");
    assertThat(SchemaAdmin.forget(engine, "notes.title")).contains("1 record");
    restart(retyped);
    assertThat(titles("a")).containsExactly(0.0);
    assertThat(get(ADMIN, "/admin/kept").text()).contains("color").doesNotContain("title");
  }
}
