package dev.suika.server.internal.linked.catalog;

import dev.suika.core.internal.Column;
import dev.suika.core.internal.SchemaWriter;
import java.math.BigDecimal;
import java.math.RoundingMode;
import java.time.DateTimeException;
import java.time.Instant;
import java.time.LocalDate;
import java.time.ZoneOffset;
import java.time.format.DateTimeFormatter;
import java.util.Locale;
import org.jspecify.annotations.Nullable;

/**
 * A schema's column with the SQL column that it is linked to. Values cross as text, so that none
 * can fail a read.
 */
public record Field(Column column, Attribute attribute) {
  private static final long MAX_EXACT_INTEGER = 1L << 53;

  /** The last time that JavaScript's dates can hold stands for {@code infinity}. */
  private static final double END_OF_TIME = 8.64e15;

  private static final int MILLI_DIGITS = 3;
  private static final int NANO_DIGITS = 9;
  private static final DateTimeFormatter TO_SQL =
      DateTimeFormatter.ofPattern("yyyy-MM-dd HH:mm:ss.SSSSSS'Z' G", Locale.US)
          .withZone(ZoneOffset.UTC);

  private SqlType type() {
    return attribute.type();
  }

  /** Whether the declared type can hold the SQL type's values. */
  boolean fits() {
    SqlType.Kind kind = type().kind();
    return switch (column.type()) {
      case STRING -> true;
      case NUMBER ->
          type().isWhole()
              || type().isTime()
              || kind == SqlType.Kind.FLOAT
              || kind == SqlType.Kind.NUMERIC;
      case BOOLEAN -> kind == SqlType.Kind.BOOLEAN;
    };
  }

  private boolean isTime() {
    return type().isTime() && column.target() == null;
  }

  /** An expression for the text that {@link #fromSql} takes. */
  public String select(String alias) {
    String value = alias + "." + attribute.quoted();
    if (column.target() != null || column.grants()) {
      return attribute.asKey(alias);
    }
    return isTime()
        ? "extract(epoch from " + value + ")::text"
        : type().kind() == SqlType.Kind.ARRAY ? "to_json(" + value + ")::text" : value + "::text";
  }

  /** Throws {@link Unfit}. */
  public @Nullable Object fromSql(@Nullable String text) {
    if (text == null) {
      return column.optional() ? null : column.defaultValue();
    }
    try {
      return switch (column.type()) {
        case STRING -> isTime() ? iso(text) : text;
        case NUMBER -> number(text);
        case BOOLEAN -> text.equals("true");
      };
    } catch (NumberFormatException | ArithmeticException | DateTimeException e) {
      throw unfit("is no " + SchemaWriter.lowerCase(column.type()) + " that a device can hold");
    }
  }

  private Double number(String text) {
    if (isTime() && text.endsWith("Infinity")) {
      return Math.copySign(END_OF_TIME, Double.parseDouble(text));
    }
    double value =
        isTime()
            ? new BigDecimal(text)
                .movePointRight(MILLI_DIGITS)
                .setScale(0, RoundingMode.FLOOR)
                .doubleValue()
            : Double.parseDouble(text);
    if (!Double.isFinite(value)) {
      throw unfit("is not finite; declare it as a string");
    }
    if (type().isWhole()
        && Math.abs(value) >= MAX_EXACT_INTEGER
        && new BigDecimal(text).compareTo(new BigDecimal(value)) != 0) {
      throw unfit("would be rounded; declare it as a string");
    }
    return value;
  }

  private String iso(String seconds) {
    if (seconds.endsWith("Infinity")) {
      return seconds.toLowerCase(Locale.ROOT);
    }
    BigDecimal exact = new BigDecimal(seconds);
    BigDecimal whole = exact.setScale(0, RoundingMode.FLOOR);
    Instant time =
        Instant.ofEpochSecond(
            whole.longValueExact(), exact.subtract(whole).movePointRight(NANO_DIGITS).longValue());
    return type().kind() == SqlType.Kind.DATE
        ? LocalDate.ofInstant(time, ZoneOffset.UTC).toString()
        : time.toString();
  }

  /** Whether a value stands for none, as in a column that a device has never set. */
  public boolean isEmpty(@Nullable Object value) {
    return value == null
        || value.equals("")
        || (isTime() && value.equals(0.0) && !column.optional());
  }

  /** Whether devices cannot set it, and its default in the file is no value of its SQL type. */
  public boolean hasNothingToWrite() {
    return column.readOnly()
        && column.auto() == null
        && isEmpty(column.defaultValue())
        && type().kind() != SqlType.Kind.TEXT;
  }

  /**
   * An expression for the column's value, with a parameter for the text of {@link #toSql}. A time
   * without a zone is in the session's.
   */
  public String parameter() {
    if (type().kind() == SqlType.Kind.ARRAY && !hasElementsInJson()) {
      return "(select v from json_to_record(json_build_object('v', ?::text::json)) as r (v "
          + type().cast()
          + "))";
    }
    return "?::text::"
        + (type().kind() == SqlType.Kind.TIMESTAMP ? "timestamptz::" : "")
        + type().cast();
  }

  /** PostgreSQL writes such an array as JSON, but does not read it back as it was. */
  private boolean hasElementsInJson() {
    return type().cast().matches(".*\\._(jsonb?|hstore)");
  }

  /** Null for SQL's null. Throws {@link Unfit}. */
  public @Nullable String toSql(@Nullable Object value) {
    boolean readsAsThis =
        !attribute.notNull() && type().kind() != SqlType.Kind.TEXT && isEmpty(value);
    if (value == null || readsAsThis) {
      return null;
    }
    if (value instanceof Double number) {
      return isTime() ? time(number) : exactly(number);
    }
    return type().kind() == SqlType.Kind.ARRAY ? array(value.toString()) : value.toString();
  }

  private static String time(double millis) {
    return Math.abs(millis) != END_OF_TIME
        ? TO_SQL.format(Instant.ofEpochMilli((long) Math.floor(millis)))
        : millis > 0 ? "infinity" : "-infinity";
  }

  private String exactly(double number) {
    return (type().isWhole() ? new BigDecimal(number) : BigDecimal.valueOf(number))
        .stripTrailingZeros()
        .toPlainString();
  }

  private String array(String json) {
    String array = ArrayText.fromJson(json, type().cast().endsWith("._hstore"));
    if (array == null) {
      throw unfit("must be an array in JSON");
    }
    return hasElementsInJson() ? array : json;
  }

  private Unfit unfit(String why) {
    return new Unfit("has a value in " + column.name() + " that " + why);
  }
}
