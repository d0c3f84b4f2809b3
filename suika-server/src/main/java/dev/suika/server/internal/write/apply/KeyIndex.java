package dev.suika.server.internal.write.apply;

import dev.suika.server.internal.schema.RecordKeys;
import dev.suika.server.internal.store.rows.Entry;
import dev.suika.server.internal.store.tables.Keys;
import dev.suika.server.internal.transaction.TransactionCache;
import java.util.HashSet;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Keeps the index of parents, unique names and members in step with one write's mutations. */
final class KeyIndex {
  private final TransactionCache cache;
  private final Set<Keys.Holder> released = new HashSet<>();

  KeyIndex(TransactionCache cache) {
    this.cache = cache;
  }

  /** Frees a key ahead of its record's mutation. */
  void release(Keys.Holder holder) {
    cache.setKey(holder, false);
    released.add(holder);
  }

  void update(Mutation mutation) {
    if (!mutation.table().hasKeys()) {
      return;
    }
    Entry live = mutation.replacedLive();
    Set<Keys.Holder> old =
        keys(mutation, live == null ? mutation.scope() : live.scope(), mutation.before());
    Set<Keys.Holder> now = keys(mutation, mutation.scope(), mutation.after());
    old.removeIf(released::remove);
    old.stream()
        .filter(holder -> !now.contains(holder))
        .forEach(holder -> cache.setKey(holder, false));
    now.stream()
        .filter(holder -> !old.contains(holder))
        .forEach(holder -> cache.setKey(holder, true));
  }

  private static Set<Keys.Holder> keys(
      Mutation mutation, String scope, @Nullable Object @Nullable [] values) {
    return values == null
        ? new HashSet<>()
        : RecordKeys.of(mutation.table(), scope, mutation.ref().id(), values);
  }
}
