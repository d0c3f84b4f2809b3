package dev.suika.client.internal.changes;

import dev.suika.client.Conflict;
import dev.suika.client.HeldChange;
import dev.suika.client.Progress;
import dev.suika.client.SyncResult;
import dev.suika.client.internal.database.tables.LocalTable;
import dev.suika.client.internal.database.tables.RecordKey;
import dev.suika.core.SuikaException;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Collects what a sync does, for its progress listener and its result. */
public final class SyncReport {
  public static final int MAX_LISTED = 1000;
  private static final int PROGRESS_STEP = 1000;

  private final Progress progress;
  private final List<Conflict> conflicts = new ArrayList<>();
  private final List<HeldChange> refusals = new ArrayList<>();
  private final List<String> destroyed = new ArrayList<>();
  private final Map<RecordKey, HeldChange> refusedDeletes = new HashMap<>();
  private long pulled;
  private long pushed;
  private long expected;
  private @Nullable Differences differences;

  public SyncReport(Progress progress) {
    this.progress = progress;
  }

  /** About so many changes are yet to be pulled. */
  public void expectMore(long changes) {
    expected = pulled + changes;
  }

  /** From here on, what is pulled is compared with what the device has. */
  public void compareInto(Differences found) {
    differences = found;
  }

  @Nullable Differences differences() {
    return differences;
  }

  public void countPulled(LocalTable table, String id, String scope, long usn) {
    if (differences != null) {
      differences.notePulled(table, id, scope, usn);
    }
    if (++pulled % PROGRESS_STEP == 0) {
      tellProgress();
    }
  }

  public void countPushed() {
    pushed++;
  }

  void addConflict(Conflict conflict) {
    add(conflicts, conflict);
  }

  /** A sync may go round several times, and says each thing once. */
  public void addRefusal(HeldChange refusal) {
    if (refusals.size() < MAX_LISTED && !refusals.contains(refusal)) {
      refusals.add(refusal);
    }
  }

  public List<HeldChange> refusals() {
    return Collections.unmodifiableList(refusals);
  }

  void addRefusedDelete(HeldChange delete) {
    refusedDeletes.put(new RecordKey(delete.table(), delete.id()), delete);
  }

  /** The refused deletes of possible parents, since the last call. */
  Map<RecordKey, HeldChange> takeRefusedDeletes() {
    Map<RecordKey, HeldChange> taken = new HashMap<>(refusedDeletes);
    refusedDeletes.clear();
    return taken;
  }

  void addDestroyed(LocalTable table, String id) {
    add(destroyed, table.name() + "/" + id);
  }

  private static <T> void add(List<T> list, T item) {
    if (list.size() < MAX_LISTED) {
      list.add(item);
    }
  }

  public void tellProgress() {
    progress.advanced(pulled, pushed, expected);
  }

  public SyncResult result(Instant started, Instant finished, @Nullable SuikaException failure) {
    return new SyncResult(
        started,
        finished,
        pulled,
        pushed,
        Collections.unmodifiableList(conflicts),
        refusals(),
        Collections.unmodifiableList(destroyed),
        failure);
  }
}
