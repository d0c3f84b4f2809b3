package dev.suika.server.internal.write;

import dev.suika.core.ErrorCode;
import dev.suika.server.RecordChange;
import dev.suika.server.internal.store.rows.Ref;
import java.util.List;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * What became of a write. Unless it was partial, one rejection means that nothing was stored.
 *
 * @param results one for each rejected change, or for each change if the author needs that
 * @param changed what the commit listener is told, if there is one
 * @param overflowing the records that were sent with more unknown columns than they keep
 */
public record Outcome(List<Result> results, List<RecordChange> changed, List<Ref> overflowing) {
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
    public String describe() {
      return ref + " " + message;
    }
  }

  /** A committed outcome, with a stamp that is no older than it. */
  public record Stamped(Outcome outcome, long stamp) {}

  /** The first of these rejections in words, and how many others there are. */
  public static String summary(List<Result> rejected) {
    return summary(rejected.get(0).describe(), rejected.size());
  }

  public static String summary(String first, int count) {
    return first + (count > 1 ? " (and " + (count - 1) + " more)" : "");
  }
}
