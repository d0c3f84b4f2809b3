package dev.suika.server.internal.write;

import dev.suika.server.internal.access.Permissions;
import dev.suika.server.internal.store.rows.Entry;
import dev.suika.server.internal.store.rows.Ref;
import dev.suika.server.internal.transaction.TransactionCache;
import dev.suika.server.internal.write.change.Change;
import dev.suika.server.internal.write.change.Outcome;
import dev.suika.server.internal.write.change.Verdict;
import dev.suika.server.internal.write.change.Write;
import dev.suika.server.internal.write.judge.Decision;
import dev.suika.server.internal.write.judge.Decisions;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;

/** Tells an author what became of their changes. */
record Results(Write write, TransactionCache cache, Permissions permissions) {
  List<Outcome.Result> of(Decisions decisions, Set<Ref> renamed) {
    if (!write.author().needsEveryResult()) {
      return decisions.where(Decision::isRejected).stream().map(Results::bare).toList();
    }
    List<Outcome.Result> results = new ArrayList<>();
    for (Decision decision :
        cache.loading(decisions.where(any -> true), (each, refs) -> refs.add(each.ref()))) {
      results.add(full(decision, decision.diff().altered() || renamed.contains(decision.ref())));
    }
    return results;
  }

  /** Says nothing of the stored record. */
  private static Outcome.Result bare(Decision decision) {
    return decision.verdict() instanceof Verdict.Reject reject
        ? new Outcome.Result(decision.ref(), reject.code(), reject.reason(), null, 0, null, false)
        : new Outcome.Result(decision.ref(), null, "", null, 0, null, true);
  }

  private Outcome.Result full(Decision decision, boolean altered) {
    Change change = decision.change();
    Outcome.Result bare = bare(decision);
    Entry now = cache.current(change.ref());

    if (now == null || !permissions.canRead(now.scope())) {
      return bare;
    }
    // Columns that changed nothing are accepted from any USN, so the others may be news to the
    // sender.
    boolean behind =
        decision.verdict() instanceof Verdict.Ignore
            && !change.hasAllColumns()
            && !new Change.Base(now.scope(), now.usn()).equals(change.base());
    return bare.showing(write, now, altered || behind, () -> cache.data(now));
  }
}
