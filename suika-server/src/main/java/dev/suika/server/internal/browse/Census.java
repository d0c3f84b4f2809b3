package dev.suika.server.internal.browse;

import dev.suika.server.internal.store.sql.Sql;
import dev.suika.server.internal.store.tables.EntryRange;
import dev.suika.server.internal.store.tables.Scopes;
import java.time.Clock;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * How much the store holds. Counting reads every entry, so a count is reused for twenty times as
 * long as it took.
 */
public final class Census {
  private static final int REUSE_FACTOR = 20;
  private static final long FREE_NANOS = TimeUnit.MILLISECONDS.toNanos(100);
  private static final int USERS_PER_READ = 10_000;

  /** {@code records} are the live ones, by table. */
  public record Counts(Map<String, Long> records, long users, long bytes, long millis) {}

  private final Reads reads;
  private final Clock clock;
  private @Nullable Counts last;
  private long goodUntil;

  public Census(Reads reads, Clock clock) {
    this.reads = reads;
    this.clock = clock;
  }

  public synchronized Counts counts() {
    if (last == null || System.nanoTime() - goodUntil > 0) {
      long began = System.nanoTime();
      last = new Counts(records(), users(), reads.read(Sql::storeSize), clock.millis());
      long ended = System.nanoTime();
      goodUntil = ended + REUSE_FACTOR * Math.max(0, ended - began - FREE_NANOS);
    }
    return last;
  }

  private Map<String, Long> records() {
    Map<String, Long> records = new TreeMap<>();
    for (EntryRange.Bound after = EntryRange.Bound.FIRST; after != null; ) {
      EntryRange.Bound from = after;
      EntryRange range = reads.read(sql -> EntryRange.after(sql, from, null));
      reads
          .read(range::countLive)
          .forEach((table, count) -> records.merge(table, count, Long::sum));
      after = range.next();
    }
    return records;
  }

  private long users() {
    long count = 0;
    for (String from = ""; ; count += USERS_PER_READ) {
      String start = from;
      List<String> users = reads.read(sql -> Scopes.usersFrom(sql, start, USERS_PER_READ + 1));
      if (users.size() <= USERS_PER_READ) {
        return count + users.size();
      }
      from = users.get(USERS_PER_READ);
    }
  }
}
