package dev.suika.server.internal.store.tables;

import dev.suika.server.internal.store.rows.Grant;
import dev.suika.server.internal.store.sql.Sql;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Removes a user's name from the store's bookkeeping. The scope must be locked. */
public final class NameEraser {
  private NameEraser() {}

  /**
   * The grants of a scope whose root is deleted stay under the user's hash: only its last owner may
   * use that id again.
   */
  public static void leave(Sql sql, String user, String scope, boolean rootIsDeleted) {
    if (rootIsDeleted) {
      // A membership may have named that hash.
      sql.update(
          "delete from suika_grants where who = ? and scope = ? and began in (select began from suika_grants where who = ? and scope = ?)",
          Erasures.nameOf(user),
          scope,
          user,
          scope);
      sql.update(
          "update suika_grants set who = ? where who = ? and scope = ? and ended <> ?",
          Erasures.nameOf(user),
          user,
          scope,
          Grant.OPEN);
    }
    sql.update("delete from suika_grants where who = ? and scope = ?", user, scope);
    sql.update(
        "update suika_scopes set creator = null where name = ? and creator = ?", scope, user);
  }

  /**
   * Returns how many it found. The lines themselves must stay: any user's cursor may be one of
   * their stamps.
   */
  public static int blankLines(Sql sql, String scope, long upToUsn, int limit) {
    return sql.update(
        "update suika_log set scope = ?, usn_before = 0, usn = 0, who = null, device = null where (stamp, line) in (select stamp, line from suika_log where scope = ? and usn <= ? order by stamp, usn limit ?)",
        CommitLog.ERASED_SCOPE,
        scope,
        upToUsn,
        limit);
  }

  /** Puts the user's hash for their name in these lines. It needs no lock. */
  public static void unsign(Sql sql, String user, List<CommitLog.Stamped> lines) {
    String name = Erasures.nameOf(user);
    List<@Nullable Object[]> rows = new ArrayList<>(lines.size());
    lines.forEach(line -> rows.add(new Object[] {line.stamp(), line.number(), name}));
    sql.updateFor(
        "update suika_log set who = r.column3, device = null from {rows} where stamp = r.column1 and line = r.column2",
        "nnt",
        rows);
  }

  public static void dropScope(Sql sql, String scope) {
    blankLines(sql, scope, Long.MAX_VALUE, Integer.MAX_VALUE);
    sql.update("delete from suika_scopes where name = ?", scope);
  }
}
