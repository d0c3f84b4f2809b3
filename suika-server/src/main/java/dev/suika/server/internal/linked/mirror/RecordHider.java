package dev.suika.server.internal.linked.mirror;

import static java.util.Objects.requireNonNull;

import dev.suika.core.internal.Column;
import dev.suika.server.internal.linked.catalog.Bindings;
import dev.suika.server.internal.linked.state.ChangeQueue;
import dev.suika.server.internal.linked.state.HiddenRecords;
import dev.suika.server.internal.linked.state.Links;
import dev.suika.server.internal.schema.AsideValues;
import dev.suika.server.internal.schema.ServedSchema;
import dev.suika.server.internal.schema.SyncedTable;
import dev.suika.server.internal.store.rows.Entry;
import dev.suika.server.internal.store.rows.Ref;
import dev.suika.server.internal.store.rows.Scope;
import dev.suika.server.internal.store.tables.Entries;
import dev.suika.server.internal.transaction.TransactionCache;
import dev.suika.server.internal.util.Blocks;
import dev.suika.server.internal.write.apply.Hiding;
import dev.suika.server.internal.write.apply.MirrorApplier;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Where records go when a linked row takes them out of the store, and how they come back. */
final class RecordHider implements Hiding {
  private static final int MAX_PENDING_BYTES = 4 << 20;

  private final TransactionCache cache;
  private final Bindings bindings;
  private final ServedSchema schema;
  private final Map<Ref, HiddenRecords.Kept> kept = new LinkedHashMap<>();

  /** The app's tables keep these, so their rows only need another look. */
  private final List<Ref> linked = new ArrayList<>();

  private long pendingBytes;
  private long queued;

  RecordHider(TransactionCache cache, Bindings bindings) {
    this.cache = cache;
    this.bindings = bindings;
    this.schema = bindings.schema();
  }

  @Override
  public boolean isLinked(Ref ref) {
    return bindings.isLinked(ref.table());
  }

  @Override
  public boolean isHidden(Ref ref) {
    return isLinked(ref)
        ? !Links.ofRecords(cache.sql(), List.of(ref)).isEmpty()
        : kept.containsKey(ref) || HiddenRecords.has(cache.sql(), ref);
  }

  @Override
  public void keep(Entry live, Ref parent) {
    if (isLinked(live.ref())) {
      linked.add(live.ref());
    } else {
      SyncedTable table = table(live.ref());
      int column = schema.parents(table, cache.values(table, live), live.scope()).indexOf(parent);
      put(
          new HiddenRecords.Kept(
              live.ref(),
              live.scope(),
              parent,
              table.definition().parents().get(column).name(),
              cache.data(live),
              cache.aside(live)));
    }
    if (linked.size() + kept.size() >= Entries.BLOCK || pendingBytes > MAX_PENDING_BYTES) {
      flush();
    }
  }

  private void put(HiddenRecords.Kept record) {
    kept.put(record.ref(), record);
    pendingBytes += record.data().length + (record.aside() == null ? 0 : record.aside().length);
  }

  private SyncedTable table(Ref ref) {
    return requireNonNull(schema.table(ref.table()));
  }

  void flush() {
    HiddenRecords.put(cache.sql(), kept.values());
    queued += ChangeQueue.addRowsOf(cache.sql(), linked);
    kept.clear();
    linked.clear();
    pendingBytes = 0;
  }

  /** How many rows it has queued so far. */
  long queued() {
    return queued;
  }

  /**
   * Stores all that waited for these records. Each is mapped from what it was to what it now is.
   */
  void restoreUnder(Map<Ref, Ref> returned, MirrorApplier applier) {
    for (Map<Ref, Ref> parents = returned; !parents.isEmpty(); ) {
      Map<Ref, Ref> next = new LinkedHashMap<>();
      for (List<Ref> block : Blocks.of(List.copyOf(parents.keySet()), Entries.BLOCK)) {
        for (List<HiddenRecords.Kept> found = HiddenRecords.takeSome(cache.sql(), block);
            !found.isEmpty();
            found = HiddenRecords.takeSome(cache.sql(), block)) {
          cache.prefetch(found.stream().map(HiddenRecords.Kept::ref).toList());
          for (HiddenRecords.Kept record : found) {
            Ref now = restore(record, requireNonNull(parents.get(record.parent())), applier);
            if (now != null && table(now).hasChildren()) {
              next.put(record.ref(), now);
            }
          }
          flush();
        }
      }
      parents = next;
    }
  }

  /** Returns what the record now is, or null if it waits on for another parent. */
  private @Nullable Ref restore(HiddenRecords.Kept record, Ref parent, MirrorApplier applier) {
    SyncedTable table = table(record.ref());
    Map<String, @Nullable Object> aside = AsideValues.decode(record.aside());
    @Nullable Object[] values = values(table, record, aside);
    int position = table.definition().position(record.column());
    if (position >= 0) {
      values[position] = parent.id();
    }
    Entry above = cache.live(parent);
    Column first = table.definition().firstParent();
    if (above == null) {
      put(record.under(parent, record.column()));
      return null;
    }
    String scope =
        first != null && first.name().equals(record.column()) && !table.isRoot()
            ? above.scope()
            : record.scope();
    Ref firstParent = first == null ? null : schema.parents(table, values, scope).get(0);
    if (first != null && firstParent != null && !firstParent.equals(parent)) {
      Entry deciding = cache.live(firstParent);
      if (deciding == null && isHidden(firstParent)) {
        put(record.under(firstParent, first.name()));
        return null;
      }
      // It may have come back already, and to another owner.
      deciding =
          deciding != null
              ? deciding
              : cache.live(table(firstParent).ref(above.scope(), firstParent.id()));
      scope =
          deciding != null && (Scope.isShared(scope) || !table.isShareable())
              ? deciding.scope()
              : scope;
    }
    Ref ref = table.ref(scope, record.ref().id());
    // Under its own name, a live one is the same record, which a device has made again.
    for (int attempt = 0; !ref.equals(record.ref()) && cache.live(ref) != null; attempt++) {
      ref =
          table.ref(
              scope,
              BlockLinks.madeId(
                  table.name(), record.ref().space() + "/" + record.ref().id(), attempt));
    }
    applier.moveFiles(record.ref(), ref);
    if (cache.live(ref) == null) {
      String creator = table.isRoot() ? cache.scope(scope).creator() : null;
      applier.store(ref, scope, table.codec().encode(ref.id(), values), AsideValues.encode(aside));
      if (table.isRoot()) {
        applier.setOwner(scope, creator);
      }
    }
    return ref;
  }

  /**
   * The schema may have changed while it waited. What the columns cannot hold ends up {@code
   * aside}.
   */
  private static @Nullable Object[] values(
      SyncedTable table, HiddenRecords.Kept record, Map<String, @Nullable Object> aside) {
    Map<String, @Nullable Object> served = AsideValues.decode(record.data());
    served.remove("id");
    @Nullable Object[] values = table.definition().defaults();
    for (int i = 0; i < values.length; i++) {
      Column column = table.definition().synced().get(i);
      Map<String, @Nullable Object> from =
          served.containsKey(column.name()) || column.isGuarded() ? served : aside;
      if (from.containsKey(column.name()) && column.hasType(from.get(column.name()))) {
        values[i] = column.coerce(from.remove(column.name()));
      }
    }
    served.forEach(aside::putIfAbsent);
    return values;
  }
}
