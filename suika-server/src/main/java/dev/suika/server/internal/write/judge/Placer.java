package dev.suika.server.internal.write.judge;

import static java.util.Objects.requireNonNull;

import dev.suika.core.internal.Column;
import dev.suika.core.internal.Table;
import dev.suika.server.internal.access.Permissions;
import dev.suika.server.internal.schema.SyncedTable;
import dev.suika.server.internal.store.rows.Entry;
import dev.suika.server.internal.store.rows.Ref;
import dev.suika.server.internal.store.rows.Scope;
import dev.suika.server.internal.transaction.TransactionCache;
import dev.suika.server.internal.write.change.Write;
import org.jspecify.annotations.Nullable;

/** Finds the scope that a record ends in, and whether a deleted parent takes it along. */
public final class Placer {
  private final Write write;
  private final TransactionCache cache;
  private final Permissions permissions;
  private final Authority authority;
  private final Decisions decisions;
  private final boolean anyMove;

  public Placer(
      Write write,
      TransactionCache cache,
      Permissions permissions,
      Decisions decisions,
      Authority authority) {
    this.authority = authority;
    this.write = write;
    this.cache = cache;
    this.permissions = permissions;
    this.decisions = decisions;
    this.anyMove = decisions.anyMove();
  }

  /** The write's changes to the record's shareable ancestors must have been decided. */
  public Placement place(Diff diff) {
    Ref ref = diff.ref();
    Entry live = diff.wasLive() ? cache.live(ref) : null;
    if (diff.change().isDelete() || diff.tooLarge()) {
      return new Placement(live == null ? write.home() : live.scope(), false);
    }
    String scope =
        diff.table().isRoot()
            ? Scope.ofRoot(ref)
            : diff.table().isProfile()
                ? ofProfile(diff, live)
                : ref.isGlobal() ? underParent(diff, live) : ref.space();
    boolean parentDeleted = false;
    for (int i = 0; live == null && i < diff.parents().size(); i++) {
      Entry tombstone = tombstone(diff.parents().get(i));
      if (tombstone != null) {
        parentDeleted |=
            i == 0 ? permissions.couldReadWhenDeleted(tombstone) : tombstone.scope().equals(scope);
      }
    }
    return new Placement(scope, parentDeleted);
  }

  /** The backend says whose a profile is by its column. */
  private String ofProfile(Diff diff, @Nullable Entry live) {
    Table table = diff.table().definition();
    Column whose = permissions.isBackend() ? table.whose() : null;
    Object named =
        whose == null
            ? null
            : diff.values(write, live == null ? null : cache.values(diff.table(), live))[
                table.position(whose.name())];
    if (named instanceof String user && Scope.isUserName(user)) {
      return Scope.ofProfile(user);
    }
    String author = write.author().user();
    if (live == null && author == null) {
      throw Write.needsAuthor(diff.ref());
    }
    return live != null ? live.scope() : Scope.ofProfile(requireNonNull(author));
  }

  private String underParent(Diff diff, @Nullable Entry live) {
    Ref parent = diff.parents().get(0);
    String scope = parent == null ? null : scopeAfterWrite(parent);
    if (live != null && !diff.changesParent(0)) {
      return parent != null && scope != null && follows(diff, live, parent, scope)
          ? scope
          : live.scope();
    }
    if (scope != null && permissions.canRead(scope)) {
      return scope;
    }
    if (live != null && !Scope.isShared(live.scope())) {
      return live.scope();
    }
    if (write.author().user() == null) {
      throw Write.needsAuthor(diff.ref());
    }
    return write.home();
  }

  /** Whether a record that keeps its first parent goes to that parent's scope. */
  private boolean follows(Diff diff, Entry live, Ref parent, String scope) {
    Entry above = cache.live(parent);
    if (above != null && above.scope().equals(live.scope())) {
      return permissions.canRead(scope);
    }
    return authority.mayJoin(diff, live, scope);
  }

  /** Where a record is once this write's moves are made, or null if it is not live then. */
  private @Nullable String scopeAfterWrite(Ref ref) {
    if (decisions.writes(ref)) {
      return requireNonNull(decisions.of(ref)).placement().scope();
    }
    Entry live = cache.live(ref);
    SyncedTable table = write.table(ref);
    if (live == null || !anyMove || table.isRoot()) {
      return live == null ? null : live.scope();
    }
    Ref parent = write.parents(table, cache.values(table, live)).get(0);
    Entry above = parent == null ? null : cache.live(parent);
    return above != null && above.scope().equals(live.scope())
        ? scopeAfterWrite(above.ref())
        : live.scope();
  }

  /** A parent's real tombstone, unless this write creates the parent again. */
  private @Nullable Entry tombstone(@Nullable Ref parent) {
    Entry current = parent == null || decisions.writes(parent) ? null : cache.current(parent);
    return current == null || current.isLive() ? null : current;
  }
}
