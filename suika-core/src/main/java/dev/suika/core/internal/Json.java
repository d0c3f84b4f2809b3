package dev.suika.core.internal;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonFactoryBuilder;
import com.fasterxml.jackson.core.JsonGenerator;
import com.fasterxml.jackson.core.JsonLocation;
import com.fasterxml.jackson.core.JsonParseException;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.core.JsonToken;
import com.fasterxml.jackson.core.StreamReadConstraints;
import com.fasterxml.jackson.core.StreamReadFeature;
import com.fasterxml.jackson.core.StreamWriteFeature;
import com.fasterxml.jackson.core.json.JsonWriteFeature;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** JSON as Suika reads and writes it: every number is a double, and comes back exactly. */
public final class Json {
  /** Parsers and generators with no limit on the length of a string. */
  public static final JsonFactory FACTORY =
      factory(StreamReadConstraints.builder().maxStringLength(Integer.MAX_VALUE).build());

  /** What {@link #scalar} returns for an array or an object. No column accepts it. */
  public static final Object NOT_SCALAR = new Object();

  private static final double MAX_EXACT_INTEGER = 9007199254740992.0;

  private Json() {}

  public static JsonFactory factory(StreamReadConstraints limits) {
    return new JsonFactoryBuilder()
        .streamReadConstraints(limits)
        .enable(StreamReadFeature.USE_FAST_DOUBLE_PARSER)
        .enable(StreamWriteFeature.USE_FAST_DOUBLE_WRITER)
        .enable(JsonWriteFeature.COMBINE_UNICODE_SURROGATES_IN_UTF8)
        .disable(StreamWriteFeature.AUTO_CLOSE_CONTENT)
        .disable(JsonFactory.Feature.INTERN_FIELD_NAMES)
        .rootValueSeparator((String) null)
        .build();
  }

  /** Reads the value at the current token as a column's value, skipping an array or an object. */
  public static @Nullable Object scalar(JsonParser in) throws IOException {
    return switch (in.currentToken()) {
      case VALUE_STRING -> in.getText();
      case VALUE_NUMBER_INT, VALUE_NUMBER_FLOAT -> number(in);
      case VALUE_TRUE -> true;
      case VALUE_FALSE -> false;
      case VALUE_NULL -> null;
      default -> {
        in.skipChildren();
        yield NOT_SCALAR;
      }
    };
  }

  private static Double number(JsonParser in) throws IOException {
    double value = in.getDoubleValue();
    // Jackson reads "-0" as an int, which has no sign.
    return value == 0 && in.getTextCharacters()[in.getTextOffset()] == '-' ? -0.0 : value;
  }

  /** Reads the value at the current token into maps, lists and scalars. For small documents. */
  public static @Nullable Object tree(JsonParser in) throws IOException {
    if (in.currentToken() == JsonToken.START_OBJECT) {
      Map<String, @Nullable Object> map = new LinkedHashMap<>();
      for (String key = in.nextFieldName(); key != null; key = in.nextFieldName()) {
        in.nextToken();
        map.put(key, tree(in));
      }
      return map;
    }
    if (in.currentToken() == JsonToken.START_ARRAY) {
      List<@Nullable Object> list = new ArrayList<>();
      while (in.nextToken() != JsonToken.END_ARRAY) {
        list.add(tree(in));
      }
      return list;
    }
    return scalar(in);
  }

  /** Reads a parser's whole input as one value. */
  public static @Nullable Object document(JsonParser in) throws IOException {
    if (in.nextToken() == null) {
      throw new JsonParseException(in, "it is empty");
    }
    Object value = tree(in);
    expectEnd(in);
    return value;
  }

  /** Reads a text as one value. */
  public static @Nullable Object parse(String text) throws IOException {
    try (JsonParser in = FACTORY.createParser(text)) {
      return document(in);
    }
  }

  /** Reads a text that is known to be an object. */
  @SuppressWarnings("unchecked") // As tree() builds it.
  public static Map<String, @Nullable Object> parseObject(String text) {
    try {
      return (Map<String, @Nullable Object>) requireNonNull(parse(text));
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  public static void expectEnd(JsonParser in) throws IOException {
    if (in.nextToken() != null) {
      throw new JsonParseException(in, "there is more after the first value");
    }
  }

  /** Writes a scalar, or a map or a collection of values. Whole numbers get no fraction. */
  public static void write(JsonGenerator out, @Nullable Object value) throws IOException {
    if (value == null) {
      out.writeNull();
    } else if (value instanceof String text) {
      out.writeString(text);
    } else if (value instanceof Boolean flag) {
      out.writeBoolean(flag);
    } else if (value instanceof Long || value instanceof Integer) {
      out.writeNumber(((Number) value).longValue());
    } else if (value instanceof Number number) {
      writeDouble(out, number.doubleValue());
    } else if (value instanceof Map<?, ?> map) {
      out.writeStartObject();
      for (Map.Entry<?, ?> field : map.entrySet()) {
        out.writeFieldName(String.valueOf(field.getKey()));
        write(out, field.getValue());
      }
      out.writeEndObject();
    } else if (value instanceof Iterable<?> items) {
      out.writeStartArray();
      for (Object item : items) {
        write(out, item);
      }
      out.writeEndArray();
    } else {
      throw new IllegalArgumentException("not a JSON value: " + value.getClass().getName());
    }
  }

  private static void writeDouble(JsonGenerator out, double value) throws IOException {
    long whole = (long) value;
    if (Math.abs(value) <= MAX_EXACT_INTEGER && Double.compare((double) whole, value) == 0) {
      out.writeNumber(whole);
    } else {
      out.writeNumber(value);
    }
  }

  /** The UTF-8 of a value that {@link #write} takes. */
  public static byte[] bytes(@Nullable Object value) {
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    try (JsonGenerator out = FACTORY.createGenerator(bytes)) {
      write(out, value);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    return bytes.toByteArray();
  }

  public static String text(@Nullable Object value) {
    return new String(bytes(value), StandardCharsets.UTF_8);
  }

  /** An ordered map of alternating keys and values. */
  public static Map<String, @Nullable Object> object(@Nullable Object... keysAndValues) {
    Map<String, @Nullable Object> map = new LinkedHashMap<>();
    for (int i = 0; i < keysAndValues.length; i += 2) {
      map.put(String.valueOf(keysAndValues[i]), keysAndValues[i + 1]);
    }
    return map;
  }

  /** Says where and why JSON is broken, without repeating any of it: it may be a user's record. */
  public static String problem(JsonProcessingException e) {
    String why = String.valueOf(e.getOriginalMessage());
    if (why.startsWith("Invalid UTF-8")) {
      why = "it is not UTF-8; save it as UTF-8";
    } else if (why.startsWith("Unexpected end-of-input")) {
      why = "it ends too early";
    } else if (why.startsWith("Unrecognized token")) {
      why = "a word without quotes";
    } else if (why.contains("maybe a (non-standard) comment")) {
      why = "JSON has no comments";
    } else {
      why = Text.oneLine(why.replaceAll("(?s) \\(for \\w+ starting at.*|: enable `.*", ""));
    }
    JsonLocation at = e.getLocation();
    String where = at == null ? "" : " at line " + at.getLineNr() + ", column " + at.getColumnNr();
    return "invalid JSON" + where + ": " + why;
  }
}
