package dev.suika.client.internal.database.tables;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.core.JsonGenerator;
import dev.suika.client.internal.sql.Sql;
import dev.suika.core.internal.Column;
import dev.suika.core.internal.Json;
import dev.suika.core.internal.RecordCodec;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** A row of an app's table, as it was read. */
public final class LocalRow {
  static final String CHANGED = "__suika_changed";
  static final String INVALID = "__suika_misfit";
  static final String UNSTORED = "__suika_unstored";

  private final LocalTable table;
  private final Map<String, @Nullable Object> columns;

  LocalRow(LocalTable table, Map<String, @Nullable Object> columns) {
    this.table = table;
    this.columns = columns;
  }

  /** The synced values, made valid: plain SQL can have written anything. */
  public @Nullable Object[] values() {
    return table.values(columns);
  }

  /** As the driver gives it. */
  public @Nullable Object raw(Column column) {
    return columns.get(column.name());
  }

  /** Whether a value may not fit its column. */
  public boolean hasInvalidValue() {
    return Sql.number(columns, INVALID) != 0;
  }

  /** Whether it is known to differ from the server's version, which has yet to be stored. */
  public boolean awaitsTheServersVersion() {
    return Sql.number(columns, UNSTORED) != 0
        || (columns.get(CHANGED) == null && "updated".equals(columns.get("_status")));
  }

  /** Those of these synced values that the row does not have. */
  public Map<Column, @Nullable Object> differing(@Nullable Object[] values) {
    Map<Column, @Nullable Object> differing = new LinkedHashMap<>();
    for (int i = 0; i < values.length; i++) {
      Column column = table.definition().synced().get(i);
      if (values[i] != RecordCodec.ABSENT
          && !Objects.equals(Sql.argument(values[i]), raw(column))) {
        differing.put(column, values[i]);
      }
    }
    return differing;
  }

  /** {@link #changed}, with commas between them. */
  public String changedList() {
    return columns.get(CHANGED) instanceof String list ? list : "";
  }

  /** The columns that were changed here since the last sync. */
  public Set<String> changed() {
    Set<String> changed = new LinkedHashSet<>();
    if (columns.get(CHANGED) instanceof String list) {
      changed.addAll(Arrays.asList(list.split(",", -1)));
    }
    changed.remove("");
    return changed;
  }

  /**
   * Writes the record as a push has it: whole, or only its changed columns. Either includes an
   * unsent edit of a column that the schema has dropped since. A whole one names the columns in
   * {@code list} as changed.
   */
  public void writeFields(JsonGenerator out, boolean whole, String list) throws IOException {
    Set<String> changed = whole && table.areAllSynced(list) ? Collections.emptySet() : changed();
    for (Column column : table.definition().synced()) {
      if (whole || changed.contains(column.name())) {
        out.writeFieldName(column.name());
        Json.write(out, column.coerce(raw(column)));
      }
    }
    for (String name : changed) {
      Object value = table.definition().column(name) == null ? dropped(name) : RecordCodec.ABSENT;
      if (value != RecordCodec.ABSENT) {
        out.writeFieldName(name);
        Json.write(out, value);
      }
    }
    if (whole) {
      // The server may not serve a column, and then takes only a changed one over what it has.
      out.writeStringField("_changed", list);
    }
  }

  private @Nullable Object dropped(String name) {
    Object found = RecordCodec.ABSENT;
    for (Map.Entry<String, @Nullable Object> kept : columns.entrySet()) {
      if ((kept.getKey().equals(name) || kept.getKey().startsWith(name + LocalTable.RETIRED))
          && !(kept.getValue() instanceof byte[])) {
        found = kept.getValue();
      }
    }
    return found;
  }

  public List<RecordKey> parents() {
    List<RecordKey> parents = new ArrayList<>();
    for (Column column : table.definition().parents()) {
      if (raw(column) instanceof String id) {
        parents.add(new RecordKey(requireNonNull(column.parent()), id));
      }
    }
    return parents;
  }

  /** The row as the app sees it, with its id and every column. */
  public Map<String, @Nullable Object> record() {
    Map<String, @Nullable Object> record = Json.object("id", Sql.text(columns, "id"));
    for (Column column : table.definition().columns()) {
      record.put(column.name(), column.coerce(columns.get(column.name())));
    }
    return Collections.unmodifiableMap(record);
  }

  /** The values of these columns, also of those that the schema has dropped. */
  public Map<String, @Nullable Object> valuesOf(Collection<String> names) {
    Map<String, @Nullable Object> values = new LinkedHashMap<>();
    for (String name : names) {
      Column column = table.definition().column(name);
      Object value = column == null ? dropped(name) : column.coerce(raw(column));
      if (value != RecordCodec.ABSENT) {
        values.put(name, value);
      }
    }
    return values;
  }
}
