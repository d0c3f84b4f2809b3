package dev.suika.server.internal.linked.catalog;

import com.fasterxml.jackson.core.JsonGenerator;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonToken;
import dev.suika.core.internal.Json;
import java.io.IOException;
import java.io.StringWriter;
import java.util.StringJoiner;
import org.jspecify.annotations.Nullable;

/**
 * Turns an array in JSON into PostgreSQL's text for an array of JSON values or of hstores. Numbers
 * keep all their digits.
 */
final class ArrayText {
  private ArrayText() {}

  /** Null if the text is no array. */
  static @Nullable String fromJson(String json, boolean ofHstores) {
    try (JsonParser in = Json.FACTORY.createParser(json)) {
      if (in.nextToken() != JsonToken.START_ARRAY) {
        return null;
      }
      String array = elements(in, ofHstores);
      return in.nextToken() == null ? array : null;
    } catch (IOException e) {
      return null;
    }
  }

  private static String elements(JsonParser in, boolean ofHstores) throws IOException {
    StringJoiner array = new StringJoiner(",", "{", "}");
    for (JsonToken token = in.nextToken(); token != JsonToken.END_ARRAY; token = in.nextToken()) {
      if (token == JsonToken.VALUE_NULL) {
        array.add("NULL");
      } else if (token == JsonToken.START_ARRAY && ofHstores) {
        array.add(elements(in, true));
      } else {
        array.add(quoted(ofHstores && token == JsonToken.START_OBJECT ? hstore(in) : copy(in)));
      }
    }
    return array.toString();
  }

  private static String hstore(JsonParser in) throws IOException {
    StringJoiner pairs = new StringJoiner(",");
    for (String key = in.nextFieldName(); key != null; key = in.nextFieldName()) {
      pairs.add(
          quoted(key)
              + "=>"
              + (in.nextToken() == JsonToken.VALUE_NULL
                  ? "NULL"
                  : quoted(in.currentToken().isScalarValue() ? in.getText() : copy(in))));
    }
    return pairs.toString();
  }

  private static String quoted(String text) {
    return '"' + text.replace("\\", "\\\\").replace("\"", "\\\"") + '"';
  }

  private static String copy(JsonParser in) throws IOException {
    StringWriter text = new StringWriter();
    try (JsonGenerator out = Json.FACTORY.createGenerator(text)) {
      out.copyCurrentStructureExact(in);
    }
    return text.toString();
  }
}
