package dev.suika.server.internal.write.change;

import dev.suika.core.ErrorCode;
import dev.suika.core.SuikaException;
import dev.suika.server.internal.pull.Cursor;
import dev.suika.server.internal.pull.Marks;
import dev.suika.server.internal.pull.PullHistory;
import dev.suika.server.internal.store.rows.Entry;
import dev.suika.server.internal.store.sql.Sql;
import java.util.List;
import java.util.Map;
import java.util.OptionalLong;
import org.jspecify.annotations.Nullable;

/**
 * A device that pushes from a cursor. Whatever was stored after that cursor is news to it.
 *
 * @param changedOnly its updates hold only what changed, so it must hear of it if the server has
 *     lost the rest
 * @param receipt of its last push, if it sends only what changed
 */
public record WatermelonAuthor(
    String user,
    Map<String, @Nullable Object> claims,
    long cursor,
    @Nullable String device,
    boolean changedOnly,
    long receipt)
    implements DeviceAuthor {
  @Override
  public PullHistory history(Sql sql) {
    Cursor.requireNotErased(sql, user, cursor);
    if (changedOnly
        && (Cursor.kind(sql, cursor) == Cursor.Kind.UNKNOWN
            || Cursor.kind(sql, receipt) == Cursor.Kind.UNKNOWN)) {
      throw new SuikaException(
          ErrorCode.CONFLICT, "the server does not know last_pulled_at or since; pull again");
    }
    return new PullHistory(
        sql,
        user,
        () ->
            Cursor.kind(sql, cursor) == Cursor.Kind.KNOWN
                ? OptionalLong.of(Cursor.stamp(cursor))
                : OptionalLong.empty());
  }

  @Override
  public Verdict.@Nullable Reject conflict(
      Change change, @Nullable Entry stored, PullHistory history) {
    return stored == null && sendsOnlyChanged(change)
        ? Verdict.conflict("is not on the server; send all of it, as created")
        : DeviceAuthor.super.conflict(change, stored, history);
  }

  @Override
  public boolean isStale(Change change, @Nullable Entry stored, PullHistory history) {
    return stored != null
        && stored.usn()
            > (history.roles().canRead(stored.scope())
                ? history.seen(stored.scope())
                : history.usnThen(stored.scope()));
  }

  @Override
  public boolean misses(Entry tombstone, PullHistory history) {
    return !history.nextPullRemoves(tombstone);
  }

  @Override
  public boolean willLose(Change change, List<Entry> entries, PullHistory history) {
    return entries.stream().anyMatch(history::nextPullRemoves);
  }

  @Override
  public boolean sendsOnlyChanged(Change change) {
    return changedOnly && change.kind() == Change.Kind.UPDATE;
  }

  @Override
  public Marks marks() {
    return Marks.of(user, cursor, device);
  }

  @Override
  public boolean needsEveryResult() {
    return false;
  }
}
