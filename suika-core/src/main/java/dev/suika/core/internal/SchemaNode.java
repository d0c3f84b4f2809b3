package dev.suika.core.internal;

import dev.suika.core.ErrorCode;
import dev.suika.core.SuikaException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** One object of a schema file, which knows its place there so that errors can name it. */
final class SchemaNode {
  private final Map<?, ?> fields;
  private final String place;

  SchemaNode(@Nullable Object json, String place) {
    this.place = place;
    if (!(json instanceof Map<?, ?> map)) {
      throw error(place, "must be a JSON object");
    }
    this.fields = map;
  }

  static SuikaException error(String place, String problem) {
    return new SuikaException(ErrorCode.BAD_SCHEMA, place + ": " + problem);
  }

  SuikaException error(String problem) {
    return error(place, problem);
  }

  void allowOnly(String... keys) {
    List<String> known = Arrays.asList(keys);
    for (Object key : fields.keySet()) {
      String name = String.valueOf(key);
      if (!known.contains(name)) {
        String hint = Text.suggestion(name, known);
        hint = hint.isEmpty() ? Text.suggestion("is" + name, known) : hint;
        throw error(
            "unknown key "
                + Text.quote(name)
                + (hint.isEmpty() ? "; the keys are " + known : hint));
      }
    }
  }

  boolean has(String key) {
    return fields.get(key) != null;
  }

  /** Whether the key is there, even with a null. */
  boolean names(String key) {
    return fields.containsKey(key);
  }

  @Nullable Object value(String key) {
    return fields.get(key);
  }

  boolean hasObject(String key) {
    return fields.get(key) instanceof Map;
  }

  SchemaNode child(String key) {
    return new SchemaNode(fields.get(key), place + ", " + key);
  }

  /**
   * The objects under a key, which holds a list or, as in WatermelonDB's own output, a map by name.
   */
  List<SchemaNode> children(String key, String kind) {
    Object value = fields.get(key);
    List<SchemaNode> children = new ArrayList<>();
    if (value instanceof List<?> list) {
      for (Object item : list) {
        Object name = item instanceof Map<?, ?> map ? map.get("name") : null;
        String label = name instanceof String text ? Text.quote(text) : "#" + (children.size() + 1);
        children.add(new SchemaNode(item, place + ", " + kind + " " + label));
      }
    } else if (value instanceof Map<?, ?> map) {
      for (Map.Entry<?, ?> item : map.entrySet()) {
        String name = String.valueOf(item.getKey());
        SchemaNode child =
            new SchemaNode(item.getValue(), place + ", " + kind + " " + Text.quote(name));
        if (!name.equals(child.fields.get("name"))) {
          throw child.error("its \"name\" must be the same as its key");
        }
        children.add(child);
      }
    } else {
      throw error("\"" + key + "\" must be a list");
    }
    return children;
  }

  boolean sameJson(SchemaNode other) {
    return fields.equals(other.fields);
  }

  String string(String key) {
    if (fields.get(key) instanceof String text) {
      return text;
    }
    throw error("\"" + key + (has(key) ? "\" must be a string" : "\" is missing"));
  }

  /** Null if the key is missing. */
  @Nullable String optionalString(String key) {
    String text = has(key) ? string(key) : null;
    if (text != null && (text.isEmpty() || text.indexOf('\0') >= 0)) {
      throw error("\"" + key + "\" must be a name");
    }
    return text;
  }

  List<String> keys() {
    List<String> keys = new ArrayList<>();
    fields.keySet().forEach(key -> keys.add(String.valueOf(key)));
    return keys;
  }

  List<String> strings(String key) {
    List<String> strings = new ArrayList<>();
    if (fields.get(key) instanceof List<?> list) {
      for (Object item : list) {
        if (item instanceof String text) {
          strings.add(Text.wellFormed(text));
        }
      }
      if (!strings.isEmpty() && strings.size() == list.size()) {
        return strings;
      }
    }
    throw error("\"" + key + "\" must be a list of one or more strings");
  }

  boolean flag(String key) {
    Object value = fields.get(key);
    if (value != null && !(value instanceof Boolean)) {
      throw error("\"" + key + "\" must be true or false, without quotes");
    }
    return Boolean.TRUE.equals(value);
  }

  int version(String key, int max) {
    if (fields.get(key) instanceof Double n && n >= 1 && n <= max && n == Math.rint(n)) {
      return n.intValue();
    }
    String range =
        max == Integer.MAX_VALUE ? "1 or more" : "from 1 to the schema's version, " + max;
    throw error("\"" + key + "\" must be a whole number, " + range);
  }

  <E extends Enum<E>> List<E> choices(String key, E[] choices) {
    List<E> chosen = new ArrayList<>();
    strings(key).forEach(given -> chosen.add(choice(key, given, choices)));
    return chosen;
  }

  <E extends Enum<E>> E choice(String key, E[] choices) {
    return choice(key, string(key), choices);
  }

  private <E extends Enum<E>> E choice(String key, String given, E[] choices) {
    List<String> names = new ArrayList<>();
    for (E choice : choices) {
      String name = SchemaWriter.lowerCase(choice);
      if (name.equals(given)) {
        return choice;
      }
      names.add(name);
    }
    throw error(
        "\""
            + key
            + "\" is "
            + Text.quote(given)
            + ", not one of "
            + names
            + Text.suggestion(given, names));
  }
}
