package dev.suika.server.internal.pull;

import dev.suika.server.internal.store.rows.Entry;
import dev.suika.server.internal.store.sql.Sql;
import dev.suika.server.internal.store.tables.Entries;
import java.util.Set;

/** A first sync needs nothing but the stored bytes, so it takes them in blocks. */
record LiveBlocks(Sql sql, Set<String> tables, Listing listing, Sink sink, PageBudget budget) {
  /** Stops where the page is nearly full. Returns the USN that it has reached. */
  long read(String scope, long from, long upTo) {
    long after = from;
    while (after < upTo && !budget.isNearlySpent()) {
      long end = Entries.endOfRun(sql, scope, after, upTo, budget.entriesToRead());
      Entries.Block block = Entries.live(sql, scope, after, end);
      if (block != null && block.hasLarge()) {
        for (Entry entry : Entries.next(sql, scope, after, end, Entries.BLOCK)) {
          if (budget.isSpent()) {
            return entry.usn() - 1;
          }
          addSingly(entry);
        }
      } else if (block != null) {
        addRuns(block);
      }
      after = end;
    }
    return after;
  }

  private void addSingly(Entry entry) {
    if (entry.isLive() && tables.contains(entry.ref().table())) {
      listing.add(entry, listing.sectionForNew());
      budget.spend(1, entry.size());
    }
  }

  /** Adds the neighbours of one table as one piece. Most blocks are a single run. */
  private void addRuns(Entries.Block block) {
    String names = block.tables() + '\n';
    byte[] records = block.records();
    int start = 0;
    for (int at = 0; at < names.length(); ) {
      String line = names.substring(at, names.indexOf('\n', at) + 1);
      int count = 0;
      for (; names.startsWith(line, at); at += line.length()) {
        count++;
      }
      int next = at == names.length() ? records.length + 2 : skipLines(records, start, count);
      if (tables.contains(line.strip())) {
        sink.add(line.strip(), listing.sectionForNew(), records, start, next - 2 - start);
        budget.spend(count, next - start);
      }
      start = next;
    }
  }

  private static int skipLines(byte[] text, int from, int count) {
    int at = from;
    for (int left = count; left > 0; at++) {
      left -= text[at] == '\n' ? 1 : 0;
    }
    return at;
  }
}
