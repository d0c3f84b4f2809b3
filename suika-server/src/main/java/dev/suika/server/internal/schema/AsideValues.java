package dev.suika.server.internal.schema;

import com.fasterxml.jackson.core.JsonParser;
import dev.suika.core.internal.Json;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.Map;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/**
 * The values that a record keeps in columns which the schema does not serve. They are stored as one
 * JSON object, and equal ones give equal bytes.
 */
public final class AsideValues {
  /** How many columns that no schema ever had a record keeps. */
  public static final int MAX_UNKNOWN_COLUMNS = 100;

  private static final String OVERRULED = "!";

  private AsideValues() {}

  /**
   * The key of a device's value that a narrower schema did not take. It is apart from the column's
   * own, which it must not pass for.
   */
  public static String overruledKey(String column) {
    return column + OVERRULED;
  }

  public static String columnOf(String key) {
    return key.endsWith(OVERRULED) ? key.substring(0, key.length() - 1) : key;
  }

  public static Map<String, @Nullable Object> decode(byte @Nullable [] json) {
    Map<String, @Nullable Object> values = new TreeMap<>();
    if (json == null) {
      return values;
    }
    try (JsonParser in = Json.FACTORY.createParser(json)) {
      in.nextToken();
      for (String name = in.nextFieldName(); name != null; name = in.nextFieldName()) {
        in.nextToken();
        values.put(name, Json.scalar(in));
      }
      return values;
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** Null if there are none. */
  public static byte @Nullable [] encode(Map<String, @Nullable Object> values) {
    return values.isEmpty() ? null : Json.bytes(new TreeMap<>(values));
  }
}
