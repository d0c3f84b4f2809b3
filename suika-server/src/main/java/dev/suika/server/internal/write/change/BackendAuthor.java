package dev.suika.server.internal.write.change;

import dev.suika.server.internal.access.Permissions;
import dev.suika.server.internal.access.Roles;
import dev.suika.server.internal.pull.Cursor;
import dev.suika.server.internal.pull.Marks;
import dev.suika.server.internal.pull.PullHistory;
import dev.suika.server.internal.store.rows.Entry;
import dev.suika.server.internal.store.sql.Sql;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * The app's own backend, which is trusted and keeps no copy.
 *
 * @param user whose scope takes the records that need one
 */
public record BackendAuthor(@Nullable String user) implements Author {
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
    return PullHistory.now(sql, Objects.requireNonNullElse(user, ""));
  }

  @Override
  public Verdict.@Nullable Reject conflict(
      Change change, @Nullable Entry stored, PullHistory history) {
    boolean revivesWithBlanks =
        stored != null
            && !stored.isLive()
            && change.kind() == Change.Kind.UPDATE
            && !change.hasAllColumns();
    return revivesWithBlanks
        ? Verdict.conflict("was deleted; to bring it back, send it whole or under created")
        : null;
  }

  /** An import of one user's records must not take another's that has the same id for theirs. */
  @Override
  public Verdict.@Nullable Reject unreadable(
      Change change, List<Entry> entries, PullHistory history) {
    return user != null
            && change.kind() == Change.Kind.CREATE
            && entries.stream().anyMatch(Entry::isLive)
        ? Verdict.conflict(Verdict.ID_TAKEN)
        : null;
  }

  @Override
  public boolean sendsOnlyChanged(Change change) {
    return true;
  }

  @Override
  public boolean editsWhatIsGone(
      Change change, Entry stored, List<Entry> entries, PullHistory history) {
    return false;
  }

  @Override
  public Permissions permissions(Roles roles) {
    return Permissions.ofBackend(roles);
  }

  @Override
  public Map<String, @Nullable Object> claims() {
    return Map.of();
  }

  @Override
  public boolean needsConsent() {
    return false;
  }

  @Override
  public boolean isSanitized() {
    return false;
  }

  @Override
  public boolean obeysWriteRule() {
    return false;
  }

  @Override
  public boolean needsCorrections() {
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
