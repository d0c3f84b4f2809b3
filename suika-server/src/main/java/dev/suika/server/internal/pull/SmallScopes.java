package dev.suika.server.internal.pull;

import static java.util.Objects.requireNonNull;

import dev.suika.server.internal.store.rows.Entry;
import dev.suika.server.internal.store.sql.Sql;
import dev.suika.server.internal.store.tables.CommitLog;
import dev.suika.server.internal.store.tables.Entries;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Reads the entries of many small scopes with one query, where each would else take its own. */
final class SmallScopes {
  /** Of one scope's USNs, those in {@code (after, upTo]}. */
  record Range(String scope, long after, long upTo) {
    private long span() {
      return Math.max(0, upTo - after);
    }
  }

  private static final int MAX_SPAN = 100;

  private final Sql sql;
  private final Iterator<Range> ranges;
  private final Consumer<List<Entry>> onRead;
  private final Set<String> small = new HashSet<>();
  private final Map<String, List<Entry>> read = new HashMap<>();

  /** The ranges must be asked for in their order. {@code onRead} sees the entries of each query. */
  SmallScopes(Sql sql, List<Range> ranges, Consumer<List<Entry>> onRead) {
    this.sql = sql;
    this.ranges = ranges.iterator();
    this.onRead = onRead;
    ranges.stream()
        .filter(range -> range.span() <= MAX_SPAN)
        .forEach(range -> small.add(range.scope()));
  }

  /** In order. Null if the scope is to be read by itself. */
  @Nullable List<Entry> entries(String scope) {
    while (small.contains(scope) && !read.containsKey(scope)) {
      readNext();
    }
    return read.get(scope);
  }

  /**
   * It stops at a large scope, so that the last query is always that of the scope which is asked
   * for.
   */
  private void readNext() {
    read.clear();
    List<CommitLog.Line> lines = new ArrayList<>();
    for (long span = 0; span < Entries.BLOCK && ranges.hasNext(); ) {
      Range range = ranges.next();
      if (!small.contains(range.scope())) {
        break;
      }
      span += range.span();
      read.put(range.scope(), new ArrayList<>());
      lines.add(new CommitLog.Line(range.scope(), range.after(), range.upTo(), null, 0, null));
    }
    List<Entry> found = Entries.numberedBy(sql, lines);
    found.sort(Comparator.comparingLong(Entry::usn));
    found.forEach(entry -> requireNonNull(read.get(entry.scope())).add(entry));
    onRead.accept(found);
  }
}
