package dev.suika.server.internal.pull;

import dev.suika.server.internal.store.rows.Entry;
import dev.suika.server.internal.store.rows.Scope;
import dev.suika.server.internal.store.sql.Sql;
import dev.suika.server.internal.store.tables.Entries;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;

/** Reads entries in USN order, within one budget over all scopes. */
public final class Chunks {
  /** An answer ends with the record that passes this. */
  public static final long MAX_BYTES = 32 << 20;

  private final Sql sql;
  private final Set<String> tables;
  private long entriesLeft;
  private long bytesLeft = MAX_BYTES;
  private final SmallScopes small;

  /** The scopes are to be read in this order, each after its USN. */
  public Chunks(Sql sql, Set<String> tables, long maxEntries, Map<Scope, Long> after) {
    List<SmallScopes.Range> ranges = new ArrayList<>();
    after.forEach(
        (scope, usn) -> {
          if (usn < scope.usn()) {
            ranges.add(new SmallScopes.Range(scope.name(), usn, scope.usn()));
          }
        });
    this.small =
        new SmallScopes(sql, ranges.size() > Puller.FEW_SCOPES ? ranges : List.of(), entries -> {});
    this.sql = sql;
    this.tables = tables;
    this.entriesLeft = maxEntries;
  }

  /**
   * Gives out entries many at once as JSON, or else one at a time. Returns the highest USN
   * examined.
   */
  public long read(Scope scope, long after, Consumer<byte[]> many, Consumer<Entry> one) {
    List<Entry> few = entriesLeft > 0 ? small.entries(scope.name()) : null;
    if (few != null) {
      long last = readSingly(few, one);
      return few.isEmpty() || last == few.get(few.size() - 1).usn() ? scope.usn() : last;
    }
    long high = after;
    while (high < scope.usn() && entriesLeft > 0) {
      int limit = (int) Math.min(entriesLeft, Entries.BLOCK);
      Entries.Elements block =
          Entries.elements(sql, scope.name(), tables, high, scope.usn(), limit);
      if (block == null) {
        return scope.usn();
      }
      byte[] json = block.json();
      if (json != null) {
        many.accept(json);
        spend(block.count(), json.length);
        high = block.last();
      } else {
        high = readSingly(Entries.next(sql, scope.name(), high, block.last(), Entries.BLOCK), one);
      }
      // What followed may have been purged.
      if (entriesLeft == 0 && Entries.next(sql, scope.name(), high, scope.usn(), 1).isEmpty()) {
        return scope.usn();
      }
    }
    return high;
  }

  private long readSingly(List<Entry> block, Consumer<Entry> one) {
    long high = 0;
    for (int i = 0; i < block.size() && entriesLeft > 0; i++) {
      Entry entry = block.get(i);
      high = entry.usn();
      if (tables.contains(entry.ref().table())) {
        one.accept(entry);
        spend(1, entry.size());
      }
    }
    return high;
  }

  private void spend(int entries, int bytes) {
    bytesLeft -= bytes;
    entriesLeft = bytesLeft > 0 ? entriesLeft - entries : 0;
  }

  /** Hands a live entry's JSON to something that copies it. */
  public static void withData(Sql sql, Entry entry, Consumer<byte[]> copy) {
    byte[] inline = entry.inline();
    if (inline != null) {
      copy.accept(inline);
      return;
    }
    synchronized (Puller.LARGE_RECORD) {
      copy.accept(Entries.data(sql, entry));
    }
  }
}
