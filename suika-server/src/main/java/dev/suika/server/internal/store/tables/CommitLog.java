package dev.suika.server.internal.store.tables;

import dev.suika.server.internal.store.sql.Head;
import dev.suika.server.internal.store.sql.Sql;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** The commit log, which maps a stamp to the USN that each scope had reached. */
public final class CommitLog {
  /** The scope of a row that only records a stamp. */
  public static final String NO_SCOPE = "";

  /** The scope of a row that was about an erased user's own scope. */
  public static final String ERASED_SCOPE = "erased";

  /** One push took a scope from USN {@code before} to {@code usn}. */
  public record Line(
      String scope,
      long before,
      long usn,
      @Nullable String user,
      long cursor,
      @Nullable String device) {}

  /** A line as it was logged. {@code number} is its place among the lines of its stamp. */
  public record Stamped(long stamp, long number, Line line) {}

  private static final String SELECT_LINES =
      "select stamp, scope, usn_before, usn, who, pushed_from, device, line from suika_log";

  /** The last stamp at which a scope was written, or at which one of a user's scopes was. */
  public record Touch(String name, long stamp) {}

  private CommitLog() {}

  /** Takes a stamp, and logs these lines under it. */
  public static Head append(Sql sql, long now, List<Line> lines) {
    Head head = Head.takeStamp(sql, now);
    add(sql, head.stamp(), 0, lines);
    return head;
  }

  /** Logs more lines under a stamp that this transaction took, after {@code earlier} others. */
  public static void add(Sql sql, long stamp, long earlier, List<Line> lines) {
    List<@Nullable Object[]> rows = new ArrayList<>(lines.size());
    for (Line line : lines) {
      rows.add(
          new @Nullable Object[] {
            stamp,
            earlier + rows.size(),
            line.scope(),
            line.before(),
            line.usn(),
            line.user(),
            line.cursor(),
            line.device()
          });
    }
    sql.updateFor(
        "{insert} into suika_log (stamp, line, scope, usn_before, usn, who, pushed_from, device) select * from {rows}",
        "nntnntnt",
        rows);
  }

  /** Takes and logs a stamp that changes no scope. */
  public static Head mark(Sql sql, long now) {
    return append(sql, now, List.of(new Line(NO_SCOPE, 0, 0, null, 0, null)));
  }

  /** The newest logged stamp that is not above this one, or 0. */
  public static long stampAt(Sql sql, long stamp) {
    return sql.number(
        "select stamp from suika_log where stamp <= ? order by stamp desc, line desc limit 1",
        stamp);
  }

  /**
   * As {@link #stampAt}, of the stamps that changed something. A purge keeps the last of those
   * before its cutoff.
   */
  public static long changeAt(Sql sql, long stamp) {
    return sql.number(
        "select stamp from suika_log where stamp <= ? and scope <> '' order by stamp desc, line desc limit 1",
        stamp);
  }

  /** The next lines that changed something, from one on. */
  public static List<Stamped> from(Sql sql, long stamp, long number, int limit) {
    return sql.list(
        SELECT_LINES
            + " where (stamp, line) >= (?, ?) and scope <> '' order by stamp, line limit ?",
        CommitLog::stamped,
        stamp,
        number,
        limit);
  }

  /** The stamp that lies so many lines after another, or 0 if the log ends first. */
  public static long stampAfter(Sql sql, long stamp, int lines) {
    return sql.number(
        "select stamp from suika_log where stamp > ? order by stamp, line limit 1 offset ?",
        stamp,
        lines);
  }

  /** A user's lines in {@code (after, upTo]}. It reads all lines there. */
  public static List<Stamped> writtenBy(Sql sql, String user, long after, long upTo) {
    return sql.list(
        SELECT_LINES + " where stamp > ? and stamp <= ? and who = ?",
        CommitLog::stamped,
        after,
        upTo,
        user);
  }

  public static long usnAt(Sql sql, String scope, long stamp) {
    return sql.number(
        "select usn from suika_log where scope = ? and stamp <= ? order by stamp desc, usn desc limit 1",
        scope,
        stamp);
  }

  /** As {@link #usnAt}, for many scopes. */
  public static List<Map.Entry<String, Long>> usnsAt(
      Sql sql, Collection<String> scopes, long stamp) {
    List<@Nullable Object[]> rows = new ArrayList<>(scopes.size());
    scopes.forEach(scope -> rows.add(new Object[] {scope, stamp}));
    return sql.listFor(
        "select r.column1, (select usn from suika_log where scope = r.column1 and stamp <= r.column2 order by stamp desc, usn desc limit 1) from {rows}",
        "tn",
        rows,
        row -> Map.entry(row.getString(1), row.getLong(2)));
  }

  /** The first stamp after another at which a scope had reached a USN. */
  public static long stampReaching(Sql sql, String scope, long after, long usn) {
    return sql.number(
        "select stamp from suika_log where scope = ? and stamp > ? and usn >= ? order by stamp, usn limit 1",
        scope,
        after,
        usn);
  }

  /** The stamp at which a scope was last written, or 0. */
  public static long lastStamp(Sql sql, String scope) {
    return sql.number(
        "select stamp from suika_log where scope = ? order by stamp desc, usn desc limit 1", scope);
  }

  /** The same as a time in ms, or null. */
  public static @Nullable Long writtenAt(Sql sql, String scope) {
    long stamp = lastStamp(sql, scope);
    return stamp == 0 ? null : stamp / Head.STAMPS_PER_MILLI;
  }

  /** The scopes written in {@code (after, upTo]}. */
  public static List<Touch> scopesWritten(Sql sql, long after, long upTo) {
    return sql.list(
        "select scope, max(stamp) from suika_log where stamp > ? and stamp <= ? group by scope",
        CommitLog::touch,
        after,
        upTo);
  }

  /**
   * The users whose shared scopes were written in {@code (after, upTo]}, a revoke being their last
   * write.
   */
  public static List<Touch> membersTouched(Sql sql, long after, long upTo) {
    return sql.list(
        """
        select g.who, max(case when g.ended > w.usn then w.stamp else
          (select l.stamp from suika_log l where l.scope = g.scope and l.stamp > ? and l.usn >= g.ended order by l.stamp, l.usn limit 1) end)
        from (select scope, max(stamp) as stamp, min(usn_before) as usn_before, max(usn) as usn
          from suika_log where stamp > ? and stamp <= ? group by scope) w cross join suika_grants g
        where g.scope = w.scope and g.ended > w.usn_before and g.began <= w.usn
        group by g.who""",
        CommitLog::touch,
        after,
        after,
        upTo);
  }

  /**
   * Drops at most {@code limit} of a scope's lines up to a stamp, but for the last if that has
   * reached {@code keptUsn}.
   */
  public static int drop(Sql sql, String scope, long upToStamp, long keptUsn, int limit) {
    return sql.update(
        """
        delete from suika_log where (stamp, line) in
          (select stamp, line from suika_log where scope = ? and stamp <= ? and (usn < ? or stamp < ?) order by stamp, usn limit ?)""",
        scope,
        upToStamp,
        keptUsn,
        sql.number(
            "select stamp from suika_log where scope = ? and stamp <= ? order by stamp desc, usn desc limit 1",
            scope,
            upToStamp),
        limit);
  }

  /** The newest lines of one scope, or with null of all. */
  public static List<Stamped> newest(Sql sql, @Nullable String scope, int limit) {
    return scope == null
        ? sql.list(
            SELECT_LINES
                + " where scope not in ('', '"
                + ERASED_SCOPE
                + "') order by stamp desc, line desc limit ?",
            CommitLog::stamped,
            limit)
        : sql.list(
            SELECT_LINES + " where scope = ? order by stamp desc, usn desc limit ?",
            CommitLog::stamped,
            scope,
            limit);
  }

  /** The line of the push that took this USN, unless it was purged. */
  public static @Nullable Stamped thatGave(Sql sql, String scope, long usn) {
    Stamped first =
        sql.first(
            SELECT_LINES + " where scope = ? and usn >= ? order by stamp, usn limit 1",
            CommitLog::stamped,
            scope,
            usn);
    return first != null && first.line().before() < usn ? first : null;
  }

  private static Stamped stamped(ResultSet row) throws SQLException {
    return new Stamped(
        row.getLong(1),
        row.getLong(8),
        new Line(
            row.getString(2),
            row.getLong(3),
            row.getLong(4),
            row.getString(5),
            row.getLong(6),
            row.getString(7)));
  }

  private static Touch touch(ResultSet row) throws SQLException {
    return new Touch(row.getString(1), row.getLong(2));
  }
}
