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
 * An owner, on whose behalf a membership is written when their invitation is accepted. They are
 * bound as their device is, and keep no copy.
 */
public record InviterAuthor(String user, Map<String, @Nullable Object> claims)
    implements DeviceAuthor {
  @Override
  public long cursor() {
    return Cursor.FIRST_SYNC;
  }

  @Override
  public @Nullable String device() {
    return null;
  }

  @Override
  public PullHistory history(Sql sql) {
    return PullHistory.now(sql, user);
  }

  @Override
  public boolean isStale(Change change, @Nullable Entry stored, PullHistory history) {
    return false;
  }

  @Override
  public boolean misses(Entry tombstone, PullHistory history) {
    return false;
  }

  @Override
  public boolean willLose(Change change, List<Entry> entries, PullHistory history) {
    return false;
  }

  @Override
  public boolean sendsOnlyChanged(Change change) {
    return true;
  }

  @Override
  public boolean needsConsent() {
    return false;
  }

  @Override
  public Marks marks() {
    return Marks.NONE;
  }

  @Override
  public boolean needsEveryResult() {
    return false;
  }
}
