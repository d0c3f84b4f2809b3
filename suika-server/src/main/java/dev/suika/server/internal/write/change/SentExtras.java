package dev.suika.server.internal.write.change;

import dev.suika.core.internal.Json;
import dev.suika.core.internal.SchemaReader;
import dev.suika.core.internal.Text;
import dev.suika.server.internal.schema.AsideValues;
import dev.suika.server.internal.schema.SyncedTable;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** What a sent record has beside the columns that its table serves. */
public final class SentExtras {
  private final SyncedTable table;
  private final Map<String, @Nullable Object> values = new LinkedHashMap<>();
  private @Nullable String changed;
  private int unknown;

  public SentExtras(SyncedTable table) {
    this.table = table;
  }

  /** Takes any field of the record. Says whether it is kept aside. */
  public boolean add(String name, @Nullable Object value) {
    if (name.equals("_changed")) {
      changed = value instanceof String names ? names : null;
      return false;
    }
    boolean fitsAColumn =
        value != Json.NOT_SCALAR
            && !(value instanceof Number n && !Double.isFinite(n.doubleValue()));
    // One more than a record keeps, so that the write path sees that some are left out.
    if (!table.keepsAside(name)
        || !SchemaReader.isName(name)
        || !fitsAColumn
        || (table.lastColumn(name) == null && unknown++ > AsideValues.MAX_UNKNOWN_COLUMNS)) {
      return false;
    }
    values.put(name, value instanceof String text ? Text.wellFormed(text) : value);
    return true;
  }

  /** Whether the write path can do without them. */
  boolean isEmpty() {
    return values.isEmpty() && !masksColumns();
  }

  /** No device is sent a removed table, so there its copy of any column may be stale. */
  boolean masksColumns() {
    return changed != null && !table.isServed();
  }

  byte[] encode() {
    Map<String, @Nullable Object> all = new LinkedHashMap<>(values);
    all.put("_changed", changed);
    return Json.bytes(all);
  }

  /** Adds what an earlier change to the same record sent, where this one says nothing. */
  void addEarlier(SentExtras earlier) {
    earlier.values.forEach(
        (name, value) -> {
          if (!values.containsKey(name)) {
            add(name, value);
          }
        });
    changed =
        changed == null
            ? earlier.changed
            : earlier.changed == null ? changed : changed + "," + earlier.changed;
  }

  static SentExtras decode(SyncedTable table, byte @Nullable [] json) {
    SentExtras extras = new SentExtras(table);
    AsideValues.decode(json).forEach(extras::add);
    return extras;
  }

  Map<String, @Nullable Object> values() {
    return values;
  }

  /** The columns that {@code _changed} names, or null if the record had none. */
  @Nullable Set<String> changed() {
    return changed == null ? null : Set.copyOf(List.of(changed.split(",", -1)));
  }
}
