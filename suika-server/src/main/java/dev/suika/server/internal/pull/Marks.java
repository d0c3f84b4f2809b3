package dev.suika.server.internal.pull;

import dev.suika.server.internal.store.rows.Entry;
import dev.suika.server.internal.util.Digest;
import org.jspecify.annotations.Nullable;

/**
 * What a Watermelon push leaves on its entries, so that the next pull from its cursor knows them.
 * Each is a fingerprint, or {@link Entry#UNMARKED}.
 *
 * @param createdBy of the user and the cursor: such a record comes back as updated, not created
 * @param echo of those and the device: such a version does not come back at all
 */
public record Marks(long createdBy, long echo) {
  public static final Marks NONE = new Marks(Entry.UNMARKED, Entry.UNMARKED);

  public static Marks of(String user, long cursor, @Nullable String device) {
    String from = Long.toString(cursor);
    return new Marks(
        Digest.mark(user, from), device == null ? Entry.UNMARKED : Digest.mark(user, from, device));
  }

  /** For a version that the device does not hold, because the server altered it. */
  public Marks withoutEcho() {
    return new Marks(createdBy, Entry.UNMARKED);
  }

  boolean created(Entry entry) {
    return entry.createdBy() == createdBy;
  }

  boolean pushed(Entry entry) {
    return echo != Entry.UNMARKED && entry.echo() == echo;
  }
}
