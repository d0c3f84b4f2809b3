package dev.suika.server.internal.linked.catalog;

import java.util.List;
import java.util.UUID;
import java.util.regex.Pattern;

/**
 * A column's type, or that which its domain is built on.
 *
 * @param cast its name without a length, since a cast to {@code varchar(40)} would cut text short
 *     in silence
 * @param shown as the table declares it
 * @param maxLength of text, or -1
 * @param labels of an enum
 * @param inside the labels and the names of fields of all the types that it is made of
 */
public record SqlType(
    Kind kind, String cast, String shown, int maxLength, List<String> labels, String inside) {
  private static final Pattern UUID_TEXT =
      Pattern.compile("\\p{XDigit}{8}(-\\p{XDigit}{4}){3}-\\p{XDigit}{12}");

  /** The kinds of type that are converted or judged apart. */
  public enum Kind {
    INTEGER,
    BIGINT,
    FLOAT,
    NUMERIC,
    BOOLEAN,
    TIMESTAMP,
    DATE,
    UUID,
    TEXT,
    ARRAY,
    OTHER;

    static Kind of(String cast, String category) {
      return switch (cast.replace("pg_catalog.", "").replace("\"", "")) {
        case "int2", "int4" -> INTEGER;
        case "int8" -> BIGINT;
        case "float4", "float8" -> FLOAT;
        case "numeric" -> NUMERIC;
        case "bool" -> BOOLEAN;
        case "timestamp", "timestamptz" -> TIMESTAMP;
        case "date" -> DATE;
        case "uuid" -> UUID;
        default -> category.equals("S") ? TEXT : category.equals("A") ? ARRAY : OTHER;
      };
    }
  }

  public boolean isTime() {
    return kind == Kind.TIMESTAMP || kind == Kind.DATE;
  }

  /** Whether a key of this type can be made up. */
  public boolean takesIds() {
    return kind == Kind.TEXT || kind == Kind.UUID;
  }

  public boolean hasZone() {
    return cast.equals("pg_catalog.timestamptz");
  }

  /** Whether the meaning of a value's text can depend on the session's time zone. */
  public boolean mayHoldTimes() {
    return kind == Kind.TIMESTAMP
        || kind == Kind.ARRAY
        || (kind == Kind.OTHER && labels.isEmpty() && !cast.matches("pg_catalog\\.(jsonb?|bytea)"));
  }

  public boolean isWhole() {
    return kind == Kind.INTEGER || kind == Kind.BIGINT;
  }

  /** An extension's own operator, as {@code citext} has, may not be on the search path. */
  String equality() {
    return kind == Kind.TEXT
        ? " operator(" + cast.substring(0, cast.lastIndexOf('.')) + ".=) "
        : " = ";
  }

  /** Whether a cast to this type surely takes the text of another type's value. */
  public boolean takes(SqlType other, String text) {
    return kind == Kind.TEXT
        || family().equals(other.family())
        || (isWhole() && text.matches("-?\\d{1,18}"))
        || (kind == Kind.UUID && isUuid(text));
  }

  public static boolean isUuid(String text) {
    return UUID_TEXT.matcher(text).matches();
  }

  /** Whether a value's text is the same under any settings of a session. */
  boolean hasFixedText() {
    return isWhole() || kind == Kind.UUID || kind == Kind.TEXT || !labels.isEmpty();
  }

  /**
   * The same for types that can take each other's values, as {@code int} and {@code bigint} can.
   */
  public String family() {
    return isWhole() ? "integer" : kind == Kind.TEXT ? "text" : cast.replace("pg_catalog.", "");
  }
}
