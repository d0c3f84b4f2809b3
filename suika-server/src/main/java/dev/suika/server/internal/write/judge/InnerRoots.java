package dev.suika.server.internal.write.judge;

import static java.util.Objects.requireNonNull;

import dev.suika.core.internal.Policy;
import dev.suika.core.internal.Text;
import dev.suika.server.internal.access.Permissions;
import dev.suika.server.internal.access.Rulebook;
import dev.suika.server.internal.rules.Version;
import dev.suika.server.internal.schema.Nesting;
import dev.suika.server.internal.schema.RecordKeys;
import dev.suika.server.internal.schema.SyncedTable;
import dev.suika.server.internal.store.rows.Entry;
import dev.suika.server.internal.store.rows.Ref;
import dev.suika.server.internal.store.rows.Role;
import dev.suika.server.internal.store.rows.Scope;
import dev.suika.server.internal.store.tables.Grants;
import dev.suika.server.internal.store.tables.Keys;
import dev.suika.server.internal.transaction.TransactionCache;
import dev.suika.server.internal.write.change.Write;
import java.util.List;
import java.util.Set;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * What is asked of a root that can lie inside another scope, beyond what is asked of any record.
 */
record InnerRoots(
    Write write,
    TransactionCache cache,
    Permissions permissions,
    Decisions decisions,
    Versions versions,
    Rulebook rulebook) {
  /** For a create or an update. It gives the reason for a refusal, or null. */
  @Nullable String whyNot(Diff diff, Placement placement, @Nullable Entry live) {
    SyncedTable table = diff.table();
    Version old = live == null ? null : versions.stored(live);
    Version next = versions.sent(diff, old);
    Nesting was = old == null ? Nesting.ALONE : Nesting.of(table, old.values());
    Nesting now = Nesting.of(table, next.values());
    if (old != null && !was.equals(now) && !permissions.owns(placement.scope())) {
      return "needs the role owner, as it changes who inherits a role";
    }
    String from = was.outer();
    String to = now.outer();
    if (from != null && !from.equals(to) && !permissions.owns(from)) {
      return "would leave " + from + ", which needs the role owner there";
    }
    String woken =
        from != null && to == null && write.author().isSanitized()
            ? dormant(placement.scope())
            : null;
    if (woken != null) {
      return "would stand alone, and so give a role back to "
          + Text.quote(woken)
          + ", who has none in "
          + from;
    }
    if (to == null || to.equals(from) || placement.parentDeleted()) {
      return null;
    }
    Ref parent = Scope.root(to);
    if (cache.live(parent) == null
        && decisions.of(parent) != null
        && requireNonNull(decisions.of(parent)).isRejected()) {
      // It shares its parent's fate, which may be a mere conflict.
      return null;
    }
    if ((cache.live(parent) == null && !decisions.writes(parent)) || !permissions.canRead(to)) {
      return "names a parent in "
          + parent.table()
          + " that is missing, or that this user cannot read";
    }
    String why =
        rulebook.whyNot(new Rulebook.Step(table, null, to, next, to), Set.of(Policy.Action.CREATE));
    return why == null ? null : "counts as created in " + to + ", and so " + why;
  }

  /** A creator or a member who has no role in the scope, for lack of one in the outer. */
  private @Nullable String dormant(String scope) {
    cache.flush();
    return Stream.concat(
            Stream.ofNullable(cache.scope(scope).creator()),
            Keys.ofMembersIn(cache.sql(), List.of(scope)).stream()
                .filter(
                    key ->
                        !key.equals(
                            RecordKeys.membership(scope, RecordKeys.member(key).user(), Role.NONE)))
                .map(key -> RecordKeys.member(key).user()))
        .filter(user -> Grants.open(cache.sql(), user, scope) == null)
        .findFirst()
        .orElse(null);
  }

  /** Where a scope lies once the write's accepted changes are stored. */
  Nesting after(String scope) {
    SyncedTable table = write.schema().rootTable(scope);
    Entry live = table.isInner() ? cache.live(Scope.root(scope)) : null;
    Version stored = live == null ? null : versions.stored(live);
    Diff diff = table.isInner() ? decisions.stored(Scope.root(scope)) : null;
    Version root = diff != null ? versions.sent(diff, stored) : stored;
    return root == null ? Nesting.ALONE : Nesting.of(table, root.values());
  }

  /**
   * Whether a user has a role in a scope, or in its outer one. Where the write creates that too,
   * the next one out counts.
   */
  boolean isKnownAround(String user, String scope) {
    String at = scope;
    while (at != null && Scope.isShared(at)) {
      if (Grants.open(cache.sql(), user, at) != null) {
        return true;
      }
      at = at.equals(scope) || decisions.createsRootOf(at) ? after(at).outer() : null;
    }
    return false;
  }

  /** Whether somebody will own a scope by their role in the outer one. */
  boolean hasHeir(String scope) {
    Nesting nesting = after(scope);
    String outer = nesting.outer();
    return outer != null
        && RecordKeys.HIGHEST_FIRST.stream()
            .anyMatch(
                role ->
                    nesting.passes(role) == Role.OWNER
                        && (!Grants.openAs(cache.sql(), role, List.of(outer)).isEmpty()
                            || (role == Role.OWNER && decisions.createsRootOf(outer))));
  }
}
