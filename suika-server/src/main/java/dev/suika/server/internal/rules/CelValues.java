package dev.suika.server.internal.rules;

import static java.util.Objects.requireNonNull;

import dev.cel.common.types.CelType;
import dev.cel.common.types.SimpleType;
import dev.cel.common.values.NullValue;
import dev.cel.common.values.StructValue;
import dev.suika.core.internal.Table;
import java.util.Arrays;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Records and claims as CEL takes them: every number is a double, and null is a value. */
final class CelValues {
  private CelValues() {}

  static Object of(@Nullable Object json) {
    return json instanceof String || json instanceof Double
        ? json
        : requireNonNull(Facts.plain(json, NullValue.NULL_VALUE));
  }

  static Object of(Table table, @Nullable Version version) {
    return version == null
        ? NullValue.NULL_VALUE
        : new Fields(table, version.id(), version.values());
  }

  /** Not a map, all of whose entries CEL would convert at each use. */
  @SuppressWarnings("Immutable") // Nothing changes the values.
  private static final class Fields extends StructValue<String, Fields> {
    private final Table table;
    private final String id;
    private final @Nullable Object[] values;

    Fields(Table table, String id, @Nullable Object[] values) {
      this.table = table;
      this.id = id;
      this.values = values;
    }

    @Override
    public Object select(String name) {
      return find(name).orElseThrow();
    }

    @Override
    public Optional<Object> find(String name) {
      int position = table.position(name);
      return Optional.ofNullable(
          position >= 0 ? of(values[position]) : name.equals("id") ? id : null);
    }

    @Override
    public Fields value() {
      return this;
    }

    @Override
    public boolean isZeroValue() {
      return false;
    }

    @Override
    public CelType celType() {
      return SimpleType.DYN;
    }

    @Override
    public boolean equals(@Nullable Object other) {
      return other instanceof Fields same
          && id.equals(same.id)
          && Arrays.equals(values, same.values);
    }

    @Override
    public int hashCode() {
      return id.hashCode();
    }
  }
}
