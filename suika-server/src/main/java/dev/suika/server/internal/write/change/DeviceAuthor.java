package dev.suika.server.internal.write.change;

import dev.suika.core.ErrorCode;
import dev.suika.server.internal.access.Permissions;
import dev.suika.server.internal.access.Roles;
import dev.suika.server.internal.pull.PullHistory;
import dev.suika.server.internal.store.rows.Entry;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** What is the same for a user's device under either protocol. */
interface DeviceAuthor extends Author {
  /** Whether the device has not seen the stored record or tombstone. */
  boolean isStale(Change change, @Nullable Entry stored, PullHistory history);

  /** Whether the device would never hear of this tombstone, unless it were issued again. */
  boolean misses(Entry tombstone, PullHistory history);

  @Override
  default Verdict.@Nullable Reject conflict(
      Change change, @Nullable Entry stored, PullHistory history) {
    if (stored != null && !stored.isLive() && change.kind() == Change.Kind.UPDATE) {
      return new Verdict.Reject(ErrorCode.CONFLICT, "was deleted", misses(stored, history));
    }
    return isStale(change, stored, history)
        ? Verdict.conflict("changed on the server since it was last pulled")
        : null;
  }

  /** Whether the device's next sync will remove this record, which the user cannot read. */
  boolean willLose(Change change, List<Entry> entries, PullHistory history);

  @Override
  default Verdict.Reject unreadable(Change change, List<Entry> entries, PullHistory history) {
    if (willLose(change, entries, history)) {
      return Verdict.conflict("is no longer yours to read");
    }
    return Verdict.forbidden(
        change.kind() == Change.Kind.CREATE ? Verdict.ID_TAKEN : "is not yours to read");
  }

  @Override
  default boolean editsWhatIsGone(
      Change change, Entry stored, List<Entry> entries, PullHistory history) {
    return history.roles().canRead(stored.scope())
        ? !stored.isLive() && change.kind() == Change.Kind.UPDATE
        : change.kind() != Change.Kind.CREATE
            && entries.stream().anyMatch(history.roles()::everHeld);
  }

  @Override
  default Permissions permissions(Roles roles) {
    return Permissions.ofUser(roles);
  }

  @Override
  default boolean needsConsent() {
    return true;
  }

  @Override
  default boolean isSanitized() {
    return true;
  }

  @Override
  default boolean obeysWriteRule() {
    return true;
  }

  @Override
  default boolean needsCorrections() {
    return true;
  }
}
