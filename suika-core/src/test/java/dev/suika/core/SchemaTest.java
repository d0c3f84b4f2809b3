package dev.suika.core;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.suika.core.internal.Column;
import java.io.ByteArrayInputStream;
import java.nio.charset.Charset;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class SchemaTest {
  private static String withColumn(String column) {
    return ("{'version': 2, 'tables': [{'name': 'notes', 'columns': [{'name': 'title', "
            + column
            + "}]}]}")
        .replace('\'', '"');
  }

  private static Schema read(byte[] bytes) {
    return Schema.read(new ByteArrayInputStream(bytes), "app.json");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "'type': 'text'",
        "'type': 'number', 'unique': true",
        "'type': 'number', 'file': true",
        "'type': 'string', 'file': true, 'local': true",
        "'type': 'string', 'parent': 'missing'",
        "'type': 'string', 'addedIn': 3",
        "'type': 'string', 'oneOf': []",
        "'type': 'string', 'isOptional': 'true'"
      })
  void errorNamesTheFileTableAndColumn(String column) {
    assertThatThrownBy(() -> read(withColumn(column).getBytes(UTF_8)))
        .isInstanceOfSatisfying(
            SuikaException.class, e -> assertThat(e.code()).isEqualTo(ErrorCode.BAD_SCHEMA))
        .hasMessageContainingAll("app.json", "notes", "title");
  }

  @ParameterizedTest
  @ValueSource(strings = {"isOptinal", "optional"})
  void misspeltKeyGetsASuggestion(String key) {
    assertThatThrownBy(() -> Schema.parse(withColumn("'type': 'string', '" + key + "': true")))
        .hasMessageContainingAll(key, "isOptional")
        .hasMessageNotContaining("isIndexed");
  }

  @Test
  void localTableHasNoFileColumn() {
    String local =
        withColumn("'type': 'string', 'file': true")
            .replace("\"columns\"", "\"access\": \"local\", \"columns\"");
    assertThatThrownBy(() -> Schema.parse(local)).hasMessageContainingAll("notes", "\"file\"");
  }

  @Test
  void stringifiedAppSchemaReadsLikeTheListForm() {
    Schema schema =
        Schema.parse(
            """
    {"version": 2, "tables": {"notes": {"name": "notes",
      "columns": {"title": {"name": "title", "type": "string"}},
      "columnArray": [{"name": "title", "type": "string"}]}}}""");
    assertThat(schema.definition().table("notes").columns())
        .isEqualTo(
            Schema.parse(withColumn("'type': 'string'")).definition().table("notes").columns());
  }

  @Test
  void stringifiedAppSchemaWithSortedKeysKeepsTheOrderOfItsColumns() {
    String sorted =
        """
        {"tables": {"notes": {
          "columnArray": [{"name": "z", "type": "string"}, {"name": "a", "type": "number"}],
          "columns": {"a": {"name": "a", "type": "number"}, "z": {"name": "z", "type": "string"}},
          "name": "notes"}}, "version": 1}""";
    assertThat(Schema.parse(sorted).definition().table("notes").columns())
        .map(Column::name)
        .containsExactly("z", "a");
    assertThatThrownBy(() -> Schema.parse(sorted.replaceFirst("number", "string")))
        .hasMessageContainingAll("\"a\"", "columnArray");
  }

  @ParameterizedTest
  @ValueSource(strings = {"UTF-8", "UTF-16LE", "UTF-16BE"})
  void fileWithAByteOrderMarkKeepsItsText(String charset) {
    Schema schema =
        read(
            ("\uFEFF" + withColumn("'type': 'string', 'oneOf': ['西瓜']"))
                .getBytes(Charset.forName(charset)));
    assertThat(schema.definition().table("notes").column("title").oneOf()).containsExactly("西瓜");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
      'link': {}, 'columns': []                                  | no user could read
      'link': {'ownr': 'a'}, 'columns': []                       | did you mean "owner"
      'link': {'owner': 'a'}, 'access': 'public', 'columns': []  | everyone reads a public table
      'link': {}, 'access': 'local', 'columns': []               | never reaches the server
      'link': {'owner': 'a'}, 'columns': [{'name': 'b', 'type': 'string', 'references': 'plain'}] | must be a linked table
      'link': {'owner': 'a'}, 'columns': [{'name': 'b', 'type': 'string', 'parent': 'plain'}] | must be a linked table
      'link': {'owner': 'a'}, 'columns': [{'name': 'b', 'type': 'string'}, {'name': 'c', 'type': 'string', 'link': 'b'}] | another column is linked
      'columns': [{'name': 'b', 'type': 'string', 'references': 'plain'}] | needs "link"
      'membership': {'user': 'a', 'role': 'b', 'roles': {'boss': 'admin'}}, 'columns': [] | not one of
      """)
  void linkThatCannotWorkIsRefused(String table, String why) {
    String json =
        "{'version': 1, 'tables': [{'name': 'plain', 'columns': []}, {'name': 'notes', "
            + table
            + "}]}";
    assertThatThrownBy(() -> Schema.parse(json.replace('\'', '"')))
        .hasMessageContainingAll("notes", why);
  }

  @Test
  void missingFileIsNamed() {
    assertThatThrownBy(() -> Schema.read(Path.of("missing.json")))
        .hasMessage("missing.json: no such schema file");
  }
}
