package dev.suika.server.internal.write.change;

import dev.suika.core.internal.Column;
import dev.suika.core.internal.RecordCodec;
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
   * @param corrected the places of the columns that did not take what was sent
   */
  public static AsideMerge of(
      Write write,
      Change change,
      byte @Nullable [] kept,
      @Nullable Object @Nullable [] stored,
      @Nullable Object[] values,
      Set<Integer> corrected) {
    if (kept == null && !change.hasExtras() && corrected.isEmpty()) {
      return NONE;
    }
    SyncedTable table = change.table();
    Map<String, @Nullable Object> aside = AsideValues.decode(kept);

    SentExtras extras = write.extras(change);
    Set<String> changed = extras.changed();
    boolean allNamed =
        stored == null || (changed == null && write.author().sendsOnlyChanged(change));
    @Nullable Object[] given = write.sent(change);
    for (int i = 0; i < values.length; i++) {
      Column column = table.definition().synced().get(i);
      boolean named =
          given[i] != RecordCodec.ABSENT
              && (allNamed || (changed != null && changed.contains(column.name())));
      boolean refused =
          corrected.contains(i)
              && given[i] != RecordCodec.ABSENT
              && (column.readOnly() || !column.accepts(given[i]));
      if (refused && (named || changed == null) && table.onceAccepted(column.name(), given[i])) {
        // The narrower schema may be a mistake, and undoing it must bring the edit back.
        aside.put(AsideValues.overruledKey(column.name()), given[i]);
      } else if (named || (stored != null && !Objects.equals(values[i], stored[i]))) {
        // What did not fit a served column is outdated by an edit of that column.
        aside.remove(column.name());
        aside.remove(AsideValues.overruledKey(column.name()));
      }
    }
    long unknown =
        aside.keySet().stream()
            .filter(key -> table.lastColumn(AsideValues.columnOf(key)) == null)
            .count();
    boolean overflows = false;
    for (Map.Entry<String, @Nullable Object> sent : extras.values().entrySet()) {
      String name = sent.getKey();
      Column last = table.lastColumn(name);
      boolean named = allNamed || (changed != null && changed.contains(name));
      boolean signs =
          last != null
              && last.auto() == Column.Auto.AUTHOR
              && stored == null
              && Objects.equals(sent.getValue(), write.author().user());
      if (last != null && last.isGuarded() && !signs && write.author().isSanitized()) {
        if (named && table.onceAccepted(name, sent.getValue())) {
          aside.put(AsideValues.overruledKey(name), sent.getValue());
        }
        continue;
      }
      boolean empty = !aside.containsKey(name);
      if (named || (empty && !isBlank(sent.getValue()))) {
        if (empty && last == null && ++unknown > AsideValues.MAX_UNKNOWN_COLUMNS) {
          overflows = true;
        } else {
          aside.put(name, sent.getValue());
          aside.remove(AsideValues.overruledKey(name));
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
