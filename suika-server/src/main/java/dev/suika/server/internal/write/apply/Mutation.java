package dev.suika.server.internal.write.apply;

import dev.suika.server.internal.pull.Marks;
import dev.suika.server.internal.schema.SyncedTable;
import dev.suika.server.internal.store.rows.Entry;
import dev.suika.server.internal.store.rows.Ref;
import dev.suika.server.internal.transaction.TransactionCache;
import org.jspecify.annotations.Nullable;

/**
 * One final change to one record: what a write comes to, after its verdicts, renames and cascades.
 * Its values are decoded only if someone asks.
 */
public final class Mutation {
  private final SyncedTable table;
  private final Ref ref;
  private final @Nullable Entry replaced;
  private final String scope;
  private final @Nullable Contents contents;
  private final Marks marks;
  private final TransactionCache cache;
  private @Nullable Object @Nullable [] before;
  private @Nullable Object @Nullable [] after;

  /** With no {@code contents} it is a delete. Give {@code after} too, if it is already decoded. */
  Mutation(
      TransactionCache cache,
      SyncedTable table,
      Ref ref,
      String scope,
      @Nullable Contents contents,
      @Nullable Object @Nullable [] after,
      Marks marks) {
    this.cache = cache;
    this.table = table;
    this.ref = ref;
    this.replaced = cache.current(ref);
    this.scope = scope;
    this.contents = contents;
    this.after = after;
    this.marks = marks;
  }

  SyncedTable table() {
    return table;
  }

  Ref ref() {
    return ref;
  }

  /** The live entry or the real tombstone that the record had. */
  @Nullable Entry replaced() {
    return replaced;
  }

  @Nullable Entry replacedLive() {
    return replaced != null && replaced.isLive() ? replaced : null;
  }

  /** Where the record or its tombstone now goes. */
  String scope() {
    return scope;
  }

  /** Null for a delete. */
  @Nullable Contents contents() {
    return contents;
  }

  Marks marks() {
    return marks;
  }

  /** Null for a record that was not live. Ask before the entry is replaced. */
  @Nullable Object @Nullable [] before() {
    Entry live = replacedLive();
    if (before == null && live != null) {
      before = cache.values(table, live);
    }
    return before;
  }

  /** Null for a delete. */
  @Nullable Object @Nullable [] after() {
    if (after == null && contents != null) {
      after = table.codec().decode(contents.json());
    }
    return after;
  }
}
