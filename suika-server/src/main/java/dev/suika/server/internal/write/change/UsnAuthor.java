package dev.suika.server.internal.write.change;

import dev.suika.server.internal.feed.Cursor;
import dev.suika.server.internal.feed.Marks;
import dev.suika.server.internal.feed.Visibility;
import dev.suika.server.internal.store.Entry;
import dev.suika.server.internal.store.Sql;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A device that names, for each record, the version that it last saw.
 *
 * @param cursor the last that the device was given, or {@link Cursor#FIRST_SYNC}
 */
public record UsnAuthor(String user, long cursor, @Nullable String device) implements DeviceAuthor {
  @Override
  public Visibility visibility(Sql sql) {
    Cursor.requireNotLost(sql, user, cursor);
    return Visibility.now(sql, user);
  }

  @Override
  public boolean isStale(Change change, @Nullable Entry stored, Visibility visibility) {
    Change.Base base = change.base();
    if (base == null) {
      // A copy of a create that arrives late must not revive what was deleted since it was sent.
      long since = Cursor.stamp(cursor);
      return stored != null
          && (stored.isLive()
              || (since > 0 && stored.usn() > visibility.usnAt(stored.scope(), since)));
    }
    return stored == null
        || stored.usn() != base.usn()
        || (base.scope() != null && !stored.scope().equals(base.scope()));
  }

  /** The answer itself says that the record is deleted. */
  @Override
  public boolean misses(Entry tombstone, Visibility visibility) {
    return false;
  }

  /** A sync removes only the records that the device got from a scope. */
  @Override
  public boolean willLose(Change change, List<Entry> entries, Visibility visibility) {
    return change.base() != null && entries.stream().anyMatch(visibility::nextPullRemoves);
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
