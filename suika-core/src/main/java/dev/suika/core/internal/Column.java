package dev.suika.core.internal;

import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * One column of the schema. Its values are {@code String}, {@code Double}, {@code Boolean} or null.
 *
 * @param oneOf the strings allowed, or none for any
 * @param grants whether it says who a membership's user is, where, or with what role
 * @param readOnly whether only the backend sets it
 * @param link its SQL column in a linked table, if that has another name
 * @param references the linked table whose record it names, where that is no parent
 * @param file whether it holds the name of a file
 * @param auto what the server fills it with
 * @param defaultValue its value if it was never set, or was set to something that does not fit
 */
public record Column(
    String name,
    Type type,
    boolean optional,
    boolean indexed,
    int addedIn,
    @Nullable String parent,
    List<String> oneOf,
    boolean unique,
    boolean local,
    boolean grants,
    boolean readOnly,
    @Nullable String link,
    @Nullable String references,
    boolean file,
    @Nullable Auto auto,
    @Nullable Object defaultValue) {

  /** WatermelonDB's three column types. */
  public enum Type {
    STRING,
    NUMBER,
    BOOLEAN
  }

  /** What the server can fill in. */
  public enum Auto {
    AUTHOR("author"),
    CREATED_AT("createdAt"),
    UPDATED_AT("updatedAt");

    final String word;

    Auto(String word) {
      this.word = word;
    }
  }

  private static final Double ZERO = 0.0;

  /** Its column in a linked table. */
  public String sqlName() {
    return link != null ? link : name;
  }

  /** The table whose record it names, as a parent or not. */
  public @Nullable String target() {
    return parent != null ? parent : references;
  }

  /** Whether a device cannot choose its value. */
  public boolean isGuarded() {
    return readOnly || auto == Auto.AUTHOR;
  }

  public boolean declaresDefault() {
    return !Objects.equals(defaultValue, impliedDefault());
  }

  Column withDefault(@Nullable Object value) {
    return new Column(
        name,
        type,
        optional,
        indexed,
        addedIn,
        parent,
        oneOf,
        unique,
        local,
        grants,
        readOnly,
        link,
        references,
        file,
        auto,
        value);
  }

  /** The default, unless the file gives another. */
  @Nullable Object impliedDefault() {
    if (grants) {
      // A default must not make anybody a member, or more than a reader.
      return oneOf.contains("reader") ? "reader" : watermelonDefault();
    }
    return oneOf.isEmpty() ? watermelonDefault() : oneOf.get(0);
  }

  /** What WatermelonDB, which knows no {@code oneOf}, puts in a column that a migration adds. */
  public @Nullable Object watermelonDefault() {
    if (optional) {
      return null;
    }
    return switch (type) {
      case STRING -> "";
      case NUMBER -> ZERO;
      case BOOLEAN -> false;
    };
  }

  /** Whether a device that has just added this column may hold another value in it. */
  public boolean isNewsAfterMigration(@Nullable Object value) {
    return !Objects.equals(value, watermelonDefault()) || !Objects.equals(value, defaultValue);
  }

  /** Whether {@link #sanitize} keeps the meaning of this value rather than using the default. */
  public boolean accepts(@Nullable Object value) {
    return hasType(value) && !isUnlisted(value);
  }

  /** Whether this is a string that {@code oneOf} leaves out, however its accents are composed. */
  public boolean isUnlisted(@Nullable Object value) {
    return !oneOf.isEmpty()
        && value instanceof String text
        && !oneOf.contains(text)
        && oneOf.stream().map(Text::composed).noneMatch(Text.composed(text)::equals);
  }

  /** What {@link #accepts} asks for, in words. */
  public String requirement() {
    return oneOf.isEmpty() ? "a " + SchemaWriter.lowerCase(type) : "one of " + oneOf;
  }

  public boolean hasType(@Nullable Object value) {
    if (value == null) {
      return optional;
    }
    return switch (type) {
      case STRING -> value instanceof String;
      case NUMBER -> value instanceof Number n && Double.isFinite(n.doubleValue());
      case BOOLEAN ->
          value instanceof Boolean
              || (value instanceof Number n && (n.doubleValue() == 0 || n.doubleValue() == 1));
    };
  }

  /** Turns any value into one that this column can hold. */
  public @Nullable Object sanitize(@Nullable Object value) {
    return isUnlisted(value) ? defaultValue() : coerce(value);
  }

  /** As {@link #sanitize}, but keeps a string that {@code oneOf} leaves out: it may be older. */
  public @Nullable Object coerce(@Nullable Object value) {
    if (!hasType(value)) {
      return defaultValue();
    }
    if (value instanceof String text) {
      return Text.wellFormed(text);
    }
    if (value instanceof Number number) {
      if (type == Type.BOOLEAN) {
        return number.doubleValue() == 1;
      }
      return value instanceof Double ? value : Double.valueOf(number.doubleValue());
    }
    return value;
  }
}
