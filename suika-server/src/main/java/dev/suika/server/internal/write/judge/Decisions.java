package dev.suika.server.internal.write.judge;

import dev.suika.server.internal.store.rows.Ref;
import dev.suika.server.internal.store.rows.Scope;
import dev.suika.server.internal.write.change.Change;
import dev.suika.server.internal.write.change.Write;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** The decisions of one pass over a write. Each is final for that pass once it is added. */
public final class Decisions {
  private final Write write;
  private final List<Diff> diffs;
  private final @Nullable Decision[] byIndex;
  private final Diff[] diffsByIndex;
  private final Set<String> createdScopes = new HashSet<>();

  /** Starts a pass, in which the rejections of earlier ones stand. */
  public Decisions(Write write, List<Diff> diffs, Collection<Decision> rejected) {
    this.write = write;
    this.diffs = diffs;
    this.byIndex = new Decision[diffs.size()];
    this.diffsByIndex = new Diff[diffs.size()];
    diffs.forEach(diff -> diffsByIndex[diff.change().index()] = diff);
    rejected.forEach(this::add);
  }

  public void add(Decision decision) {
    byIndex[decision.change().index()] = decision;
    if (decision.diff().table().isRoot() && decision.stores() && !decision.diff().wasLive()) {
      createdScopes.add(Scope.ofRoot(decision.ref()));
    }
  }

  /** Parents first. */
  public List<Diff> undecided() {
    return diffs.stream().filter(diff -> byIndex[diff.change().index()] == null).toList();
  }

  /** Parents first. */
  public List<Decision> where(Predicate<Decision> wanted) {
    List<Decision> found = new ArrayList<>();
    for (Diff diff : diffs) {
      Decision decision = byIndex[diff.change().index()];
      if (decision != null && wanted.test(decision)) {
        found.add(decision);
      }
    }
    return found;
  }

  /** Null if the write does not change this record, or its turn has not come. */
  public @Nullable Decision of(Ref ref) {
    Change change = write.change(ref);
    return change == null ? null : byIndex[change.index()];
  }

  /** Whether the write creates or updates this record, and that has not been rejected. */
  boolean writes(Ref ref) {
    Diff diff = standing(ref);
    return diff != null && !diff.change().isDelete();
  }

  /** The write's change to this record, unless that has been rejected. */
  @Nullable Diff standing(Ref ref) {
    Change change = write.change(ref);
    Decision decision = change == null ? null : byIndex[change.index()];
    return change == null || (decision != null && decision.isRejected())
        ? null
        : diffsByIndex[change.index()];
  }

  /** The write's change to this record, if it is decided that this is stored. */
  @Nullable Diff stored(Ref ref) {
    Decision decision = of(ref);
    return decision != null && decision.stores() ? decision.diff() : null;
  }

  /** Whether the write creates this scope's root. Roots are decided before all that they hold. */
  public boolean createsRootOf(String scope) {
    return createdScopes.contains(scope);
  }

  /** Whether any live record that can be shared is given another first parent. */
  boolean anyMove() {
    return diffs.stream()
        .anyMatch(
            diff ->
                diff.wasLive()
                    && diff.table().isShareable()
                    && !diff.parents().isEmpty()
                    && diff.changesParent(0));
  }
}
