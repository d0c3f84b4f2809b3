package dev.suika.server.internal.write.judge;

import dev.suika.core.internal.Column;
import dev.suika.server.internal.write.change.Author;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * Fills one record's {@code auto} columns. What it sets goes into both the values and the
 * corrections.
 */
@SuppressWarnings("ArrayRecordComponent") // Never compared.
record AutoColumns(
    Author author,
    long nowMillis,
    @Nullable Object[] values,
    Map<Integer, @Nullable Object> corrections) {
  /** Returns why the change is refused, or null. */
  @Nullable String fill(List<Column> columns, @Nullable Object @Nullable [] stored) {
    for (int i = 0; i < values.length; i++) {
      Column.Auto auto = columns.get(i).auto();
      if (auto == null) {
        continue;
      }
      Object right =
          stored != null
              ? stored[i]
              : auto == Column.Auto.AUTHOR ? author.user() : (Object) (double) nowMillis;
      boolean empty = values[i] == null || values[i].equals("") || values[i].equals(0.0);
      // The backend may clear a column. A device sends it empty until it has pulled the value.
      if (empty && (stored == null ? right != null : author.isSanitized())) {
        set(i, right);
      } else if (auto == Column.Auto.AUTHOR
          && author.isSanitized()
          && !Objects.equals(values[i], right)) {
        return (stored == null ? "names someone else in " : "changes ")
            + columns.get(i).name()
            + ", which says who created it";
      }
    }
    boolean changes = stored != null && !Arrays.equals(values, stored);
    for (int i = 0; changes && stored != null && i < values.length; i++) {
      if (columns.get(i).auto() == Column.Auto.UPDATED_AT && Objects.equals(values[i], stored[i])) {
        set(i, (double) nowMillis);
      }
    }
    return null;
  }

  private void set(int position, @Nullable Object value) {
    if (!Objects.equals(values[position], value)) {
      values[position] = value;
      corrections.put(position, value);
    }
  }
}
