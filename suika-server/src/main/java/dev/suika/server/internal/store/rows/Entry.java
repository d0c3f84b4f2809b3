package dev.suika.server.internal.store.rows;

import dev.suika.server.internal.store.tables.Entries;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * What one scope holds under one id: the latest version, or a tombstone.
 *
 * @param firstUsn the USN at which this scope first held the id
 * @param createdBy marks the user and cursor whose push created the record
 * @param echo marks the user, cursor and device that already hold this version
 * @param size the length of the record's JSON in bytes
 * @param inline that JSON, unless it is too large to read along with others: see {@link
 *     Entries#data}
 * @param inlineAside the JSON of the values kept aside: null if there are none, and empty if it is
 *     too large: see {@link Entries#aside}
 */
@SuppressWarnings("ArrayRecordComponent") // Entries are never compared.
public record Entry(
    Ref ref,
    String scope,
    long usn,
    State state,
    long firstUsn,
    long createdBy,
    long echo,
    int size,
    byte @Nullable [] inline,
    byte @Nullable [] inlineAside) {

  /** The {@code createdBy} or {@code echo} of an entry that no pull takes for its own. */
  public static final long UNMARKED = 0;

  /** Of all the entries of one record, at most one is not {@link #ELSEWHERE}. */
  public enum State {
    LIVE(0),
    DELETED(1),
    /** A tombstone that only says "not here": the record moved on, or was deleted elsewhere. */
    ELSEWHERE(2);

    /** As it is stored. */
    public final long code;

    State(int code) {
      this.code = code;
    }
  }

  public boolean isLive() {
    return state == State.LIVE;
  }

  /** Of a record's entries, the live one, else the real tombstone, else null. */
  public static @Nullable Entry current(List<Entry> entries) {
    for (Entry entry : entries) {
      if (entry.state != State.ELSEWHERE) {
        return entry;
      }
    }
    return null;
  }

  public static Entry elsewhere(Ref ref, String scope, long usn) {
    return new Entry(ref, scope, usn, State.ELSEWHERE, usn, UNMARKED, UNMARKED, 0, null, null);
  }

  /** Whether some of its JSON has yet to be read. */
  public boolean isLarge() {
    return isLive() && (inline == null || (inlineAside != null && inlineAside.length == 0));
  }

  public Entry asElsewhere() {
    return new Entry(ref, scope, usn, State.ELSEWHERE, firstUsn, createdBy, echo, 0, null, null);
  }

  public Entry withData(byte[] data, byte @Nullable [] aside) {
    return new Entry(ref, scope, usn, state, firstUsn, createdBy, echo, data.length, data, aside);
  }

  public Entry withRef(Ref other) {
    return new Entry(
        other, scope, usn, state, firstUsn, createdBy, echo, size, inline, inlineAside);
  }

  /** The same under a new USN, so that every device gets it, even the one that pushed it. */
  public Entry renumbered(long next) {
    return new Entry(
        ref, scope, next, state, firstUsn, createdBy, UNMARKED, size, inline, inlineAside);
  }

  /** The same in a scope that has never held its id. */
  public Entry movedTo(String other, long first) {
    return new Entry(
        ref, other, first, state, first, createdBy, UNMARKED, size, inline, inlineAside);
  }
}
