package dev.suika.server.internal.linked.mirror;

import static java.util.Objects.requireNonNull;

import dev.suika.server.internal.linked.catalog.Binding;
import dev.suika.server.internal.linked.catalog.Bindings;
import dev.suika.server.internal.linked.state.ChangeQueue;
import dev.suika.server.internal.linked.state.HiddenRecords;
import dev.suika.server.internal.linked.state.Link;
import dev.suika.server.internal.linked.state.RowKey;
import dev.suika.server.internal.store.rows.Ref;
import dev.suika.server.internal.store.sql.Sql;
import dev.suika.server.internal.transaction.TransactionCache;
import dev.suika.server.internal.write.apply.MirrorApplier;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;
import java.util.stream.IntStream;

/** Makes the store follow the rows of one piece of the queue. */
final class Mirror {
  static final int BLOCK_ROWS = 1000;

  private final TransactionCache cache;
  private final Bindings bindings;
  private final MirrorApplier applier;
  private final RecordHider hider;
  private final Removals removals;
  private final Set<RowKey> postponed;
  private final int maxRecordBytes;
  private final Consumer<Ref> changed;
  private boolean moreToCome;
  private boolean queuedAny;
  private boolean queuedUrgent;

  /** {@code postponed} holds the rows that this transaction has already put off once. */
  Mirror(
      TransactionCache cache,
      Bindings bindings,
      MirrorApplier applier,
      RecordHider hider,
      Set<RowKey> postponed,
      int maxRecordBytes,
      Consumer<Ref> changed) {
    this.cache = cache;
    this.bindings = bindings;
    this.applier = applier;
    this.hider = hider;
    this.removals = new Removals(cache, bindings.schema(), applier, hider);
    this.postponed = postponed;
    this.maxRecordBytes = maxRecordBytes;
    this.changed = changed;
  }

  /** A parent that is not in the store may be in a later piece. */
  void expectMore() {
    moreToCome = true;
  }

  void discard(Ref rowless) {
    removals.delete(rowless);
  }

  /**
   * A row keeps its record when its key changes. If the id was that key's text, the record is made
   * again under the new one, and what only Suika holds goes over to it.
   */
  void changeKey(RowKey from, RowKey to) {
    BlockLinks links = links(Set.of(from, to));
    Link link = links.find(from);
    if (link == null || links.find(to) != null || !BlockMirror.fitsIndex(to)) {
      return;
    }
    Ref ref = link.ref();
    boolean keepsId = link.pushed() || !link.id().equals(from.key());
    String id = keepsId ? link.id() : links.of(to).id();
    links.remove(from);
    links.put(
        new Link(
            to,
            id,
            link.space(),
            link.pushed(),
            link.hidden() || !keepsId,
            link.follows(),
            link.problem()));
    links.save();
    if (ref != null) {
      // Those of its children whose foreign key has followed are back before the commit.
      applier.hideChildren(ref);
      if (!keepsId) {
        applier.remove(ref);
        changed.accept(ref);
      }
      applier.cascade();
      hider.flush();
      HiddenRecords.renameParent(cache.sql(), ref, id);
      applier.moveFiles(ref, new Ref(ref.space(), ref.table(), id));
      hider.restoreUnder(keepsId && !link.hidden() ? Map.of(ref, ref) : Map.of(), applier);
    }
    queuedAny |= ChangeQueue.addFollowersOf(cache.sql(), List.of(from, to)) > 0;
  }

  private BlockLinks links(Set<RowKey> keys) {
    return new BlockLinks(
        cache.sql(),
        keys,
        table -> {
          Binding binding = bindings.of(table);
          return binding == null || binding.relation().key().size() == 1;
        });
  }

  void follow(Binding binding, List<Row> rows) {
    Set<RowKey> keys = new LinkedHashSet<>();
    int[] naming =
        IntStream.range(0, binding.fields().size())
            .filter(i -> binding.fields().get(i).column().target() != null)
            .toArray();
    for (Row row : rows) {
      keys.add(row.key());
      for (int position : naming) {
        RowKey target = row.target(binding, position);
        if (target != null) {
          keys.add(target);
        }
      }
    }
    BlockLinks links = links(keys);
    BlockMirror block =
        new BlockMirror(cache, binding, links, applier, removals, maxRecordBytes, changed);
    block.follow(rows, row -> moreToCome && namesAKey(binding, row) && postponed.add(row.key()));
    links.save();
    applier.cascade();
    hider.flush();
    hider.restoreUnder(block.returned(), applier);
    queueWhatFollows(binding, block);
    if (removals.areMany()) {
      removals.run();
    }
  }

  /**
   * Whether a row's first parent could be a key at all. Queueing another text would fail each
   * drain.
   */
  private boolean namesAKey(Binding binding, Row row) {
    RowKey named = requireNonNull(row.parent(binding));
    Binding parent = bindings.of(named.table());
    return parent == null
        || parent
            .relation()
            .key()
            .get(0)
            .type()
            .takes(binding.fields().get(binding.firstParent()).attribute().type(), named.key());
  }

  private void queueWhatFollows(Binding binding, BlockMirror block) {
    Sql sql = cache.sql();
    ChangeQueue.add(sql, block.needed(), true);
    queuedUrgent |= !block.needed().isEmpty();
    if (binding.table().hasChildren()) {
      queuedAny |= ChangeQueue.addFollowersOf(sql, block.shifted()) > 0;
    }
    for (Binding other : block.changedAnId() ? bindings.active() : List.<Binding>of()) {
      if (other.fields().stream()
          .anyMatch(field -> binding.name().equals(field.column().target()))) {
        ChangeQueue.addWholeTable(sql, other.name());
        queuedAny = true;
      }
    }
  }

  void finish() {
    removals.run();
  }

  boolean queuedAny() {
    return queuedAny;
  }

  boolean queuedUrgent() {
    return queuedUrgent;
  }
}
