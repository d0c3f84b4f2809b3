package dev.suika.server.internal.write.apply;

import static java.util.Objects.requireNonNull;

import dev.suika.server.internal.access.Permissions;
import dev.suika.server.internal.pull.Marks;
import dev.suika.server.internal.schema.RecordKeys;
import dev.suika.server.internal.schema.SyncedTable;
import dev.suika.server.internal.store.rows.Entry;
import dev.suika.server.internal.store.rows.Ref;
import dev.suika.server.internal.store.tables.Keys;
import dev.suika.server.internal.transaction.TransactionCache;
import dev.suika.server.internal.write.change.AsideMerge;
import dev.suika.server.internal.write.change.Change;
import dev.suika.server.internal.write.change.Verdict;
import dev.suika.server.internal.write.change.Write;
import dev.suika.server.internal.write.judge.Decision;
import dev.suika.server.internal.write.judge.Decisions;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.function.BiPredicate;
import org.jspecify.annotations.Nullable;

/** Carries out a write's verdicts. Nothing here can refuse. */
public final class Applier {
  private final Write write;
  private final TransactionCache cache;
  private final Permissions permissions;
  private final Mutations mutations;
  private final Cascade cascade;
  private final Hiding hiding;
  private final Marks marks;
  private final Set<Ref> destroyed = new LinkedHashSet<>();

  public Applier(
      Write write,
      TransactionCache cache,
      Permissions permissions,
      BiPredicate<Entry, String> mayJoin,
      Mutations mutations,
      Hiding hiding) {
    this.hiding = hiding;
    this.write = write;
    this.cache = cache;
    this.permissions = permissions;
    this.mutations = mutations;
    this.cascade = new Cascade(write, cache, permissions, mayJoin, mutations, hiding);
    this.marks = write.author().marks();
  }

  /**
   * Stores the records, then moves their descendants, then deletes. Returns the records that it
   * gave another name.
   */
  public Set<Ref> apply(Decisions decisions) {
    // First, so that order does not matter: two records may swap names, or take a deleted one's.
    loading(decisions.where(Applier::mayReleaseName)).forEach(this::releaseNames);
    Set<Ref> renamed = new HashSet<>();
    for (Decision decision : loading(decisions.where(Decision::stores))) {
      if (store(decision)) {
        renamed.add(decision.ref());
      }
    }
    cascade.run();
    // Before the write's own deletes, whose victims their author knows of.
    List<Decision> orphans = decisions.where(each -> each.deletes() && !each.change().isDelete());
    loading(orphans).forEach(this::delete);
    cascade.run();
    for (Decision kept :
        loading(
            decisions.where(
                each ->
                    !each.change().isDelete()
                        && !each.isRejected()
                        && (!orphans.isEmpty() || !(each.stores() || each.diff().wasLive()))))) {
      if (cache.live(kept.ref()) == null) {
        destroyed.add(kept.ref());
      }
    }
    loading(decisions.where(each -> each.deletes() && each.change().isDelete()))
        .forEach(this::delete);
    cascade.run();
    return renamed;
  }

  /**
   * The records that were accepted and are gone all the same, through no delete of this write's.
   */
  public Set<Ref> destroyed() {
    return destroyed;
  }

  /** Done even for a write that fails, or the device would be refused for ever. */
  public void reissueTombstones(Decisions decisions) {
    loading(
            decisions.where(
                decision ->
                    decision.verdict() instanceof Verdict.Reject reject
                        && reject.reissuesTombstone()))
        .forEach(decision -> mutations.reissueTombstone(decision.ref()));
  }

  private Iterable<Decision> loading(List<Decision> decisions) {
    return cache.loading(decisions, (decision, refs) -> refs.add(decision.ref()));
  }

  private static boolean mayReleaseName(Decision decision) {
    return decision.diff().wasLive()
        && decision.diff().table().hasUniqueNames()
        && (decision.stores() || decision.deletes());
  }

  private void releaseNames(Decision decision) {
    SyncedTable table = decision.diff().table();
    String id = decision.ref().id();
    Entry live = requireNonNull(cache.live(decision.ref()));
    Set<Keys.Holder> held = RecordKeys.of(table, live.scope(), id, cache.values(table, live));
    if (decision.verdict() instanceof Verdict.Store store) {
      held.removeAll(
          RecordKeys.of(
              table, store.scope(), id, table.codec().decode(contents(decision, live).json())));
    }
    held.stream().filter(RecordKeys::isName).forEach(mutations::releaseName);
  }

  private boolean store(Decision decision) {
    Ref ref = decision.ref();
    String scope = decision.placement().scope();
    Entry live = cache.live(ref);
    if (live == null && !hiding.isLinked(ref)) {
      ReusedIds.discardOthersFiles(write.schema(), cache, permissions, ref, scope);
    }
    boolean renamed =
        mutations.store(
            ref,
            scope,
            contents(decision, live),
            decision.diff().altered() ? marks.withoutEcho() : marks);
    if (live != null && !live.scope().equals(scope)) {
      cascade.moveChildren(ref, live.scope(), scope);
    } else if (live == null
        && ref.isGlobal()
        && write.author().user() != null
        && !write.home().equals(scope)) {
      cascade.gatherChildren(ref, scope);
    }
    return renamed;
  }

  /** The whole record as it is to be stored. */
  private Contents contents(Decision decision, @Nullable Entry live) {
    Change change = decision.change();
    byte[] kept = live == null ? null : cache.aside(live);
    if (change.hasAllColumns()
        && !change.hasExtras()
        && kept == null
        && decision.diff().corrections().isEmpty()) {
      return new Contents(write.json(change), null);
    }
    SyncedTable table = change.table();
    @Nullable Object[] stored = live == null ? null : cache.values(table, live);
    @Nullable Object[] values = decision.diff().values(write, stored);
    return new Contents(
        table.codec().encode(change.ref().id(), values),
        AsideMerge.of(write, change, kept, stored, values, decision.diff().corrections().keySet())
            .json());
  }

  private void delete(Decision decision) {
    Entry live = cache.live(decision.ref());
    boolean hides = hiding.isLinked(decision.ref());
    if (live != null) {
      // A record that is made under a hidden parent appears when that does.
      for (Ref parent : decision.diff().parents()) {
        if (!hides && parent != null && cache.live(parent) == null && hiding.isHidden(parent)) {
          hiding.keep(live, parent);
          hides = true;
        }
      }
      mutations.delete(live, decision.change().isDelete() ? marks : Marks.NONE);
    }
    cascade.deleteChildren(
        decision.ref(), live == null ? decision.placement().scope() : live.scope(), hides);
  }
}
