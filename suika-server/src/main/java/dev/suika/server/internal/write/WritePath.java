package dev.suika.server.internal.write;

import dev.suika.server.WriteRule;
import dev.suika.server.internal.access.Permissions;
import dev.suika.server.internal.pull.PullHistory;
import dev.suika.server.internal.store.rows.Ref;
import dev.suika.server.internal.store.tables.CommitLog;
import dev.suika.server.internal.transaction.TransactionCache;
import dev.suika.server.internal.write.apply.Applier;
import dev.suika.server.internal.write.apply.Mutations;
import dev.suika.server.internal.write.change.Author;
import dev.suika.server.internal.write.change.Outcome;
import dev.suika.server.internal.write.change.PushId;
import dev.suika.server.internal.write.change.Write;
import dev.suika.server.internal.write.judge.Authority;
import dev.suika.server.internal.write.judge.Comparer;
import dev.suika.server.internal.write.judge.Decision;
import dev.suika.server.internal.write.judge.Decisions;
import dev.suika.server.internal.write.judge.Dependants;
import dev.suika.server.internal.write.judge.Diff;
import dev.suika.server.internal.write.judge.Judge;
import dev.suika.server.internal.write.judge.LastOwner;
import dev.suika.server.internal.write.judge.MoveGuard;
import dev.suika.server.internal.write.judge.Placement;
import dev.suika.server.internal.write.judge.Placer;
import dev.suika.server.internal.write.judge.TakenAlong;
import dev.suika.server.internal.write.once.Once;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** What happens to one write, whoever makes it. */
public final class WritePath {
  private final @Nullable WriteRule rule;
  private final boolean listening;

  /** {@code listening} says whether the outcome must list every record that changed. */
  public WritePath(@Nullable WriteRule rule, boolean listening) {
    this.rule = rule;
    this.listening = listening;
  }

  /** Adds the write's lines to {@code log}, which the batch stamps as it commits. */
  public Outcome run(
      Write write, TransactionCache cache, Backing backing, List<CommitLog.Line> log) {
    PushId id = write.pushId();
    Once once = id == null ? null : new Once(write, id, cache);
    Outcome earlier = once == null ? null : once.earlier();
    if (earlier != null) {
      return earlier;
    }

    Write.Condition condition = write.condition();
    if (condition != null && !condition.holds(cache)) {
      return Outcome.NOTHING;
    }

    // Load what the author may read, and had seen.
    Author author = write.author();
    PullHistory history = author.history(cache.sql());
    Permissions before = author.permissions(history.roles());

    // Compare each change with what is stored.
    Comparer comparer = new Comparer(write, cache, history.roles(), rule);
    List<Diff> sent = comparer.compare();

    // Place and judge, parents first. In a partial write a rejection takes its dependants along,
    // and the rest is judged again: a rejected move or delete leaves other records where they were.
    Map<Ref, Decision> rejected = new HashMap<>();
    Decisions decisions;
    Permissions permissions;
    boolean rejectedMore;
    do {
      List<Diff> diffs =
          new MoveGuard(write, cache, before, comparer, rejected.keySet()).correct(sent);
      decisions = new Decisions(write, diffs, rejected.values());
      permissions = before.creating(decisions::createsRootOf);
      decide(write, cache, history, permissions, decisions);
      List<Decision> found = decisions.where(Decision::isRejected);
      if (write.isPartial()) {
        found.addAll(new Dependants(write, cache, permissions, decisions).of(found));
      }
      if (write.isPartial() ? found.size() == rejected.size() : found.isEmpty()) {
        // The app's own tables have the last word.
        List<Decision> refused = backing.write(decisions, permissions);
        refused.forEach(decisions::add);
        found.addAll(refused);
      }
      rejectedMore = found.size() > rejected.size();
      found.forEach(decision -> rejected.put(decision.ref(), decision));
    } while (write.isPartial() && rejectedMore);

    // Store. Until here nothing has changed, so a refusal touches no other write of the batch.
    Mutations mutations = new Mutations(write, cache, listening);
    Applier applier =
        new Applier(
            write,
            cache,
            permissions,
            new Authority(write, cache, permissions, decisions)::mayJoin,
            mutations,
            backing.hiding());
    boolean stores = write.isPartial() || rejected.isEmpty();
    Set<Ref> altered = stores ? applier.apply(decisions) : new HashSet<>();
    applier.reissueTombstones(decisions);

    // Log.
    List<CommitLog.Line> lines = mutations.finish();
    log.addAll(lines);
    backing.readBack(mutations.events(), altered::add);
    Outcome outcome =
        new Outcome(
            new Results(write, cache, permissions).of(decisions, altered),
            mutations.events(),
            decisions.where(each -> each.diff().overflows() && !each.isRejected()).stream()
                .map(Decision::ref)
                .toList(),
            applier.destroyed(),
            mutations.storedBytes(),
            null);
    if (once != null && stores) {
      once.remember(outcome, lines);
    }
    if (condition != null && rejected.isEmpty()) {
      condition.stored(cache);
    }
    return outcome;
  }

  private static void decide(
      Write write,
      TransactionCache cache,
      PullHistory history,
      Permissions permissions,
      Decisions decisions) {
    Authority authority = new Authority(write, cache, permissions, decisions);
    Placer placer = new Placer(write, cache, permissions, decisions, authority);
    Judge judge = new Judge(write, cache, history, permissions, authority);
    List<Decision> forbidden = new ArrayList<>();
    for (Diff diff : cache.loading(decisions.undecided(), Diff::addRefs)) {
      Placement placement = placer.place(diff);
      Decision decision = new Decision(diff, placement, judge.judge(diff, placement));
      decisions.add(decision);
      if (decision.isForbidden()) {
        forbidden.add(decision);
      }
    }
    new TakenAlong(write, cache, permissions, decisions).acquit(forbidden);
    new LastOwner(write, cache, decisions, authority).refusals().forEach(decisions::add);
  }
}
