package dev.suika.server.internal.linked.push;

import static java.util.Objects.requireNonNull;

import dev.suika.core.internal.Column;
import dev.suika.core.internal.Text;
import dev.suika.server.internal.access.Permissions;
import dev.suika.server.internal.linked.state.Link;
import dev.suika.server.internal.schema.SyncedTable;
import dev.suika.server.internal.store.rows.Entry;
import dev.suika.server.internal.store.rows.Ref;
import dev.suika.server.internal.transaction.TransactionCache;
import dev.suika.server.internal.write.change.Verdict;
import dev.suika.server.internal.write.change.Write;
import dev.suika.server.internal.write.judge.Decision;
import dev.suika.server.internal.write.judge.Decisions;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** What a linked table asks of a change, beyond what any table does. */
record RowRules(
    Write write,
    TransactionCache cache,
    Permissions permissions,
    Decisions decisions,
    Map<Ref, Link> links,
    Set<Ref> stillborn) {
  /** Null if it may be written. */
  Verdict.@Nullable Reject objection(RowChange change) {
    Link link = links.get(change.ref());
    if (change.kind == RowChange.Kind.INSERT && link != null) {
      return Verdict.forbidden(
          "has the id of a row that is hidden or marked as deleted; give it another");
    }
    if (link != null
        && link.problem() != null
        && (change.kind == RowChange.Kind.DELETE || !change.written.isEmpty())) {
      return Verdict.forbidden(
          "has a newer version in the database, which cannot be synced: it " + link.problem());
    }
    if (change.kind == RowChange.Kind.DELETE || stillborn.contains(change.ref())) {
      return null;
    }
    for (Map.Entry<Integer, Ref> target : change.targets.entrySet()) {
      Verdict.Reject objection =
          objection(change.binding.fields().get(target.getKey()).column(), target.getValue());
      if (objection != null) {
        return objection;
      }
    }
    return placement(change);
  }

  /**
   * A row cannot stay with its author until its parent turns up: it must hold that parent's key.
   */
  private Verdict.@Nullable Reject objection(Column column, Ref target) {
    Decision decision = decisions.of(target);
    Entry live = Text.isId(target.id()) ? cache.live(target) : null;
    if (live != null
        ? permissions.canRead(live.scope())
        : decision != null && decision.stores() && !stillborn.contains(target)) {
      return null;
    }
    return live == null && decision != null && decision.isRejected()
        ? Verdict.conflict("waits for " + target + ", which was rejected")
        : Verdict.forbidden(
            "names "
                + Text.quote(target.id())
                + " in "
                + column.name()
                + ", which is no record of "
                + target.table()
                + " that this user can read");
  }

  private Verdict.@Nullable Reject placement(RowChange change) {
    SyncedTable table = change.binding.table();
    int parent = change.binding.firstParent();
    String user = write.author().user();
    // Where the owner is the key, the id is all that tells a device whose a profile is.
    if (table.isProfile()
        && change.kind == RowChange.Kind.INSERT
        && user != null
        && Text.isId(user)
        && !user.equals(change.ref().id())
        && change
            .binding
            .relation()
            .key()
            .equals(List.of(requireNonNull(change.binding.owner())))) {
      return Verdict.forbidden("is a profile whose id must be its user's");
    }
    if (parent < 0
        || table.isPublic()
        || table.isRoot()
        || (change.kind == RowChange.Kind.UPDATE && !change.written.get(parent))) {
      return null;
    }
    if (!change.targets.containsKey(parent) && change.binding.owner() == null) {
      return Verdict.forbidden(
          "needs a parent in "
              + change.binding.fields().get(parent).column().name()
              + ", or nobody could read it");
    }
    Entry live = cache.live(change.ref());
    String to = change.decision.placement().scope();
    String forbidden =
        live == null ? null : permissions.whyNotMoveLinked(write.schema(), table, live.scope(), to);
    return forbidden == null ? null : Verdict.forbidden(forbidden);
  }
}
