package dev.suika.client.internal.http;

import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.core.JsonToken;
import dev.suika.core.ErrorCode;
import dev.suika.core.SuikaException;
import dev.suika.core.internal.Json;
import java.io.CharConversionException;
import java.io.IOException;
import java.io.InputStream;
import java.util.Arrays;
import java.util.HashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Reads the JSON of a server's answers. What is not as expected is a {@code BAD_ANSWER}. */
public final class Answers {
  /**
   * Reads a field of a JSON object. The parser stands on its value, and is left on that value's
   * end.
   */
  public interface Field {
    void read(String name, JsonParser in) throws IOException;
  }

  /** As {@link Field}, for an element of an array. */
  public interface Element {
    void read(JsonParser in) throws IOException;
  }

  private Answers() {}

  /** Reads a stream as one JSON object, and closes it. An exception is the stream's own. */
  public static void read(InputStream answer, Field field) throws IOException {
    try (answer;
        JsonParser in = Json.FACTORY.createParser(answer)) {
      in.nextToken();
      fields(in, field);
      Json.expectEnd(in);
    } catch (JsonProcessingException | CharConversionException e) {
      throw bad("it is not whole JSON; a captive portal or a proxy may be in the way");
    }
  }

  /** The whole object, but for {@code changes}, which may be large and is only noted as present. */
  public static Map<String, @Nullable Object> outline(InputStream answer) throws IOException {
    Map<String, @Nullable Object> fields = new HashMap<>();
    read(answer, (name, in) -> fields.put(name, name.equals("changes") ? true : Json.tree(in)));
    return fields;
  }

  /** A value that {@code field} does not read is skipped. */
  public static void fields(JsonParser in, Field field) throws IOException {
    if (in.currentToken() != JsonToken.START_OBJECT) {
      throw bad("a JSON object is missing");
    }
    for (String name = in.nextFieldName(); name != null; name = in.nextFieldName()) {
      in.nextToken();
      field.read(name, in);
      in.skipChildren();
    }
  }

  /** As {@link #fields}, for the elements of an array. */
  public static void elements(JsonParser in, Element element) throws IOException {
    if (in.currentToken() != JsonToken.START_ARRAY) {
      throw bad("a JSON array is missing");
    }
    while (in.nextToken() != JsonToken.END_ARRAY) {
      element.read(in);
      in.skipChildren();
    }
  }

  /** 0 for what is not a number. */
  public static long number(@Nullable Object json) {
    return json instanceof Number number ? number.longValue() : 0;
  }

  /** Null for a code that this release does not know. */
  public static @Nullable ErrorCode errorCode(@Nullable Object wireName) {
    return Arrays.stream(ErrorCode.values())
        .filter(code -> code.wireName().equals(wireName))
        .findFirst()
        .orElse(null);
  }

  public static SuikaException bad(String why) {
    return new SuikaException(ErrorCode.BAD_ANSWER, "the server's answer cannot be used: " + why);
  }
}
