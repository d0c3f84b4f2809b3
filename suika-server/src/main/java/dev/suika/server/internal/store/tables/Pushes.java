package dev.suika.server.internal.store.tables;

import dev.suika.server.internal.store.sql.Sql;
import org.jspecify.annotations.Nullable;

/**
 * The table of pushes that have an id, each with its outcome. The user's own scope must be locked.
 */
public final class Pushes {
  private Pushes() {}

  public static @Nullable String outcome(Sql sql, String user, String id) {
    return sql.first(
        "select outcome from suika_pushes where who = ? and id = ?",
        row -> row.getString(1),
        user,
        id);
  }

  public static void add(Sql sql, String user, String id, long stamp, String outcome) {
    sql.update(
        "insert into suika_pushes (who, id, stamp, outcome) values (?, ?, ?, ?)",
        user,
        id,
        stamp,
        outcome);
  }

  /** Leaves an id that has this outcome. */
  public static void dropUnless(Sql sql, String user, String id, String outcome) {
    sql.update(
        "delete from suika_pushes where who = ? and id = ? and outcome <> ?", user, id, outcome);
  }

  public static void dropOf(Sql sql, String user) {
    sql.update("delete from suika_pushes where who = ?", user);
  }

  /** Returns how many it found. It needs no lock. */
  public static int dropUpTo(Sql sql, long stamp, int limit) {
    return sql.update(
        "delete from suika_pushes where (who, id) in (select who, id from suika_pushes where stamp <= ? limit ?)",
        stamp,
        limit);
  }
}
