package dev.suika.server.internal.write.apply;

import static java.util.Objects.requireNonNull;

import dev.suika.core.internal.Text;
import dev.suika.server.RecordChange;
import dev.suika.server.internal.grants.GrantUpdater;
import dev.suika.server.internal.pull.Marks;
import dev.suika.server.internal.schema.Nesting;
import dev.suika.server.internal.schema.SyncedTable;
import dev.suika.server.internal.store.rows.Entry;
import dev.suika.server.internal.store.rows.Ref;
import dev.suika.server.internal.store.tables.CommitLog;
import dev.suika.server.internal.store.tables.Keys;
import dev.suika.server.internal.store.tables.StoredFiles;
import dev.suika.server.internal.transaction.Counters;
import dev.suika.server.internal.transaction.TransactionCache;
import dev.suika.server.internal.transaction.UniqueNames;
import dev.suika.server.internal.write.change.Write;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The one place where a write's final changes pass, before they have a USN or a stamp. Whatever
 * must stay in step with the records hears of each here.
 */
public final class Mutations {
  private final Write write;
  private final TransactionCache cache;
  private final UniqueNames names;
  private final KeyIndex keys;
  private final Counters counters;
  private final GrantUpdater grants;
  private final EntryWriter entries;
  private final @Nullable Events events;
  private long storedBytes;

  /** {@code listening} says whether anyone wants the {@link #events}. */
  public Mutations(Write write, TransactionCache cache, boolean listening) {
    this.write = write;
    this.cache = cache;
    this.names = new UniqueNames(cache);
    this.keys = new KeyIndex(cache);
    this.counters = new Counters(cache);
    this.grants = new GrantUpdater(write.schema(), cache, counters, write.author().user());
    this.entries = new EntryWriter(cache, counters);
    this.events = listening ? new Events(write.author().user()) : null;
  }

  private void apply(Mutation mutation) {
    keys.update(mutation);
    noteForGrants(mutation);
    if (mutation.replacedLive() != null && write.schema().mayHaveFiles(mutation.table().name())) {
      noteUnnamedFiles(mutation);
    }
    if (events != null) {
      events.add(mutation.table(), mutation.ref().id(), mutation.before(), mutation.after());
    }
    Contents contents = mutation.contents();
    storedBytes +=
        contents == null
            ? 0
            : contents.json().length + (contents.aside() == null ? 0 : contents.aside().length);
    entries.write(mutation);
  }

  private void noteForGrants(Mutation mutation) {
    Entry live = mutation.replacedLive();
    if (mutation.table().isMembership()) {
      grants.noteMembership(
          mutation.table(),
          live == null ? null : live.scope(),
          mutation.before(),
          mutation.scope(),
          mutation.after());
    } else if (mutation.table().isRoot() && mutation.contents() == null) {
      grants.noteRootDeleted(mutation.scope());
    } else if (mutation.table().isRoot() && live == null) {
      grants.noteRootCreated(mutation.scope());
    } else if (mutation.table().isInner()
        && !Nesting.of(mutation.table(), requireNonNull(mutation.before()))
            .equals(Nesting.of(mutation.table(), requireNonNull(mutation.after())))) {
      grants.noteEveryone(mutation.scope());
    } else if (mutation.table().isProfile()) {
      grants.noteProfile(mutation.scope());
      grants.noteProfile(live == null ? mutation.scope() : live.scope());
    }
  }

  /** A purge keeps a file for as long as it keeps a tombstone, counted from here. */
  private void noteUnnamedFiles(Mutation mutation) {
    @Nullable Object[] before = requireNonNull(mutation.before());
    @Nullable Object[] after = mutation.after();
    for (int i = 0; i < before.length; i++) {
      if (mutation.table().definition().synced().get(i).file()
          && before[i] instanceof String name
          && Text.isId(name)
          && (after == null || !name.equals(after[i]))) {
        cache.unname(new StoredFiles.Name(mutation.ref(), name));
      }
    }
  }

  /**
   * Stores a record in a scope, and takes it out of any other. Says whether a name had to change.
   */
  boolean store(Ref ref, String scope, Contents contents, Marks marks) {
    SyncedTable table = write.table(ref);
    @Nullable Object[] values =
        table.hasUniqueNames() ? table.codec().decode(contents.json()) : null;
    boolean renamed = values != null && names.rename(table, scope, ref.id(), values);
    apply(
        new Mutation(
            cache,
            table,
            ref,
            scope,
            values != null && renamed
                ? new Contents(table.codec().encode(ref.id(), values), contents.aside())
                : contents,
            values,
            renamed ? marks.withoutEcho() : marks));
    return renamed;
  }

  void delete(Entry live, Marks marks) {
    apply(
        new Mutation(cache, write.table(live.ref()), live.ref(), live.scope(), null, null, marks));
  }

  /** Gives a root that this write has stored another owner, or with null none. */
  void setCreator(String scope, @Nullable String user) {
    grants.setCreator(scope, user);
  }

  /** Frees a name now, of a record that this write will store or delete later. */
  void releaseName(Keys.Holder name) {
    keys.release(name);
  }

  /** Puts a tombstone in the author's own scope. It changes no record. */
  void reissueTombstone(Ref ref) {
    entries.reissueTombstone(ref, write.home());
  }

  /** Brings the grants in line with the memberships, and returns the lines for the commit log. */
  public List<CommitLog.Line> finish() {
    grants.settle();
    return counters.lines(write.author().user(), write.author().cursor(), write.author().device());
  }

  public long storedBytes() {
    return storedBytes;
  }

  /** What the commit listener is told. */
  public List<RecordChange> events() {
    return events == null ? List.of() : events;
  }
}
