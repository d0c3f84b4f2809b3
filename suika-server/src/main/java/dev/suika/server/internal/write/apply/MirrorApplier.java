package dev.suika.server.internal.write.apply;

import dev.suika.server.RecordChange;
import dev.suika.server.internal.pull.Marks;
import dev.suika.server.internal.schema.ServedSchema;
import dev.suika.server.internal.store.rows.Entry;
import dev.suika.server.internal.store.rows.Ref;
import dev.suika.server.internal.store.tables.CommitLog;
import dev.suika.server.internal.store.tables.StoredFiles;
import dev.suika.server.internal.transaction.TransactionCache;
import dev.suika.server.internal.write.change.Author;
import dev.suika.server.internal.write.change.BackendAuthor;
import dev.suika.server.internal.write.change.Write;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Makes the store follow what has happened in the app's own tables. Nothing is judged: it is so
 * already.
 */
public final class MirrorApplier {
  private final ServedSchema schema;
  private final TransactionCache cache;
  private final Mutations mutations;
  private final Cascade cascade;

  public MirrorApplier(
      ServedSchema schema, TransactionCache cache, Hiding hiding, boolean listening) {
    Author backend = new BackendAuthor(null);
    Write write = new Write(backend, false, schema, Integer.MAX_VALUE);
    this.schema = schema;
    this.cache = cache;
    this.mutations = new Mutations(write, cache, listening);
    this.cascade =
        new Cascade(
            write,
            cache,
            backend.permissions(backend.history(cache.sql()).roles()),
            (entry, scope) -> true,
            mutations,
            hiding);
  }

  public void store(Ref ref, String scope, byte[] json, byte @Nullable [] aside) {
    Entry live = cache.live(ref);
    mutations.store(ref, scope, new Contents(json, aside), Marks.NONE);
    if (live != null && !live.scope().equals(scope)) {
      cascade.moveChildren(ref, live.scope(), scope);
    }
  }

  /**
   * Call it before {@link #store} of a new row, which may have a deleted one's key. Only a root has
   * an {@code owner}.
   */
  public void admitNew(Ref ref, String scope, @Nullable String owner) {
    Author backend = new BackendAuthor(owner);
    ReusedIds.discardOthersFiles(
        schema, cache, backend.permissions(backend.history(cache.sql()).roles()), ref, scope);
  }

  /** Gives a record's files to the one that takes its place, under another owner or another id. */
  public void moveFiles(Ref from, Ref to) {
    if (!from.equals(to) && schema.mayHaveFiles(from.table())) {
      StoredFiles.move(cache.sql(), from, to);
    }
  }

  /** Call it after {@link #store} of the scope's root. */
  public void setOwner(String scope, @Nullable String user) {
    mutations.setCreator(scope, user);
  }

  /** Deletes a record if it is live, and hides what is left of its descendants. */
  public void remove(Ref ref) {
    Entry live = cache.live(ref);
    if (live != null) {
      mutations.delete(live, Marks.NONE);
    }
    hideChildren(ref);
  }

  public void hideChildren(Ref ref) {
    Entry current = cache.current(ref);
    if (current != null) {
      cascade.deleteChildren(ref, current.scope(), true);
    }
  }

  /** Takes the descendants along with the records that have moved or gone so far. */
  public void cascade() {
    cascade.run();
  }

  /** Returns the lines for the commit log. */
  public List<CommitLog.Line> finish() {
    return mutations.finish();
  }

  public List<RecordChange> events() {
    return mutations.events();
  }
}
