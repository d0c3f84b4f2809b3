package dev.suika.server.internal.linked.push;

import static java.util.Objects.requireNonNull;

import dev.suika.core.internal.Text;
import dev.suika.server.RecordChange;
import dev.suika.server.internal.access.Permissions;
import dev.suika.server.internal.linked.catalog.AppSession;
import dev.suika.server.internal.linked.catalog.Attribute;
import dev.suika.server.internal.linked.catalog.Bindings;
import dev.suika.server.internal.linked.catalog.Catalog;
import dev.suika.server.internal.linked.mirror.Drain;
import dev.suika.server.internal.linked.state.ChangeQueue;
import dev.suika.server.internal.linked.state.Link;
import dev.suika.server.internal.linked.state.Links;
import dev.suika.server.internal.linked.state.RowKey;
import dev.suika.server.internal.store.rows.Ref;
import dev.suika.server.internal.store.sql.Sql;
import dev.suika.server.internal.store.sql.StoreException;
import dev.suika.server.internal.transaction.TransactionCache;
import dev.suika.server.internal.util.Graph;
import dev.suika.server.internal.write.Backing;
import dev.suika.server.internal.write.apply.Hiding;
import dev.suika.server.internal.write.change.Verdict;
import dev.suika.server.internal.write.change.Write;
import dev.suika.server.internal.write.judge.Decision;
import dev.suika.server.internal.write.judge.Decisions;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.Consumer;
import java.util.stream.Collectors;

/**
 * The linked tables behind one write. The store then takes the write as it was sent, and is
 * corrected by the rows.
 */
public final class WriteThrough implements Backing {
  private final Write write;
  private final TransactionCache cache;
  private final Sql sql;
  private final Bindings bindings;
  private final Drain drain;
  private final Set<RowKey> locked;
  private final List<Ref> rowless = new ArrayList<>();
  private boolean stored;

  /** {@code locked} are the rows that {@link RowLocks} took before the last drain. */
  public WriteThrough(
      Write write, TransactionCache cache, Bindings bindings, Drain drain, Set<RowKey> locked) {
    this.write = write;
    this.cache = cache;
    this.sql = cache.sql();
    this.bindings = bindings;
    this.drain = drain;
    this.locked = locked;
  }

  @Override
  public Hiding hiding() {
    return drain.hiding();
  }

  /** Throws {@link Busy}. */
  @Override
  public List<Decision> write(Decisions decisions, Permissions permissions) {
    List<Decision> linked =
        decisions.where(
            each -> bindings.isLinked(each.ref().table()) && (each.stores() || each.deletes()));
    List<RowChange> changes = new ArrayList<>();
    Set<Ref> named = new HashSet<>();
    for (Decision decision : cache.loading(linked, Decision::addRefs)) {
      named.add(decision.ref());
      if (decision.stores() || decision.diff().wasLive()) {
        changes.add(
            RowChange.of(
                decision, requireNonNull(bindings.of(decision.ref().table())), write, cache));
      }
    }
    changes.forEach(
        change ->
            change.targets.values().stream()
                .filter(target -> Text.isId(target.id()))
                .forEach(named::add));
    Map<Ref, Link> links = Links.ofRecords(sql, named);
    requireLocked(changes, links);
    Set<Ref> stillborn = stillborn(linked, changes);

    RowRules rules = new RowRules(write, cache, permissions, decisions, links, stillborn);
    List<Decision> refused = new ArrayList<>();
    for (RowChange change : cache.loading(changes, WriteThrough::addRefs)) {
      Verdict.Reject objection = rules.objection(change);
      if (objection != null) {
        refused.add(change.decision.with(objection));
      }
    }
    changes.removeIf(change -> stillborn.contains(change.ref()));
    if (refused.isEmpty()) {
      refused.addAll(writeRows(changes, links));
    }
    if (refused.isEmpty()) {
      stillborn.stream().filter(ref -> !links.containsKey(ref)).forEach(rowless::add);
      stored = !linked.isEmpty();
    }
    return refused;
  }

  private static void addRefs(RowChange change, List<Ref> refs) {
    refs.add(change.ref());
    change.targets.values().stream().filter(target -> Text.isId(target.id())).forEach(refs::add);
  }

  /** A row may have been made, or got another key, since the rows were locked. */
  private void requireLocked(List<RowChange> changes, Map<Ref, Link> links) {
    for (RowChange change : changes) {
      Link link = links.get(change.ref());
      if (change.kind != RowChange.Kind.INSERT
          && !locked.contains(requireNonNull(link, "a live linked record has a link").row())) {
        throw new Busy();
      }
    }
  }

  /** The new records that a deleted parent takes along. They get no row. */
  private static Set<Ref> stillborn(List<Decision> linked, List<RowChange> changes) {
    Graph<Ref> parents = new Graph<>();
    changes.stream()
        .filter(change -> change.kind == RowChange.Kind.INSERT)
        .forEach(
            change ->
                parents.add(
                    change.ref(),
                    change.decision.diff().parents().stream()
                        .limit(1)
                        .filter(Objects::nonNull)
                        .toList()));
    return parents
        .leadingTo(
            linked.stream()
                .filter(each -> each.deletes() && !each.diff().wasLive())
                .map(Decision::ref)
                .toList())
        .keySet();
  }

  private List<Decision> writeRows(List<RowChange> changes, Map<Ref, Link> links) {
    List<RowChange> ordered =
        RowOrder.of(
            changes.stream()
                .filter(change -> change.kind != RowChange.Kind.UPDATE || !change.written.isEmpty())
                .toList());
    offerIds(ordered);
    Map<Ref, String> keys = new HashMap<>();
    Map<RowChange, String> refusals = ordered.isEmpty() ? Map.of() : attempt(ordered, links, keys);
    if (!refusals.isEmpty()) {
      Map<Ref, Decision> refused = new LinkedHashMap<>();
      refusals.forEach(
          (change, reason) ->
              refused.putIfAbsent(change.ref(), change.decision.with(Verdict.forbidden(reason))));
      return List.copyOf(refused.values());
    }
    saveLinks(keys, links);
    // No trigger has queued those that no statement changed, and the store is about to take them as
    // they were sent.
    ChangeQueue.add(
        sql,
        changes.stream()
            .filter(change -> !keys.containsKey(change.ref()))
            .map(change -> requireNonNull(links.get(change.ref())).row())
            .toList(),
        false);
    return List.of();
  }

  /** Puts the keys of the rows that were inserted or updated into {@code keys}. */
  private Map<RowChange, String> attempt(
      List<RowChange> ordered, Map<Ref, Link> links, Map<Ref, String> keys) {
    Set<String> schemas =
        ordered.stream()
            .map(change -> change.binding.relation().schema())
            .collect(Collectors.toCollection(TreeSet::new));
    sql.script("savepoint app");
    try {
      Sql direct = sql.unpooled();
      AppSession session =
          new AppSession(
              direct, write.author().user(), write.author().claims(), schemas, bindings.timeZone());
      Attempts attempts =
          new Attempts(direct, new RowStatements(write, cache, session), links, keys);
      Map<RowChange, String> refusals = attempts.run(ordered);
      session.end();
      StoreException suspect = attempts.suspectedMisfit();
      if (suspect != null
          && !ordered.stream()
              .map(change -> change.binding.relation())
              .distinct()
              .allMatch(relation -> Catalog.isCurrent(sql, relation))) {
        throw suspect;
      }
      Map<RowChange, String> claims = refusals.isEmpty() ? claims(ordered, keys) : Map.of();
      sql.script(claims.isEmpty() ? "release app" : "rollback to app; release app");
      return claims.isEmpty() ? refusals : claims;
    } catch (Busy e) {
      sql.script("rollback to app; release app");
      throw e;
    }
  }

  /**
   * Refuses the keys that a device chose, and under which rows that lost their parent would turn
   * up.
   */
  private Map<RowChange, String> claims(List<RowChange> changes, Map<Ref, String> keys) {
    Map<RowKey, RowChange> chosen = new HashMap<>();
    for (RowChange change : write.author().isSanitized() ? changes : List.<RowChange>of()) {
      String key = keys.get(change.ref());
      if (key != null && change.writesKey() && change.binding.table().hasChildren()) {
        chosen.put(new RowKey(change.binding.name(), key), change);
      }
    }
    chosen
        .keySet()
        .removeAll(
            Links.ofRows(sql, chosen.keySet()).values().stream()
                .filter(link -> requireNonNull(chosen.get(link.row())).ref().equals(link.ref()))
                .map(Link::row)
                .toList());
    Map<RowChange, String> refusals = new HashMap<>();
    for (RowKey key : Links.followed(sql, chosen.keySet())) {
      refusals.put(
          requireNonNull(chosen.get(key)),
          "has a key that other rows still name as their parent; give it another");
    }
    return refusals;
  }

  /**
   * An id becomes the key unless a row has it, or rows that lost their parent would turn up under
   * it.
   */
  private void offerIds(List<RowChange> changes) {
    Map<RowKey, RowChange> offered = new HashMap<>();
    for (RowChange change : changes) {
      Attribute key = change.openKey();
      String text = key == null ? null : RowStatements.asKey(change.ref().id(), key);
      if (text != null) {
        offered.put(new RowKey(change.binding.name(), text), change);
      }
    }
    offered.keySet().removeAll(Links.ofRows(sql, offered.keySet()).keySet());
    offered
        .keySet()
        .removeAll(
            Links.followed(
                sql,
                offered.keySet().stream()
                    .filter(key -> requireNonNull(offered.get(key)).binding.table().hasChildren())
                    .toList()));
    offered.values().forEach(change -> change.idAsKey = true);
  }

  /** Remembers the keys of new rows, and of those whose key the write has changed. */
  private void saveLinks(Map<Ref, String> keys, Map<Ref, Link> links) {
    List<RowKey> outdated = new ArrayList<>();
    List<Link> made = new ArrayList<>();
    keys.forEach(
        (ref, key) -> {
          RowKey row = new RowKey(ref.table(), key);
          Link old = links.get(ref);
          if (old == null) {
            made.add(new Link(row, ref.id(), ref.space(), true, false, 0, null));
          } else if (!old.row().equals(row)) {
            outdated.add(old.row());
            made.add(old.withRow(row));
          }
        });
    Links.delete(sql, outdated);
    List<RowKey> rows = made.stream().map(Link::row).toList();
    // A row that this write deleted may have had the same key.
    Map<RowKey, Link> replaced = Links.ofRows(sql, rows);
    replaced.values().stream().map(Link::ref).filter(Objects::nonNull).forEach(rowless::add);
    Links.delete(sql, replaced.keySet());
    Links.insert(sql, made);
    ChangeQueue.addFollowersOf(
        sql,
        rows.stream()
            .filter(row -> requireNonNull(bindings.of(row.table())).table().hasChildren())
            .toList());
  }

  @Override
  public void readBack(List<RecordChange> events, Consumer<Ref> corrected) {
    drain.events().add(events);
    if (stored) {
      drain.takeOwn(
          rowless,
          ref -> {
            if (write.change(ref) != null) {
              corrected.accept(ref);
            }
          });
    } else {
      drain.settle();
    }
  }
}
