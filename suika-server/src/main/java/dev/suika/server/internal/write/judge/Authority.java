package dev.suika.server.internal.write.judge;

import static java.util.Objects.requireNonNull;

import dev.suika.core.internal.Policy.Action;
import dev.suika.server.internal.access.Permissions;
import dev.suika.server.internal.access.Rulebook;
import dev.suika.server.internal.rules.Version;
import dev.suika.server.internal.schema.RecordKeys;
import dev.suika.server.internal.schema.SyncedTable;
import dev.suika.server.internal.store.rows.Entry;
import dev.suika.server.internal.store.rows.Ref;
import dev.suika.server.internal.store.rows.Role;
import dev.suika.server.internal.transaction.TransactionCache;
import dev.suika.server.internal.write.change.Write;
import java.util.EnumSet;
import java.util.Objects;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Says whether an author may make a change, with all that it takes along. Each {@code why} method
 * gives the reason for a refusal, or null. It is good for one pass over a write.
 */
public final class Authority {
  private static final Set<Action> MOVE = EnumSet.allOf(Action.class);
  private static final Set<Action> BARE_MOVE = EnumSet.of(Action.DELETE, Action.CREATE);

  private final Write write;
  private final TransactionCache cache;
  private final Permissions permissions;
  private final Rulebook rulebook;
  private final Decisions decisions;
  private final Versions versions;
  private final Descendants descendants;
  private final InnerRoots innerRoots;

  public Authority(
      Write write, TransactionCache cache, Permissions permissions, Decisions decisions) {
    this.write = write;
    this.cache = cache;
    this.permissions = permissions;
    this.rulebook = new Rulebook(permissions, write.author().claims(), cache.nowMillis());
    this.decisions = decisions;
    this.versions = new Versions(write, cache, permissions, decisions);
    this.innerRoots = new InnerRoots(write, cache, permissions, decisions, versions, rulebook);
    this.descendants = new Descendants(write, cache, decisions);
  }

  /** {@code stored} is the record's live entry or its tombstone. */
  @Nullable String whyNot(Diff diff, Placement placement, @Nullable Entry stored) {
    SyncedTable table = diff.table();
    String nested =
        table.isInner() && !diff.change().isDelete()
            ? innerRoots.whyNot(diff, placement, diff.wasLive() ? stored : null)
            : null;
    if (nested != null || permissions.isBackend()) {
      return nested;
    }
    String to = placement.scope();
    String why;
    if (stored == null || !stored.isLive()) {
      boolean judgedInOuter =
          table.isInner() && diff.parents().get(0) != null && !placement.parentDeleted();
      why =
          judgedInOuter
              ? null
              : whyNot(
                  new Rulebook.Step(table, null, to, versions.sent(diff, null), to),
                  Set.of(Action.CREATE));
      why = why != null ? why : permissions.whyNotTakeId(cache, table, stored, to);
    } else if (diff.change().isDelete()) {
      why =
          whyNot(
              new Rulebook.Step(table, versions.stored(stored), to, null, to),
              Set.of(Action.DELETE));
    } else {
      why = whyNotUpdate(diff, stored, to);
    }
    return why == null && (diff.change().isDelete() || placement.parentDeleted())
        ? whyNotTakeAlong(diff.ref(), to)
        : why;
  }

  InnerRoots innerRoots() {
    return innerRoots;
  }

  private @Nullable String whyNotUpdate(Diff diff, Entry live, String to) {
    Version old = versions.stored(live);
    Rulebook.Step step =
        new Rulebook.Step(diff.table(), old, live.scope(), versions.sent(diff, old), to);
    if (live.scope().equals(to)) {
      return whyNot(step, Set.of(Action.UPDATE));
    }
    Ref parent = diff.parents().get(0);
    Entry above = parent == null || diff.changesParent(0) ? null : cache.live(parent);
    if (above == null || !above.scope().equals(live.scope())) {
      return whyNotMove(diff.ref(), step, diff.sameValues() ? BARE_MOVE : MOVE);
    }
    // It goes along with its parent, which answers for that.
    return diff.table().isMembership() && !permissions.mayMoveMemberships(live.scope(), to)
        ? "needs the role owner"
        : whyNot(step, diff.sameValues() ? Set.of() : Set.of(Action.UPDATE));
  }

  /**
   * Whether a record that stayed with its author may join its parent's scope, by a change that
   * names it.
   */
  boolean mayJoin(Diff diff, Entry live, String scope) {
    return permissions.mayJoin(diff.table(), live, scope)
        && (permissions.isBackend()
            ? mayJoin(live, scope)
            : whyNotUpdate(diff, live, scope) == null);
  }

  /** The same, now that the write has stored its parent. */
  public boolean mayJoin(Entry live, String scope) {
    if (permissions.isBackend()) {
      // A device made it, and the backend must not lend that its own rights.
      return !write.schema().hasPolicies()
          || new Authority(write, cache, permissions.ofTheUser(), decisions).mayJoin(live, scope);
    }
    Version record = versions.stored(live);
    return whyNotMove(
            live.ref(),
            new Rulebook.Step(write.table(live.ref()), record, live.scope(), record, scope),
            BARE_MOVE)
        == null;
  }

  private @Nullable String whyNot(Rulebook.Step step, Set<Action> actions) {
    String why = rulebook.whyNot(step, actions);
    Version next = step.next();
    Version old = step.old();
    if (why != null || next == null || !step.table().needsConsent()) {
      return why;
    }
    String member = RecordKeys.member(step.table(), next.values());
    boolean staysBarred =
        old != null
            && step.from().equals(step.to())
            && RecordKeys.role(step.table(), next.values()) == Role.NONE
            && Objects.equals(member, RecordKeys.member(step.table(), old.values()));
    return staysBarred || hasConsented(member, step.to())
        ? null
        : "names a user who has no role there; invite them by a link";
  }

  private boolean hasConsented(@Nullable String member, String scope) {
    return member == null
        || !write.author().needsConsent()
        || member.equals(write.author().user())
        || innerRoots.isKnownAround(member, scope);
  }

  private @Nullable String whyNotMove(Ref record, Rulebook.Step step, Set<Action> actions) {
    String why = whyNot(step, actions);
    if (why != null) {
      return why;
    }
    boolean ownsBoth = permissions.mayMoveMemberships(step.from(), step.to());
    Descendants.Departure move = new Descendants.Departure(record, step.from(), true, ownsBoth);
    Ref carried =
        ownsBoth
            ? descendants.find(
                move, SyncedTable::needsConsent, ref -> !hasConsented(memberOf(ref), step.to()))
            : descendants.find(
                move,
                table ->
                    !table.isMembership()
                        && table.guardsMoves(
                            permissions.role(step.table(), Action.UPDATE, step.from(), step.to())),
                any -> true);
    return carried == null
        ? null
        : "would carry "
            + carried
            + (ownsBoth
                ? ", which names a user who has no role there"
                : ", so it needs a higher role on both sides");
  }

  private @Nullable String memberOf(Ref membership) {
    return RecordKeys.member(
        write.table(membership), versions.stored(requireNonNull(cache.live(membership))).values());
  }

  private @Nullable String whyNotTakeAlong(Ref record, String scope) {
    Ref taken =
        permissions.owns(scope)
            ? null
            : descendants.find(
                new Descendants.Departure(record, scope, false, write.table(record).isRoot()),
                SyncedTable::guardsDeletes,
                any -> true);
    return taken == null ? null : "would take " + taken + " along, so it needs the role owner";
  }
}
