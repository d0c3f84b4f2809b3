package dev.suika.server.internal.erase;

import dev.suika.server.internal.store.Database;
import dev.suika.server.internal.store.Entries;
import dev.suika.server.internal.store.Erasures;
import dev.suika.server.internal.store.Sql;
import dev.suika.server.internal.util.Blocks;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Takes a user's name and devices out of the commit log. No index leads there, so it reads the
 * whole log, a stretch at a time.
 */
final class Authorship {
  private static final int LINES_PER_READ = 20_000;

  private final Database database;
  private final String user;
  private long doneUpTo;

  Authorship(Database database, String user) {
    this.database = database;
    this.user = user;
  }

  void removeMost() {
    long head = database.head().stamp();
    while (doneUpTo < head) {
      long found =
          database.read(
              sql ->
                  sql.number(
                      "select stamp from suika_log where stamp > ? order by stamp, line limit 1 offset ?",
                      doneUpTo,
                      LINES_PER_READ));
      long upTo = found == 0 ? head : Math.min(head, found);
      for (List<@Nullable Object[]> block :
          Blocks.of(database.read(sql -> lines(sql, upTo)), Entries.BLOCK)) {
        database.write(sql -> rename(sql, block));
      }
      doneUpTo = upTo;
    }
  }

  void removeRest(Sql sql) {
    rename(sql, lines(sql, Long.MAX_VALUE));
  }

  private List<@Nullable Object[]> lines(Sql sql, long upTo) {
    String name = Erasures.nameOf(user);
    return sql.list(
        "select stamp, line from suika_log where stamp > ? and stamp <= ? and who = ?",
        row -> new @Nullable Object[] {row.getLong(1), row.getLong(2), name},
        doneUpTo,
        upTo,
        user);
  }

  private static boolean rename(Sql sql, List<@Nullable Object[]> lines) {
    sql.updateFor(
        "update suika_log set who = r.column3, device = null from {rows} where stamp = r.column1 and line = r.column2",
        "nnt",
        lines);
    return true;
  }
}
