package dev.suika.server.internal.write.change;

import dev.suika.server.internal.pull.Cursor;
import dev.suika.server.internal.pull.Marks;
import dev.suika.server.internal.pull.PullHistory;
import dev.suika.server.internal.store.rows.Entry;
import dev.suika.server.internal.store.sql.Sql;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * A device that names, for each record, the version that it last saw.
 *
 * @param cursor the last that the device was given, or {@link Cursor#FIRST_SYNC}
 */
public record UsnAuthor(
    String user, Map<String, @Nullable Object> claims, long cursor, @Nullable String device)
    implements DeviceAuthor {
  @Override
  public PullHistory history(Sql sql) {
    Cursor.requireNotLost(sql, user, cursor);
    return PullHistory.now(sql, user);
  }

  @Override
  public boolean isStale(Change change, @Nullable Entry stored, PullHistory history) {
    Change.Base base = change.base();
    if (base == null) {
      // A copy of a create that arrives late must not revive what was deleted since it was sent.
      long since = Cursor.stamp(cursor);
      return stored != null
          && (stored.isLive()
              || (since > 0 && stored.usn() > history.usnAt(stored.scope(), since)));
    }
    return stored == null
        || stored.usn() != base.usn()
        || (base.scope() != null && !stored.scope().equals(base.scope()));
  }

  /** The answer itself says that the record is deleted. */
  @Override
  public boolean misses(Entry tombstone, PullHistory history) {
    return false;
  }

  /** A sync removes only the records that the device got from a scope. */
  @Override
  public boolean willLose(Change change, List<Entry> entries, PullHistory history) {
    return change.base() != null && entries.stream().anyMatch(history::nextPullRemoves);
  }

  @Override
  public boolean sendsOnlyChanged(Change change) {
    return change.base() != null;
  }

  @Override
  public Marks marks() {
    return Marks.NONE;
  }

  @Override
  public boolean needsEveryResult() {
    return true;
  }
}
