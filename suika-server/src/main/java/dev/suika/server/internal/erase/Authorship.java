package dev.suika.server.internal.erase;

import dev.suika.server.internal.store.sql.Database;
import dev.suika.server.internal.store.sql.Sql;
import dev.suika.server.internal.store.tables.CommitLog;
import dev.suika.server.internal.store.tables.Entries;
import dev.suika.server.internal.store.tables.NameEraser;
import dev.suika.server.internal.util.Blocks;
import java.util.List;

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
      long found = database.read(sql -> CommitLog.stampAfter(sql, doneUpTo, LINES_PER_READ));
      long upTo = found == 0 ? head : Math.min(head, found);
      for (List<CommitLog.Stamped> block :
          Blocks.of(
              database.read(sql -> CommitLog.writtenBy(sql, user, doneUpTo, upTo)),
              Entries.BLOCK)) {
        database.write(
            sql -> {
              NameEraser.unsign(sql, user, block);
              return true;
            });
      }
      doneUpTo = upTo;
    }
  }

  void removeRest(Sql sql) {
    NameEraser.unsign(sql, user, CommitLog.writtenBy(sql, user, doneUpTo, Long.MAX_VALUE));
  }
}
