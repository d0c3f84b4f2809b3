package dev.suika.server.internal.linked.mirror;

import static java.util.Objects.requireNonNull;

import dev.suika.server.internal.linked.state.HiddenRecords;
import dev.suika.server.internal.schema.ServedSchema;
import dev.suika.server.internal.store.rows.Ref;
import dev.suika.server.internal.transaction.TransactionCache;
import dev.suika.server.internal.write.apply.MirrorApplier;
import java.util.ArrayList;
import java.util.List;

/**
 * Records whose rows are gone or hidden. They leave last, so that a child which has moved away does
 * not leave with them.
 */
final class Removals {
  private final TransactionCache cache;
  private final MirrorApplier applier;
  private final RecordHider hider;
  private final ServedSchema schema;
  private final List<Ref> leaving = new ArrayList<>();
  private final List<Ref> forGood = new ArrayList<>();

  Removals(TransactionCache cache, ServedSchema schema, MirrorApplier applier, RecordHider hider) {
    this.cache = cache;
    this.schema = schema;
    this.applier = applier;
    this.hider = hider;
  }

  void hide(Ref ref) {
    leaving.add(ref);
  }

  void delete(Ref ref) {
    leaving.add(ref);
    if (requireNonNull(schema.table(ref.table())).hasChildren()) {
      forGood.add(ref);
    }
  }

  boolean areMany() {
    return leaving.size() > 2 * Drain.PIECE_ENTRIES;
  }

  void run() {
    cache.loading(leaving, (ref, refs) -> refs.add(ref)).forEach(applier::remove);
    applier.cascade();
    hider.flush();
    HiddenRecords.dropUnder(cache.sql(), forGood);
    leaving.clear();
    forGood.clear();
  }
}
