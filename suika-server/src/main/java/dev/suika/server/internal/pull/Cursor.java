package dev.suika.server.internal.pull;

import dev.suika.core.ErrorCode;
import dev.suika.core.SuikaException;
import dev.suika.server.internal.store.sql.Database;
import dev.suika.server.internal.store.sql.Head;
import dev.suika.server.internal.store.sql.Sql;
import dev.suika.server.internal.store.tables.CommitLog;
import dev.suika.server.internal.store.tables.Erasures;

/** A Watermelon cursor: {@code stamp * 100 + tag}, or one of two special values. */
public final class Cursor {
  public static final long FIRST_SYNC = 0;
  public static final long UNFINISHED = 1;

  /** What a cursor is to the store. */
  public enum Kind {
    FIRST_SYNC,
    UNFINISHED,
    KNOWN,
    EXPIRED,
    /** The server was restored, or the app came from another backend. */
    UNKNOWN
  }

  private Cursor() {}

  public static long stamp(long cursor) {
    return cursor / Database.TAGS;
  }

  /** The cursor of a snapshot, for a device that holds {@code old}. */
  public static long next(Database database, Sql sql, long old) {
    long stamp = sql.head().stamp();
    return stamp(old) == stamp ? old : stamp * Database.TAGS + database.nextTag(sql);
  }

  /** The cursor of a stamp, where nothing will be pushed from it and so the tag does not matter. */
  public static long untagged(long stamp) {
    return stamp * Database.TAGS;
  }

  /**
   * Whether a device got this cursor before its user was erased. It then holds what it must drop,
   * and never give back.
   */
  public static boolean isFromBeforeErasure(Sql sql, String user, long cursor) {
    return cursor > UNFINISHED
        && stamp(cursor) < sql.head().erasedStamp()
        && stamp(cursor) < Erasures.stampOf(sql, user);
  }

  public static boolean isFromBeforePurge(Sql sql, long cursor) {
    return stamp(cursor) >= sql.head().firstStamp() && stamp(cursor) <= sql.head().purgedStamp();
  }

  /** For a cursor that a restore has lost: the last before it that the store still knows. */
  public static long restoredTo(Sql sql, long lost) {
    return untagged(CommitLog.stampAt(sql, stamp(lost)));
  }

  /** Stops a write, or a USN sync, that began before its user was erased. */
  public static void requireNotErased(Sql sql, String user, long cursor) {
    if (isFromBeforeErasure(sql, user, cursor)) {
      throw new SuikaException(
          ErrorCode.CONFLICT, "this user's data was erased since the last pull; pull again");
    }
  }

  /** As {@link #kind(Sql, long)}, for one user's device. */
  public static Kind kind(Sql sql, String user, long cursor) {
    return isFromBeforeErasure(sql, user, cursor) ? Kind.EXPIRED : kind(sql, cursor);
  }

  public static Kind kind(Sql sql, long cursor) {
    if (cursor == FIRST_SYNC || cursor == UNFINISHED) {
      return cursor == FIRST_SYNC ? Kind.FIRST_SYNC : Kind.UNFINISHED;
    }
    long stamp = stamp(cursor);
    Head head = sql.head();
    if (isFromBeforePurge(sql, cursor)) {
      return Kind.EXPIRED;
    }
    if (stamp != head.stamp()
        && (stamp < head.firstStamp() || CommitLog.stampAt(sql, stamp) != stamp)) {
      return Kind.UNKNOWN;
    }
    return stamp < head.forcedStamp() ? Kind.EXPIRED : Kind.KNOWN;
  }

  /**
   * Stops a USN sync that began before a restore: the numbers that it holds may have been given out
   * again.
   */
  public static void requireNotLost(Sql sql, String user, long since) {
    requireNotErased(sql, user, since);
    if (kind(sql, since) == Kind.UNKNOWN) {
      throw new SuikaException(
          ErrorCode.CONFLICT,
          "the server does not know the cursor in since; start again from /usn/state");
    }
  }
}
