package dev.suika.server.internal.transaction;

import dev.suika.core.internal.Column;
import dev.suika.server.internal.schema.RecordKeys;
import dev.suika.server.internal.schema.SyncedTable;
import dev.suika.server.internal.store.rows.Entry;
import dev.suika.server.internal.store.tables.Entries;
import dev.suika.server.internal.store.tables.Keys;
import java.util.HashMap;
import java.util.Map;
import java.util.Set;
import java.util.function.IntFunction;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Renames the later of two equal unique names to {@code name (2)}. */
public final class UniqueNames {
  private static final Pattern SUFFIX = Pattern.compile(" \\([1-9][0-9]*\\)");

  private final TransactionCache cache;

  /** Where each search ended, so that many equal names in one write do not each start from 2. */
  private final Map<Keys.Key, Integer> nextSuffix = new HashMap<>();

  public UniqueNames(TransactionCache cache) {
    this.cache = cache;
  }

  /** Keeps the name that a record was given earlier, so that a repeated push changes nothing. */
  public boolean keepEarlier(
      SyncedTable table, Entry live, @Nullable Object[] values, @Nullable Object[] stored) {
    boolean kept = false;
    for (int i = 0; table.hasUniqueNames() && i < values.length; i++) {
      Column column = table.definition().synced().get(i);
      if (column.unique()
          && values[i] instanceof String name
          && stored[i] instanceof String given
          && given.startsWith(name)
          && SUFFIX.matcher(given.substring(name.length())).matches()
          && isTaken(RecordKeys.unique(live.scope(), table, column, name), live.ref().id())) {
        values[i] = given;
        kept = true;
      }
    }
    return kept;
  }

  /** Changes the names that clash in this scope, and says whether there were any. */
  public boolean rename(SyncedTable table, String scope, String id, @Nullable Object[] values) {
    boolean renamed = false;
    for (int i = 0; i < values.length; i++) {
      Column column = table.definition().synced().get(i);
      if (column.unique() && values[i] instanceof String name && !name.isEmpty()) {
        Keys.Key key = RecordKeys.unique(scope, table, column, name);
        if (isTaken(key, id)) {
          int suffix =
              freeSuffix(
                  n -> RecordKeys.unique(scope, table, column, name + " (" + n + ")"),
                  nextSuffix.getOrDefault(key, 2),
                  id);
          nextSuffix.put(key, suffix + 1);
          values[i] = name + " (" + suffix + ")";
          renamed = true;
        }
      }
    }
    return renamed;
  }

  private int freeSuffix(IntFunction<Keys.Key> keyOf, int from, String id) {
    for (int suffix = from; ; suffix++) {
      // Ever longer runs, so that the 10,000th of a name costs tens of round trips.
      if (Integer.bitCount(suffix) == 1 || suffix % Entries.BLOCK == 0) {
        cache.prefetchKeys(
            IntStream.range(suffix, suffix + Math.min(suffix, Entries.BLOCK))
                .mapToObj(keyOf)
                .toList());
      }
      if (!isTaken(keyOf.apply(suffix), id)) {
        return suffix;
      }
    }
  }

  /**
   * A name that the record already holds is its own, even if it was shared before it had to be
   * unique.
   */
  private boolean isTaken(Keys.Key key, String id) {
    Set<Keys.Holder> holders = cache.holders(key);
    return !holders.isEmpty() && holders.stream().noneMatch(holder -> holder.id().equals(id));
  }
}
