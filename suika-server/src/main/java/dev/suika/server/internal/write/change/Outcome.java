package dev.suika.server.internal.write.change;

import static java.util.Objects.requireNonNull;

import dev.suika.core.ErrorCode;
import dev.suika.server.RecordChange;
import dev.suika.server.internal.pull.Cursor;
import dev.suika.server.internal.store.rows.Entry;
import dev.suika.server.internal.store.rows.Ref;
import java.util.List;
import java.util.Set;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * What became of a write. Unless it was partial, one rejection means that nothing was stored.
 *
 * @param results one for each rejected change, or for each change if the author needs that
 * @param changed what the commit listener is told, if there is one
 * @param overflowing the records that were sent with more unknown columns than they keep
 * @param destroyed the records that were accepted, and went at once with a parent that was deleted
 * @param earlier null unless the write was not run, since its id had its outcome already
 */
public record Outcome(
    List<Result> results,
    List<RecordChange> changed,
    List<Ref> overflowing,
    Set<Ref> destroyed,
    long storedBytes,
    @Nullable Earlier earlier) {
  public static final Outcome NOTHING =
      new Outcome(List.of(), List.of(), List.of(), Set.of(), 0, null);

  /** What became of the push with some id. */
  public enum Fate {
    STORED,
    /** It was not stored, and never will be. */
    CANCELLED,
    /** It is not stored and never will be, but it may have been before a restore. */
    LOST,
    /** If it was stored, a purge or an erasure has taken its id. It will not be stored now. */
    UNKNOWN
  }

  /** {@code stamp} is that of the push's commit, or 0. */
  public record Earlier(Fate fate, long stamp) {}

  /**
   * What became of one change.
   *
   * @param error why it was rejected, or null
   * @param scope where the record now is, if the user may read it
   * @param record its JSON, if the sender does not hold that; good until the write is closed
   * @param deleted whether the sender must learn that the record is deleted
   */
  public record Result(
      Ref ref,
      @Nullable ErrorCode error,
      String message,
      @Nullable String scope,
      long usn,
      @Nullable Supplier<byte[]> record,
      boolean deleted) {
    /**
     * The same, saying where a record that the user may read now stands. A refusal says nothing of
     * it. {@code differs} tells that the sender's version is not this one.
     */
    public Result showing(Write write, Entry now, boolean differs, Supplier<byte[]> json) {
      boolean conflict = error == ErrorCode.CONFLICT;
      if (error != null && !conflict) {
        return this;
      }
      return new Result(
          ref,
          error,
          message,
          now.scope(),
          now.usn(),
          now.isLive() && (conflict || differs) ? write.keep(json.get()) : null,
          !now.isLive() && (conflict || !requireNonNull(write.change(ref)).isDelete()));
    }

    public String describe() {
      return ref + " " + message;
    }
  }

  /** A committed outcome, with a stamp that is no older than it. */
  public record Stamped(Outcome outcome, long stamp) {
    /** The cursor by which a device notices a restore that loses the write. */
    public long receipt() {
      Earlier earlier = outcome.earlier();
      return Cursor.untagged(earlier == null || earlier.stamp() == 0 ? stamp : earlier.stamp());
    }
  }

  /** The first of these rejections in words, and how many others there are. */
  public static String summary(List<Result> rejected) {
    return summary(rejected.get(0).describe(), rejected.size());
  }

  public static String summary(String first, int count) {
    return first + (count > 1 ? " (and " + (count - 1) + " more)" : "");
  }
}
