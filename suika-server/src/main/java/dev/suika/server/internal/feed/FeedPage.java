package dev.suika.server.internal.feed;

import dev.suika.server.internal.pull.Chunks;
import dev.suika.server.internal.store.rows.Entry;
import dev.suika.server.internal.store.sql.Sql;
import dev.suika.server.internal.store.tables.CommitLog;
import dev.suika.server.internal.store.tables.Entries;
import dev.suika.server.internal.store.tables.Erasures;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.TreeMap;
import java.util.function.Predicate;

/**
 * One answer of the feed, from one snapshot. A scope holds only a record's latest version, so only
 * its last line yields it.
 */
public final class FeedPage {

  /** Takes the changes. */
  public interface Reader {
    /** A live record, or a tombstone. */
    void changed(Entry entry);

    void erased(String hash);
  }

  private final Sql sql;
  private final Predicate<Entry> wanted;
  private final Reader reader;
  private Position position;
  private long changesLeft;
  private long bytesLeft = Chunks.MAX_BYTES;

  private FeedPage(Sql sql, Position position, Predicate<Entry> wanted, long limit, Reader reader) {
    this.sql = sql;
    this.position = position;
    this.wanted = wanted;
    this.changesLeft = limit;
    this.reader = reader;
  }

  /** Returns where the next page starts. It gives no changes only if there are none. */
  public static Position read(
      Sql sql, Position from, Predicate<Entry> wanted, long limit, Reader reader) {
    from.requireKnown(sql);
    FeedPage page = new FeedPage(sql, from, wanted, limit, reader);
    return (page.readAll() ? page.position.atEndOfStamp() : page.position).servedBy(sql);
  }

  /** These all say whether they got to the end. If not, the page is full. */
  private boolean readAll() {
    // Few lines at first, since a reader that keeps up needs few.
    for (int count = 16; ; count = Math.min(Entries.BLOCK, 4 * count)) {
      List<CommitLog.Stamped> lines = CommitLog.from(sql, position.stamp(), position.line(), count);
      if (!readLines(lines)) {
        return false;
      }
      if (lines.size() < count) {
        return true;
      }
    }
  }

  /** Short lines share a statement, and a long one is read in blocks. */
  private boolean readLines(List<CommitLog.Stamped> lines) {
    for (int from = 0, to = 0; from < lines.size(); from = to) {
      long span = 0;
      while (to < lines.size() && span + span(lines.get(to)) <= Entries.BLOCK) {
        span += span(lines.get(to++));
      }
      if (!(to > from ? readShort(lines.subList(from, to)) : readLong(lines.get(to++)))) {
        return false;
      }
    }
    return true;
  }

  private long span(CommitLog.Stamped logged) {
    return logged.line().usn() - after(logged);
  }

  /** A purge leaves a scope one line before its cutoff, which then stands for all before it. */
  private long after(CommitLog.Stamped logged) {
    long before = logged.stamp() <= sql.head().purgedStamp() ? 0 : logged.line().before();
    return logged.stamp() == position.stamp() && logged.number() == position.line()
        ? Math.max(before, position.usn())
        : before;
  }

  private boolean readShort(List<CommitLog.Stamped> lines) {
    List<CommitLog.Line> ranges =
        lines.stream()
            .map(
                each ->
                    new CommitLog.Line(
                        each.line().scope(), after(each), each.line().usn(), null, 0, null))
            .toList();
    Map<String, NavigableMap<Long, Entry>> byScope = new HashMap<>();
    Entries.numberedBy(sql, ranges)
        .forEach(
            entry ->
                byScope
                    .computeIfAbsent(entry.scope(), scope -> new TreeMap<>())
                    .put(entry.usn(), entry));
    for (int i = 0; i < lines.size(); i++) {
      CommitLog.Stamped logged = lines.get(i);
      CommitLog.Line range = ranges.get(i);
      String erased = logged.stamp() > position.start() ? Erasures.hashIn(range.scope()) : null;
      if (erased != null) {
        if (!spend(0)) {
          return false;
        }
        reader.erased(erased);
      }
      NavigableMap<Long, Entry> entries = byScope.get(range.scope());
      if (entries != null
          && !give(logged, entries.subMap(range.before(), false, range.usn(), true).values())) {
        return false;
      }
      position = position.after(logged);
    }
    return true;
  }

  private boolean readLong(CommitLog.Stamped logged) {
    List<Entry> block;
    do {
      block =
          Entries.next(
              sql, logged.line().scope(), after(logged), logged.line().usn(), Entries.BLOCK);
      if (!give(logged, block)) {
        return false;
      }
    } while (block.size() == Entries.BLOCK);
    position = position.after(logged);
    return true;
  }

  /** What a move leaves behind is no change: the record's new entry is. */
  private boolean give(CommitLog.Stamped logged, Collection<Entry> entries) {
    for (Entry entry : entries) {
      boolean isDelete = entry.state() == Entry.State.DELETED && logged.stamp() > position.start();
      if ((entry.isLive() || isDelete) && wanted.test(entry)) {
        if (!spend(entry.size())) {
          return false;
        }
        reader.changed(entry);
      }
      position = position.within(logged, entry.usn());
    }
    return true;
  }

  private boolean spend(int bytes) {
    boolean fits = changesLeft > 0 && bytesLeft > 0;
    changesLeft--;
    bytesLeft -= bytes;
    return fits;
  }
}
