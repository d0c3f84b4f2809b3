package dev.suika.server.internal.linked.state;

import dev.suika.server.internal.store.rows.Ref;
import org.jspecify.annotations.Nullable;

/**
 * Pairs a row with its record, for as long as the row exists.
 *
 * @param space where the record is or last was, or null if it has never been in the store
 * @param pushed whether the record was made first, and the row from it
 * @param hidden whether the row reaches nobody
 * @param follows the {@link RowKey#mark} of a parent that decides whether it is hidden and that no
 *     cascade leads from, or 0
 * @param problem why the row's last version could not be stored
 */
public record Link(
    RowKey row,
    String id,
    @Nullable String space,
    boolean pushed,
    boolean hidden,
    long follows,
    @Nullable String problem) {
  /** For a row that has yet to be placed. */
  public static Link unplaced(RowKey row, String id) {
    return new Link(row, id, null, false, true, 0, null);
  }

  public @Nullable Ref ref() {
    return space == null ? null : new Ref(space, row.table(), id);
  }

  public Link withRow(RowKey other) {
    return new Link(other, id, space, pushed, hidden, follows, problem);
  }
}
