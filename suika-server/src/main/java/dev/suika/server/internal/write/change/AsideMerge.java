package dev.suika.server.internal.write.change;

import dev.suika.core.internal.Column;
import dev.suika.server.internal.schema.AsideValues;
import dev.suika.server.internal.schema.SyncedTable;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * What a record keeps aside after a change.
 *
 * @param json null for nothing
 * @param overflows whether values were left out, as it has too many unknown columns
 */
@SuppressWarnings("ArrayRecordComponent") // Never compared.
public record AsideMerge(byte @Nullable [] json, boolean overflows) {
  public static final AsideMerge NONE = new AsideMerge(null, false);

  /**
   * A device's copy of such a column is stale or blank, so only a column that the change names as
   * changed overwrites. Any other fills an empty place, and a blank one not even that.
   *
   * @param stored the live record's values, or null
   * @param values those after the change
   */
  public static AsideMerge of(
      Write write,
      Change change,
      byte @Nullable [] kept,
      @Nullable Object @Nullable [] stored,
      @Nullable Object[] values) {
    if (kept == null && !change.hasExtras()) {
      return NONE;
    }
    SyncedTable table = change.table();
    Map<String, @Nullable Object> aside = AsideValues.decode(kept);
    for (int i = 0; stored != null && i < values.length; i++) {
      // What did not fit a served column is outdated by an edit of that column.
      if (!Objects.equals(values[i], stored[i])) {
        aside.remove(table.definition().synced().get(i).name());
      }
    }
    SentExtras extras = write.extras(change);
    Set<String> changed = extras.changed();
    boolean allNamed =
        stored == null || (changed == null && write.author().sendsOnlyChanged(change));
    long unknown = aside.keySet().stream().filter(name -> table.lastColumn(name) == null).count();
    boolean overflows = false;
    for (Map.Entry<String, @Nullable Object> sent : extras.values().entrySet()) {
      String name = sent.getKey();
      Column last = table.lastColumn(name);
      if (last != null && last.readOnly() && write.author().isSanitized()) {
        continue;
      }
      boolean empty = !aside.containsKey(name);
      if (allNamed
          || (changed != null && changed.contains(name))
          || (empty && !isBlank(sent.getValue()))) {
        if (empty && last == null && ++unknown > AsideValues.MAX_UNKNOWN_COLUMNS) {
          overflows = true;
        } else {
          aside.put(name, sent.getValue());
        }
      }
    }
    return new AsideMerge(AsideValues.encode(aside), overflows);
  }

  private static boolean isBlank(@Nullable Object value) {
    return value == null || value.equals("") || value.equals(false) || value.equals(0.0);
  }

  public int size() {
    return json == null ? 0 : json.length;
  }
}
