package dev.suika.server.internal.linked.catalog;

import com.fasterxml.jackson.core.JsonGenerator;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonToken;
import dev.suika.core.internal.Json;
import java.io.IOException;
import java.io.StringWriter;
import java.util.StringJoiner;
import org.jspecify.annotations.Nullable;

/** Turns an array in JSON into PostgreSQL's text for it. Numbers keep all their digits. */
final class ArrayText {
  private ArrayText() {}

  /** Null if the text is no array. With {@code ofJson}, each element is itself JSON. */
  static @Nullable String fromJson(String json, boolean ofJson) {
    try (JsonParser in = Json.FACTORY.createParser(json)) {
      if (in.nextToken() != JsonToken.START_ARRAY) {
        return null;
      }
      String array = elements(in, ofJson);
      return in.nextToken() == null ? array : null;
    } catch (IOException e) {
      return null;
    }
  }

  private static String elements(JsonParser in, boolean ofJson) throws IOException {
    StringJoiner array = new StringJoiner(",", "{", "}");
    for (JsonToken token = in.nextToken(); token != JsonToken.END_ARRAY; token = in.nextToken()) {
      if (token == JsonToken.VALUE_NULL) {
        array.add("NULL");
      } else if (token == JsonToken.START_ARRAY && !ofJson) {
        array.add(elements(in, false));
      } else {
        String text = ofJson || token == JsonToken.START_OBJECT ? copy(in) : in.getText();
        array.add('"' + text.replace("\\", "\\\\").replace("\"", "\\\"") + '"');
      }
    }
    return array.toString();
  }

  private static String copy(JsonParser in) throws IOException {
    StringWriter text = new StringWriter();
    try (JsonGenerator out = Json.FACTORY.createGenerator(text)) {
      out.copyCurrentStructureExact(in);
    }
    return text.toString();
  }
}
