package dev.suika.server.internal.rules;

import static java.util.Objects.requireNonNull;

import dev.cel.common.values.NullValue;
import dev.suika.core.internal.Table;
import java.util.AbstractMap;
import java.util.HashMap;
import java.util.Map;
import java.util.Set;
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

  /** A view, since a rule reads few of a record's columns. */
  private static final class Fields extends AbstractMap<String, Object> {
    private final Table table;
    private final String id;
    private final @Nullable Object[] values;

    Fields(Table table, String id, @Nullable Object[] values) {
      this.table = table;
      this.id = id;
      this.values = values;
    }

    @Override
    public @Nullable Object get(@Nullable Object name) {
      int position = table.position(String.valueOf(name));
      return position >= 0 ? of(values[position]) : "id".equals(name) ? id : null;
    }

    @Override
    public boolean containsKey(@Nullable Object name) {
      return get(name) != null;
    }

    @Override
    public Set<Map.Entry<String, Object>> entrySet() {
      Map<String, Object> all = new HashMap<>(Map.of("id", id));
      table.synced().forEach(column -> all.put(column.name(), requireNonNull(get(column.name()))));
      return all.entrySet();
    }
  }
}
