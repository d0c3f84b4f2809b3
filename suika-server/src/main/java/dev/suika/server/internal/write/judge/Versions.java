package dev.suika.server.internal.write.judge;

import dev.suika.core.internal.Column;
import dev.suika.core.internal.Table;
import dev.suika.server.internal.access.Permissions;
import dev.suika.server.internal.rules.Version;
import dev.suika.server.internal.schema.SyncedTable;
import dev.suika.server.internal.store.rows.Entry;
import dev.suika.server.internal.store.rows.Ref;
import dev.suika.server.internal.transaction.TransactionCache;
import dev.suika.server.internal.write.change.Write;
import org.jspecify.annotations.Nullable;

/** A write's records as rules see them. */
final class Versions {
  private final Write write;
  private final TransactionCache cache;
  private final Permissions permissions;
  private final Decisions decisions;

  /** Records mostly come in runs under one parent. */
  private @Nullable Ref lastRef;

  private @Nullable Version lastParent;

  Versions(Write write, TransactionCache cache, Permissions permissions, Decisions decisions) {
    this.write = write;
    this.cache = cache;
    this.permissions = permissions;
    this.decisions = decisions;
  }

  Version stored(Entry live) {
    SyncedTable table = write.table(live.ref());
    return new Version(
        live.ref().id(), () -> cache.values(table, live), child -> parent(table, child));
  }

  /** {@code old} is null for a create. */
  Version sent(Diff diff, @Nullable Version old) {
    return new Version(
        diff.ref().id(),
        () -> old == null ? created(diff) : diff.values(write, old.values()),
        child -> parent(diff.table(), child));
  }

  /** A new row's owner column gets its author. */
  private @Nullable Object[] created(Diff diff) {
    @Nullable Object[] values = diff.values(write, null);
    Table table = diff.table().definition();
    Column owner = diff.table().isLinked() ? table.whose() : null;
    if (owner != null && owner.type() == Column.Type.STRING) {
      values[table.position(owner.name())] = write.author().user();
    }
    return values;
  }

  private @Nullable Version parent(SyncedTable table, Version child) {
    Ref ref = write.parents(table, child.values()).get(0);
    if (ref != null && !ref.equals(lastRef)) {
      Entry live = cache.live(ref);
      Diff created = live == null && decisions.writes(ref) ? decisions.standing(ref) : null;
      lastRef = ref;
      lastParent =
          live != null && permissions.canRead(live.scope())
              ? stored(live)
              : created == null || created.tooLarge() ? null : sent(created, null);
    }
    return ref == null ? null : lastParent;
  }
}
