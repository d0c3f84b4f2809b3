package dev.suika.server.internal.write.apply;

import dev.suika.server.internal.pull.Marks;
import dev.suika.server.internal.store.rows.Entry;
import dev.suika.server.internal.store.rows.Ref;
import dev.suika.server.internal.transaction.Counters;
import dev.suika.server.internal.transaction.TransactionCache;
import org.jspecify.annotations.Nullable;

/** Turns one write's mutations into entries, each with its scope's next USN. */
final class EntryWriter {
  private final TransactionCache cache;
  private final Counters counters;

  EntryWriter(TransactionCache cache, Counters counters) {
    this.counters = counters;
    this.cache = cache;
  }

  void write(Mutation mutation) {
    Ref ref = mutation.ref();
    Entry replaced = mutation.replaced();
    Entry live = mutation.replacedLive();
    long createdBy = live == null ? mutation.marks().createdBy() : live.createdBy();
    if (replaced != null && !replaced.scope().equals(mutation.scope())) {
      if (live == null) {
        cache.put(replaced.asElsewhere());
      } else {
        put(ref, live.scope(), Entry.State.ELSEWHERE, new Marks(createdBy, Entry.UNMARKED), null);
      }
    }
    Contents contents = mutation.contents();
    put(
        ref,
        mutation.scope(),
        contents == null ? Entry.State.DELETED : Entry.State.LIVE,
        new Marks(createdBy, mutation.marks().echo()),
        contents);
  }

  /** A real tombstone in another scope stays the real one. */
  void reissueTombstone(Ref ref, String scope) {
    Entry here = cache.in(scope, ref);
    put(ref, scope, here == null ? Entry.State.ELSEWHERE : here.state(), Marks.NONE, null);
  }

  private void put(
      Ref ref, String name, Entry.State state, Marks marks, @Nullable Contents contents) {
    long usn = counters.next(name);
    Entry here = cache.in(name, ref);
    cache.put(
        new Entry(
            ref,
            name,
            usn,
            state,
            here == null ? usn : here.firstUsn(),
            marks.createdBy(),
            marks.echo(),
            contents == null ? 0 : contents.json().length,
            contents == null ? null : contents.json(),
            contents == null ? null : contents.aside()));
  }
}
