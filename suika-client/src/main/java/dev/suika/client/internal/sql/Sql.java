package dev.suika.client.internal.sql;

import java.util.Collections;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Names and values on their way into SQL, and values on their way out. */
public final class Sql {
  private Sql() {}

  public static String quote(String name) {
    return '"' + name.replace("\"", "\"\"") + '"';
  }

  /** Whether a list of columns, with commas between them, has this one. */
  public static String lists(String list, String column) {
    return "instr(',' || " + list + " || ',', '," + column + ",')";
  }

  /** A value as a driver takes it. */
  public static @Nullable Object argument(@Nullable Object value) {
    if (value instanceof Boolean flag) {
      return flag ? 1L : 0L;
    }
    if (value instanceof Number number) {
      return value instanceof Double || value instanceof Float
          ? (Object) number.doubleValue()
          : (Object) number.longValue();
    }
    return value;
  }

  public static String literal(@Nullable Object value) {
    if (value instanceof String text) {
      return "'" + text.replace("'", "''") + "'";
    }
    return String.valueOf(argument(value));
  }

  /** A piece of SQL so many times, with commas between. */
  public static String repeat(String sql, int times) {
    return String.join(", ", Collections.nCopies(times, sql));
  }

  public static String text(Map<String, @Nullable Object> row, String column) {
    return String.valueOf(row.get(column));
  }

  public static long number(Map<String, @Nullable Object> row, String column) {
    return row.get(column) instanceof Number number ? number.longValue() : 0;
  }

  /** The names of a result's columns. One that is taken gets a number, as in {@code id:1}. */
  public static String[] distinctNames(String[] names) {
    Set<String> taken = new HashSet<>();
    String[] distinct = names.clone();
    for (int i = 0; i < names.length; i++) {
      for (int number = 1; !taken.add(distinct[i]); number++) {
        distinct[i] = names[i] + ":" + number;
      }
    }
    return distinct;
  }
}
