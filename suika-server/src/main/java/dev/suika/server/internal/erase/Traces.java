package dev.suika.server.internal.erase;

import dev.suika.server.internal.store.CommitLog;
import dev.suika.server.internal.store.Erasures;
import dev.suika.server.internal.store.Grant;
import dev.suika.server.internal.store.Sql;

/** Removes a user's name from the store's bookkeeping. The scope must be locked. */
final class Traces {
  private Traces() {}

  /**
   * The grants of a scope whose root is deleted stay under the user's hash: only its last owner may
   * use that id again.
   */
  static void leave(Sql sql, String user, String scope, boolean rootIsDeleted) {
    if (rootIsDeleted) {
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
  static int blankLines(Sql sql, String scope, long upToUsn, int limit) {
    return sql.update(
        "update suika_log set scope = ?, usn_before = 0, usn = 0, who = null, device = null where (stamp, line) in (select stamp, line from suika_log where scope = ? and usn <= ? order by stamp, usn limit ?)",
        CommitLog.ERASED_SCOPE,
        scope,
        upToUsn,
        limit);
  }

  static void dropScope(Sql sql, String scope) {
    blankLines(sql, scope, Long.MAX_VALUE, Integer.MAX_VALUE);
    sql.update("delete from suika_scopes where name = ?", scope);
  }
}
