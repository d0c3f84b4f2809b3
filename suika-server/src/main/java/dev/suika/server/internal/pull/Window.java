package dev.suika.server.internal.pull;

import dev.suika.server.internal.store.rows.Entry;
import dev.suika.server.internal.store.tables.Entries;

/** What a pull takes from one scope. Its bounds are USNs. */
sealed interface Window {
  /** No entry at or below this USN can be listed. */
  default long after() {
    return 0;
  }

  /** No entry above this USN belongs to the pull. */
  long upTo();

  /** Whether this entry says that its record is not to be had from this scope. */
  boolean removes(Entry entry);

  /** Whether the user may be sent this entry's record. */
  default boolean shows(Entry entry) {
    return entry.isLive();
  }

  /** Whether the versions that the device pushed itself may be left out. */
  default boolean skipsEchoes() {
    return true;
  }

  /** The device holds nothing yet, so it gets the live records and no tombstones. */
  record FirstSync(long upTo) implements Window {
    @Override
    public boolean removes(Entry entry) {
      return false;
    }
  }

  /** The device has the scope up to {@code after}, and gets what changed since. */
  record Changes(long after, long upTo) implements Window {
    @Override
    public boolean removes(Entry entry) {
      return !entry.isLive() && entry.usn() > after;
    }
  }

  /**
   * The user was let in since the cursor, and gets the whole scope.
   *
   * @param skipsEchoes not after an earlier grant, at whose end a page may have removed those
   *     versions
   */
  record Granted(long tombstonesAfter, long upTo, boolean skipsEchoes) implements Window {
    @Override
    public boolean removes(Entry entry) {
      return !entry.isLive() && entry.usn() > tombstonesAfter;
    }
  }

  /** The user's grant ended since the cursor, so every id that the scope had held by then goes. */
  record Revoked(long endedAt) implements Window {
    @Override
    public long upTo() {
      return Entries.END;
    }

    @Override
    public boolean removes(Entry entry) {
      return entry.firstUsn() <= endedAt;
    }

    @Override
    public boolean shows(Entry entry) {
      return false;
    }

    @Override
    public boolean skipsEchoes() {
      return false;
    }
  }
}
