package dev.suika.server.internal.upgrade;

import dev.suika.core.internal.Column;
import dev.suika.core.internal.RecordCodec;
import dev.suika.core.internal.Table;
import dev.suika.server.internal.schema.AsideValues;
import dev.suika.server.internal.schema.SyncedTable;
import dev.suika.server.internal.store.rows.Entry;
import dev.suika.server.internal.store.sql.Sql;
import dev.suika.server.internal.store.tables.Entries;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * A stored record under its table's new columns. No value is dropped: what they cannot hold is kept
 * aside, and what was kept aside is taken up where they can.
 *
 * @param tookUp whether it now serves a value that devices may lack
 */
@SuppressWarnings("ArrayRecordComponent") // Never compared.
record Reshaped(@Nullable Object[] values, byte @Nullable [] aside, boolean tookUp) {
  /** Any device may have sent a value before its column existed. */
  static boolean ignoresAside(SyncedTable from, Column column) {
    return column.isGuarded() && from.lastColumn(column.name()) == null;
  }

  static Reshaped of(Sql sql, Entry entry, SyncedTable from, SyncedTable to) {
    Table old = from.definition();
    @Nullable Object[] stored = from.codec().decode(Entries.data(sql, entry));
    Map<String, @Nullable Object> aside = AsideValues.decode(Entries.aside(sql, entry));
    @Nullable Object[] values = to.definition().defaults();
    boolean tookUp = false;
    for (int i = 0; i < values.length; i++) {
      Column column = to.definition().synced().get(i);
      String name = column.name();
      int position = old.position(name);
      Object kept = aside.getOrDefault(name, RecordCodec.ABSENT);
      if (to.isLinked()) {
        // The row has the value, so what a device sent while the column was not served stays aside.
        values[i] = position >= 0 ? column.coerce(stored[position]) : values[i];
      } else if (kept != RecordCodec.ABSENT && ignoresAside(from, column)) {
        aside.remove(name);
        tookUp = true;
      } else if (column.hasType(kept) || (kept == null && from.lastColumn(name) == null)) {
        // A value that a narrower oneOf no longer allows was acknowledged, so it stays.
        values[i] = column.coerce(aside.remove(name));
        tookUp = true;
      } else if (position >= 0 && column.hasType(stored[position])) {
        values[i] = stored[position];
      } else if (position >= 0) {
        aside.put(name, stored[position]);
      }
      String overruled = AsideValues.overruledKey(name);
      if (!to.isLinked()
          && !column.isGuarded()
          && column.accepts(aside.getOrDefault(overruled, RecordCodec.ABSENT))) {
        values[i] = column.coerce(aside.remove(overruled));
        aside.remove(name);
        tookUp = true;
      }
    }
    for (int i = 0; !to.isLinked() && i < stored.length; i++) {
      String name = old.synced().get(i).name();
      // One that is aside already did not fit its column, which was not edited since.
      if (to.definition().position(name) < 0 && !aside.containsKey(name)) {
        aside.put(name, stored[i]);
      }
    }
    return new Reshaped(values, AsideValues.encode(aside), tookUp);
  }
}
