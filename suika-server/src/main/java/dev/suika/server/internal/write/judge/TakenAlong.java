package dev.suika.server.internal.write.judge;

import static java.util.Objects.requireNonNull;

import dev.suika.server.internal.access.Permissions;
import dev.suika.server.internal.schema.SyncedTable;
import dev.suika.server.internal.store.rows.Entry;
import dev.suika.server.internal.store.rows.Ref;
import dev.suika.server.internal.store.rows.Scope;
import dev.suika.server.internal.transaction.TransactionCache;
import dev.suika.server.internal.util.Graph;
import dev.suika.server.internal.write.change.Verdict;
import dev.suika.server.internal.write.change.Write;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * An app deletes a record by deleting its descendants too. Those that the server would take along
 * anyway are not asked.
 */
public record TakenAlong(
    Write write, TransactionCache cache, Permissions permissions, Decisions decisions) {
  /** Accepts those of these forbidden deletes. */
  public void acquit(List<Decision> forbidden) {
    List<Ref> candidates =
        forbidden.stream()
            .filter(
                each ->
                    each.change().isDelete()
                        && each.diff().ruleRefusal() == null
                        && permissions.canRead(each.placement().scope()))
            .map(Decision::ref)
            .toList();
    if (candidates.isEmpty()) {
      return;
    }
    Graph<Ref> ancestors =
        new Ancestry(write, cache, permissions, decisions::stored).above(candidates, any -> true);
    Graph<Ref> taking = new Graph<>();
    for (Ref child : ancestors.targetsFirst()) {
      taking.add(
          child, ancestors.targets(child).stream().filter(parent -> takes(parent, child)).toList());
    }
    // Under a delete that is in conflict, they are to share that fate.
    List<Ref> deletes =
        decisions
            .where(each -> each.change().isDelete() && each.diff().wasLive() && !each.isForbidden())
            .stream()
            .map(Decision::ref)
            .toList();
    candidates.stream()
        .filter(taking.leadingTo(deletes)::containsKey)
        .forEach(
            ref -> decisions.add(requireNonNull(decisions.of(ref)).with(new Verdict.Delete())));
  }

  private boolean takes(Ref parent, Ref child) {
    if (write.table(child).isInner()) {
      return true;
    }
    String scope = scope(child);
    if (scope == null || !scope.equals(scope(parent))) {
      return false;
    }
    SyncedTable table = write.table(child);
    Decision root = Scope.isShared(scope) ? decisions.of(Scope.root(scope)) : null;
    return (!table.isMembership()
            || permissions.owns(scope)
            || (root != null && root.deletes())
            || write.table(parent).isRoot())
        && (!table.isLinked() || parent.equals(firstParent(table, child)));
  }

  private @Nullable String scope(Ref ref) {
    Entry live = cache.live(ref);
    return decisions.stored(ref) != null
        ? requireNonNull(decisions.of(ref)).placement().scope()
        : live == null ? null : live.scope();
  }

  private @Nullable Ref firstParent(SyncedTable table, Ref child) {
    Diff diff = decisions.stored(child);
    return (diff != null
            ? diff.parents()
            : write.parents(table, cache.values(table, requireNonNull(cache.live(child)))))
        .get(0);
  }
}
