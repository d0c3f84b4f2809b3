package dev.suika.server.internal.feed;

import dev.suika.core.ErrorCode;
import dev.suika.core.SuikaException;
import dev.suika.server.internal.store.sql.Sql;
import dev.suika.server.internal.store.tables.CommitLog;
import dev.suika.server.internal.util.Digest;
import dev.suika.server.internal.util.Refusal;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * Where a reader of the feed stands: within or before a line of the log.
 *
 * @param start the last change before the reader began. It needs no delete up to there
 * @param usn the last that it has had of that line's scope, or 0 before the line
 * @param served the last change in the snapshot that gave it. That may have skipped a record for a
 *     write which a restore then loses
 */
public record Position(long start, long stamp, long line, long usn, long served) {
  /** As a line: after all of its stamp. */
  private static final long END = Integer.MAX_VALUE;

  private static final Pattern TOKEN =
      Pattern.compile(
          "(\\d{1,16})\\.(\\d{1,16})\\.(\\d{1,16})\\.(\\d{1,16})(?:\\.(\\d{1,16}))?\\.\\w+");

  public static Position beginning(Sql sql) {
    long start = lastChange(sql);
    return new Position(start, 0, END, 0, start);
  }

  private static long lastChange(Sql sql) {
    return CommitLog.changeAt(sql, sql.head().stamp());
  }

  Position servedBy(Sql sql) {
    return new Position(start, stamp, line, usn, lastChange(sql));
  }

  Position within(CommitLog.Stamped logged, long had) {
    return new Position(start, logged.stamp(), logged.number(), had, served);
  }

  Position after(CommitLog.Stamped logged) {
    return new Position(start, logged.stamp(), logged.number() + 1, 0, served);
  }

  Position atEndOfStamp() {
    return new Position(start, stamp, END, 0, served);
  }

  /**
   * Refuses a position after which something is no longer in the store, or that the store never
   * reached.
   */
  void requireKnown(Sql sql) {
    long known = Math.max(start, stamp);
    long purged = sql.head().purgedStamp();
    boolean whole = stamp <= start || line == END;
    if (CommitLog.changeAt(sql, Math.max(known, purged)) != known
        || CommitLog.changeAt(sql, Math.max(served, purged)) != served
        || (known <= purged && !whole)) {
      throw new SuikaException(
          ErrorCode.CONFLICT,
          "a purge or a restore has passed this place in the feed; start over, without after");
    }
  }

  /** The check at its end tells a damaged token from a good one. */
  public String token() {
    String position =
        start
            + "."
            + stamp
            + "."
            + line
            + "."
            + usn
            + (served == Math.max(start, stamp) ? "" : "." + served);
    return position + "." + Long.toUnsignedString(Digest.mark(position), Character.MAX_RADIX);
  }

  public static Position parse(String token) {
    Matcher parts = TOKEN.matcher(token);
    if (parts.matches()) {
      long start = Long.parseLong(parts.group(1));
      long stamp = Long.parseLong(parts.group(2));
      Position position =
          new Position(
              start,
              stamp,
              Long.parseLong(parts.group(3)),
              Long.parseLong(parts.group(4)),
              parts.group(5) == null ? Math.max(start, stamp) : Long.parseLong(parts.group(5)));
      if (position.token().equals(token)) {
        return position;
      }
    }
    throw Refusal.badRequest(
        "after must be the next of an earlier answer, or left out to start from the beginning");
  }
}
