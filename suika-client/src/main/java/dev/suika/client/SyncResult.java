package dev.suika.client;

import dev.suika.core.SuikaException;
import java.time.Instant;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * What one sync did. Each list keeps its first 1,000 items. The printed form has no record
 * contents.
 *
 * @param startedAt when it began
 * @param finishedAt when it ended
 * @param pulled how many changes came from the server
 * @param pushed how many changes the server accepted
 * @param conflicts the records that had changed on both sides
 * @param refusals what did not go through as it was written: changes that are now held, ids that
 *     the backend rejected, values that did not fit their columns, and remote versions that the
 *     file refuses
 * @param destroyed the records whose work this sync added to {@link SuikaDatabase#destroyed}, as
 *     {@code table/id}
 * @param failure why the sync stopped early, or null
 */
public record SyncResult(
    Instant startedAt,
    Instant finishedAt,
    long pulled,
    long pushed,
    List<Conflict> conflicts,
    List<HeldChange> refusals,
    List<String> destroyed,
    @Nullable SuikaException failure) {
  /** Returns whether the sync ran to its end. */
  public boolean succeeded() {
    return failure == null;
  }
}
