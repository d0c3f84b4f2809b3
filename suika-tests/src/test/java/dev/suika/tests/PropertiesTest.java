package dev.suika.tests;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.suika.client.Conflict;
import dev.suika.core.Schema;
import dev.suika.core.SuikaException;
import dev.suika.core.internal.Column;
import dev.suika.core.internal.Json;
import dev.suika.core.internal.RecordCodec;
import dev.suika.core.internal.Table;
import dev.suika.core.internal.Text;
import dev.suika.server.internal.pull.Page;
import java.io.IOException;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import net.jqwik.api.Arbitraries;
import net.jqwik.api.Arbitrary;
import net.jqwik.api.Combinators;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.Provide;
import net.jqwik.api.constraints.LongRange;

/** Laws of the codecs, of sanitising and of the merge. */
class PropertiesTest {
  private static final String SEED = "1";
  private static final Table NOTES =
      Schema.read(Path.of("../acceptance/schema.json")).definition().table("notes");
  private static final RecordCodec CODEC = new RecordCodec(NOTES);
  private static final List<String> NAMES = NOTES.synced().stream().map(Column::name).toList();

  /** Any chars, with many of those that JSON, SQL or UTF-8 treat specially. */
  @Provide
  Arbitrary<String> text() {
    return Arbitraries.oneOf(
            Arbitraries.integers()
                .between(0, Character.MAX_VALUE)
                .map(code -> String.valueOf((char) (int) code)),
            Arbitraries.of(
                "\0", "\n", "\"", "\\", "\u2028", "\ud83c", "\udf49", "🍉", "\ufeff", "a"))
        .list()
        .ofMaxSize(12)
        .map(parts -> String.join("", parts));
  }

  @Provide
  Arbitrary<Object> value() {
    return Arbitraries.<Object>oneOf(
            text(),
            Arbitraries.longs().map(Double::longBitsToDouble),
            Arbitraries.longs().map(Long::doubleValue),
            Arbitraries.of(
                0.0,
                -0.0,
                1.0,
                0.1,
                Double.NaN,
                Double.POSITIVE_INFINITY,
                true,
                false,
                "busy",
                Json.NOT_SCALAR))
        .injectNull(0.1);
  }

  @Provide
  Arbitrary<Object[]> clean() {
    return value().list().ofSize(NAMES.size()).map(values -> CODEC.coerce(values.toArray()));
  }

  @Provide
  Arbitrary<Set<String>> changed() {
    return Arbitraries.subsetOf(NAMES);
  }

  @Property(seed = SEED)
  void cleanRecordComesBackExactlyFromOneLineOfValidUtf8(@ForAll("clean") Object[] values) {
    byte[] json = CODEC.encode("id", values);
    assertThat(CODEC.decode(json)).isEqualTo(values);
    assertThat(new String(json, UTF_8).getBytes(UTF_8))
        .isEqualTo(json)
        .doesNotContain((byte) '\n', (byte) 0);
  }

  @Property(seed = SEED)
  void absentColumnsStayAbsent(
      @ForAll("clean") Object[] values, @ForAll("changed") Set<String> absent) {
    Object[] some = values.clone();
    absent.forEach(name -> some[NOTES.position(name)] = RecordCodec.ABSENT);
    assertThat(CODEC.decode(CODEC.encode("id", some))).isEqualTo(some);
  }

  @Property(seed = SEED)
  void sanitisingGivesWhatTheColumnHoldsAndThenChangesNothing(@ForAll("value") Object value) {
    for (Column column : NOTES.synced()) {
      Object clean = column.sanitize(value);
      Class<?> type =
          switch (column.type()) {
            case STRING -> String.class;
            case NUMBER -> Double.class;
            case BOOLEAN -> Boolean.class;
          };
      assertThat(clean == null ? column.optional() : type.isInstance(clean))
          .as("%s holds %s", column.name(), clean)
          .isTrue();
      assertThat(column.sanitize(clean)).isEqualTo(clean);
    }
    assertThat(NOTES.column("mood").sanitize(value))
        .isEqualTo(Objects.equals(value, "busy") ? "busy" : "calm");
    assertThat(NOTES.column("position").sanitize(value))
        .isEqualTo(value instanceof Double number && Double.isFinite(number) ? value : 0.0);
  }

  @Property(seed = SEED)
  void onlyHalvesOfSurrogatePairsAreReplaced(@ForAll("text") String text) {
    int[] expected =
        text.codePoints()
            .map(code -> Character.getType(code) == Character.SURROGATE ? 0xfffd : code)
            .toArray();
    assertThat(((String) NOTES.column("title").sanitize(text)).codePoints().toArray())
        .isEqualTo(expected);
  }

  @Property(seed = SEED)
  void quotedTextIsOneLineThatReadsBack(@ForAll("text") String text) throws IOException {
    assertThat(Text.quote(text)).doesNotContainPattern("\\R|\\p{Cntrl}");
    assertThat(Json.parse(Text.quote(text))).isEqualTo(Text.wellFormed(text));
  }

  @Provide
  Arbitrary<Page> page() {
    Arbitrary<Long> number = Arbitraries.longs().between(0, 1L << 53);
    Arbitrary<String> scope = text().map(Text::wellFormed).filter(name -> !name.contains("\0"));
    return Combinators.combine(number, number, number, scope, number, number).as(Page::new);
  }

  /** No scope has one, and PostgreSQL would fail on it. */
  @Property(seed = SEED)
  void pageTokenWithANulInItsScopeIsRefused(@ForAll("page") Page page) {
    String token =
        new Page(
                page.origin(),
                page.from(),
                page.to(),
                page.scope() + "\0",
                page.usn(),
                page.served())
            .token("ann");
    assertThatThrownBy(() -> Page.parse(token, "ann")).isInstanceOf(SuikaException.class);
  }

  @Property(seed = SEED)
  void pageTokenReadsBackForItsUserAloneAndOnlyWhole(
      @ForAll("page") Page page, @ForAll @LongRange(min = 0, max = 999) long place) {
    String token = page.token("ann");
    assertThat(Page.parse(token, "ann")).isEqualTo(page);
    assertThatThrownBy(() -> Page.parse(token, "bob")).isInstanceOf(SuikaException.class);
    String damaged =
        new StringBuilder(token).deleteCharAt((int) (place % token.length())).toString();
    assertThatThrownBy(() -> Page.parse(damaged, "ann")).isInstanceOf(SuikaException.class);
  }

  private static Map<String, Object> named(Object[] values) {
    Map<String, Object> record = new HashMap<>();
    NAMES.forEach(name -> record.put(name, values[NOTES.position(name)]));
    return record;
  }

  private static Map<String, Object> merge(
      Object[] local, Map<String, Object> remote, Set<String> changed) {
    return new Conflict("notes", named(local), remote, changed).merged();
  }

  @Property(seed = SEED)
  void mergeKeepsWhatChangedHereTakesTheRestAndCanBeRepeated(
      @ForAll("clean") Object[] local,
      @ForAll("clean") Object[] remote,
      @ForAll("changed") Set<String> changed) {
    Map<String, Object> merged = merge(local, named(remote), changed);
    NAMES.forEach(
        name ->
            assertThat(merged)
                .containsEntry(name, named(changed.contains(name) ? local : remote).get(name)));
    assertThat(merge(local, merged, changed)).isEqualTo(merged);
  }

  @Property(seed = SEED)
  void editsOfDifferentColumnsMergeAlikeInEitherOrder(
      @ForAll("clean") Object[] base,
      @ForAll("clean") Object[] one,
      @ForAll("clean") Object[] other,
      @ForAll("changed") Set<String> first,
      @ForAll("changed") Set<String> any) {
    Set<String> second = new HashSet<>(any);
    second.removeAll(first);
    assertThat(merge(other, merge(one, named(base), first), second))
        .isEqualTo(merge(one, merge(other, named(base), second), first));
  }
}
