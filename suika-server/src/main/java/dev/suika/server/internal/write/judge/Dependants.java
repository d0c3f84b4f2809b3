package dev.suika.server.internal.write.judge;

import static java.util.Objects.requireNonNull;

import dev.suika.core.ErrorCode;
import dev.suika.server.internal.access.Permissions;
import dev.suika.server.internal.store.rows.Ref;
import dev.suika.server.internal.transaction.TransactionCache;
import dev.suika.server.internal.util.Graph;
import dev.suika.server.internal.write.change.Verdict;
import dev.suika.server.internal.write.change.Write;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Finds the changes of a partial write that cannot stand without a rejected one. */
public final class Dependants {
  private final Decisions decisions;
  private final Ancestry ancestry;
  private final Deque<Decision> unfollowed = new ArrayDeque<>();
  private final Map<Ref, Decision> found = new LinkedHashMap<>();
  private final Set<Ref> climbed = new HashSet<>();

  public Dependants(
      Write write, TransactionCache cache, Permissions permissions, Decisions decisions) {
    this.decisions = decisions;
    this.ancestry = new Ancestry(write, cache, permissions, this::stored);
  }

  private @Nullable Diff stored(Ref ref) {
    Decision decision = latest(ref);
    return decision != null && decision.stores() ? decision.diff() : null;
  }

  private @Nullable Decision latest(Ref ref) {
    Decision rejected = found.get(ref);
    return rejected != null ? rejected : decisions.of(ref);
  }

  /** Returns those changes, each with its rejection. */
  public List<Decision> of(List<Decision> rejected) {
    if (rejected.isEmpty()) {
      return List.of();
    }
    Map<Ref, List<Decision>> children = childrenByNewParent();
    boolean anyDelete = !decisions.where(Decision::deletes).isEmpty();
    unfollowed.addAll(rejected);
    for (Decision next = unfollowed.poll(); next != null; next = unfollowed.poll()) {
      if (!next.change().isDelete()) {
        for (Decision child : children.getOrDefault(next.ref(), List.of())) {
          reject(child, "waits for its parent " + next.ref() + ", which was rejected");
        }
      }
      if (anyDelete && next.diff().wasLive()) {
        rejectDeletesAbove(next.ref());
      }
    }
    rejectDeletesBelow();
    return List.copyOf(found.values());
  }

  private Map<Ref, List<Decision>> childrenByNewParent() {
    Map<Ref, List<Decision>> children = new HashMap<>();
    for (Decision child : decisions.where(Decision::stores)) {
      List<@Nullable Ref> parents = child.diff().parents();
      for (int i = 0; i < parents.size(); i++) {
        if (parents.get(i) != null && child.diff().changesParent(i)) {
          children.computeIfAbsent(parents.get(i), ref -> new ArrayList<>()).add(child);
        }
      }
    }
    return children;
  }

  /** Climbs from a rejected record, and rejects each delete that would take it. */
  private void rejectDeletesAbove(Ref record) {
    Deque<Ref> climb = new ArrayDeque<>(List.of(record));
    for (Ref ref = climb.poll(); ref != null; ref = climb.poll()) {
      Decision decision = decisions.of(ref);
      if (decision != null && decision.deletes()) {
        reject(decision, "would take " + record + ", which was rejected");
      }
      if (climbed.add(ref)) {
        climb.addAll(ancestry.parents(ref));
      }
    }
  }

  private void reject(Decision decision, String reason) {
    if (!found.containsKey(decision.ref())) {
      Decision rejected = decision.with(Verdict.conflict(reason));
      found.put(decision.ref(), rejected);
      unfollowed.add(rejected);
    }
  }

  /**
   * An app deletes a record by deleting its descendants too, so those deletes share its fate. Under
   * a forbidden delete even one in conflict is forbidden: a client would else send it again, alone.
   */
  private void rejectDeletesBelow() {
    List<Ref> deletes =
        decisions.where(each -> each.change().isDelete() && each.diff().wasLive()).stream()
            .map(Decision::ref)
            .toList();
    if (deletes.stream().allMatch(ref -> error(ref) == null)) {
      return;
    }
    Graph<Ref> graph = ancestry.above(deletes, any -> true);
    for (ErrorCode code : List.of(ErrorCode.FORBIDDEN, ErrorCode.CONFLICT)) {
      Map<Ref, Ref> above =
          graph.leadingTo(deletes.stream().filter(ref -> error(ref) == code).toList());
      for (Ref ref : deletes) {
        if (above.containsKey(ref) && error(ref) != code && error(ref) != ErrorCode.FORBIDDEN) {
          String reason = "goes with the delete of " + above.get(ref) + ", which was rejected";
          found.put(ref, requireNonNull(latest(ref)).with(new Verdict.Reject(code, reason, false)));
        }
      }
    }
  }

  private @Nullable ErrorCode error(Ref ref) {
    return requireNonNull(latest(ref)).verdict() instanceof Verdict.Reject reject
        ? reject.code()
        : null;
  }
}
