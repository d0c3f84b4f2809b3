package dev.suika.server.internal.linked.mirror;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import dev.suika.core.internal.Text;
import dev.suika.server.internal.linked.catalog.Binding;
import dev.suika.server.internal.linked.catalog.Unfit;
import dev.suika.server.internal.linked.state.Link;
import dev.suika.server.internal.linked.state.Links;
import dev.suika.server.internal.linked.state.RowKey;
import dev.suika.server.internal.schema.SyncedTable;
import dev.suika.server.internal.store.rows.Entry;
import dev.suika.server.internal.store.rows.Ref;
import dev.suika.server.internal.store.rows.Scope;
import dev.suika.server.internal.transaction.TransactionCache;
import dev.suika.server.internal.util.Graph;
import dev.suika.server.internal.write.apply.MirrorApplier;
import dev.suika.server.internal.write.change.Verdict;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Finds where each of a block of one table's rows belongs, and stores it there. */
final class BlockMirror {
  private static final Logger LOG = LoggerFactory.getLogger(BlockMirror.class);
  private static final int MAX_KEY_BYTES = 2000;
  private static final int MAX_LOGGED = 10;

  private final TransactionCache cache;
  private final Binding binding;
  private final SyncedTable table;
  private final BlockLinks links;
  private final MirrorApplier applier;
  private final Removals removals;
  private final int maxRecordBytes;
  private final Consumer<Ref> changed;
  private final Map<Ref, Ref> returned = new LinkedHashMap<>();
  private final List<RowKey> shifted = new ArrayList<>();
  private final Set<RowKey> needed = new LinkedHashSet<>();
  private Set<Ref> reserved = Set.of();
  private boolean changedAnId;
  private int logged;

  BlockMirror(
      TransactionCache cache,
      Binding binding,
      BlockLinks links,
      MirrorApplier applier,
      Removals removals,
      int maxRecordBytes,
      Consumer<Ref> changed) {
    this.cache = cache;
    this.binding = binding;
    this.table = binding.table();
    this.links = links;
    this.applier = applier;
    this.removals = removals;
    this.maxRecordBytes = maxRecordBytes;
    this.changed = changed;
  }

  static boolean fitsIndex(RowKey key) {
    return key.key().length() <= MAX_KEY_BYTES / 4
        || key.key().getBytes(UTF_8).length <= MAX_KEY_BYTES;
  }

  /** {@code mayWait} says whether a row can be put off until its parent has been read. */
  void follow(List<Row> rows, Predicate<Row> mayWait) {
    prefetch(rows);
    for (Row row : table.isRecursive() ? parentsFirst(rows) : rows) {
      Link link = links.of(row.key());
      Ref ref = link.ref();
      if (row.state() == Row.State.GONE) {
        links.remove(row.key());
        if (ref != null) {
          removals.delete(ref);
          leave(link, ref);
        }
      } else if (row.state() == Row.State.SOFT_DELETED) {
        hide(link, 0, null);
      } else {
        place(row, link, mayWait);
      }
    }
  }

  private List<Row> parentsFirst(List<Row> rows) {
    Map<RowKey, Row> byKey = new HashMap<>();
    Graph<RowKey> parents = new Graph<>();
    for (Row row : rows) {
      RowKey parent = row.parent(binding);
      byKey.put(row.key(), row);
      parents.add(row.key(), parent == null ? List.of() : List.of(parent));
    }
    return parents.targetsFirst().stream().map(byKey::get).filter(Objects::nonNull).toList();
  }

  /** Locks and reads what the rows are likely to need. */
  private void prefetch(List<Row> rows) {
    Set<String> scopes = new HashSet<>();
    Set<Ref> refs = new HashSet<>();
    List<Ref> moving = new ArrayList<>();
    for (Row row : rows) {
      Link link = links.of(row.key());
      RowKey parentKey = row.parent(binding);
      Ref parent = parentKey == null ? null : links.of(parentKey).ref();
      String home =
          row.owner() != null ? home(row.owner()) : parent != null ? parent.space() : Ref.GLOBAL;
      Ref likely = table.ref(home, link.id());
      String scope =
          table.isRoot()
              ? Scope.ofRoot(likely)
              : !likely.isGlobal() ? likely.space() : parentKey == null ? home : Ref.GLOBAL;
      Ref had = link.ref();
      if (row.state() != Row.State.GONE && row.state() != Row.State.SOFT_DELETED) {
        refs.add(likely);
        scopes.add(scope);
        if (!likely.equals(had) && links.find(row.key()) != null) {
          moving.add(likely);
        }
      }
      if (had != null) {
        refs.add(had);
      }
      if (parent != null) {
        refs.add(parent);
      }
    }
    scopes.remove(Ref.GLOBAL);
    cache.prefetchScopes(scopes);
    cache.prefetch(refs);
    reserved = Links.ofRecords(cache.sql(), moving).keySet();
  }

  private @Nullable Entry live(@Nullable Ref ref) {
    return ref == null ? null : cache.live(ref);
  }

  private void place(Row row, Link link, Predicate<Row> mayWait) {
    RowKey parentKey = row.parent(binding);
    Entry parent = parentKey == null ? null : live(links.of(parentKey).ref());
    Entry old = link.hidden() ? null : live(link.ref());
    if (parentKey != null && parent == null) {
      // Devices would drop their unsent edits of a record that left, even if it came back at once.
      if (old != null && mayWait.test(row)) {
        needed.addAll(List.of(parentKey, row.key()));
      } else {
        hide(link, parentKey.mark(), null);
      }
      return;
    }
    String space = space(row, parent);
    if (space == null) {
      hide(link, 0, null);
      return;
    }
    Ref ref = freeRef(link, space);
    String problem = null;
    byte[] json;
    try {
      json = encode(row, ref.id());
    } catch (Unfit e) {
      problem = String.valueOf(e.getMessage());
      if (old == null) {
        hide(link, 0, problem);
        return;
      }
      json = table.codec().encode(ref.id(), lastGood(row, old));
    }
    String scope = table.isRoot() ? Scope.ofRoot(ref) : space;
    store(row, link, old, ref, scope, json);
    boolean apart = parent != null && !parent.scope().equals(scope);
    save(
        link,
        new Link(
            link.row(),
            ref.id(),
            ref.space(),
            link.pushed(),
            false,
            parentKey != null && apart ? parentKey.mark() : 0,
            problem));
  }

  /** The scope of a record that is no root, or null if it would reach nobody. */
  private @Nullable String space(Row row, @Nullable Entry parent) {
    if (table.isRoot() || table.isPublic()) {
      return Scope.PUBLIC;
    }
    if (parent != null && (table.isShareable() || row.owner() == null)) {
      return parent.scope();
    }
    return row.owner() == null ? null : home(row.owner());
  }

  private String home(String owner) {
    return table.isProfile() ? Scope.ofProfile(owner) : Scope.ofUser(owner);
  }

  /** A record gets another id only if its new owner has one with the same. */
  private Ref freeRef(Link link, String space) {
    Ref ref = table.ref(space, link.id());
    boolean stays = ref.equals(link.ref());
    if ((stays && !link.hidden())
        || (cache.live(ref) == null && (stays || !reserved.contains(ref)))) {
      return ref;
    }
    changedAnId = true;
    return table.ref(space, requireNonNull(links.makeIds(List.of(link.row())).get(link.row())));
  }

  private byte[] encode(Row row, String id) {
    if (!fitsIndex(row.key())) {
      throw new Unfit("has a key of more than " + MAX_KEY_BYTES + " bytes");
    }
    @Nullable Object[] values = new Object[row.texts().length];
    for (int i = 0; i < values.length; i++) {
      values[i] = value(row, i);
    }
    byte[] json = table.codec().encode(id, values);
    if (row.state() == Row.State.TOO_LARGE || json.length > maxRecordBytes) {
      throw new Unfit(Verdict.tooLarge(maxRecordBytes).reason());
    }
    return json;
  }

  private @Nullable Object value(Row row, int position) {
    RowKey target = row.target(binding, position);
    return target != null
        ? links.of(target).id()
        : binding.fields().get(position).fromSql(row.texts()[position]);
  }

  /** Who may read what must follow the row even so. */
  private @Nullable Object[] lastGood(Row row, Entry old) {
    @Nullable Object[] values = cache.values(table, old);
    for (int i = 0; i < values.length; i++) {
      values[i] = binding.decidesAccess(i) ? value(row, i) : values[i];
    }
    return values;
  }

  private void store(Row row, Link link, @Nullable Entry old, Ref ref, String scope, byte[] json) {
    String creator = table.isRoot() ? cache.scope(scope).creator() : null;
    // Without an owner column, a root that a device made is its creator's, as in any other table.
    String owner =
        !table.isRoot()
            ? null
            : binding.owner() != null ? row.owner() : link.pushed() ? creator : null;
    boolean stays = old != null && old.ref().equals(ref);
    if (old != null
        && stays
        && old.scope().equals(scope)
        && Objects.equals(creator, owner)
        && old.size() == json.length
        && Arrays.equals(cache.data(old), json)) {
      return;
    }
    byte[] aside = old == null ? null : cache.aside(old);
    if (old != null && !stays) {
      applier.remove(old.ref());
      changed.accept(old.ref());
    }
    Ref had = link.ref();
    if (had == null) {
      applier.admitNew(ref, scope, owner);
    }
    applier.store(ref, scope, json, aside);
    if (table.isRoot()) {
      applier.setOwner(scope, owner);
    }
    changed.accept(ref);
    if (had != null) {
      applier.moveFiles(had, ref);
    }
    if (!stays && table.hasChildren()) {
      shifted.add(link.row());
      if (had != null) {
        returned.put(had, ref);
      }
    }
  }

  private void hide(Link link, long follows, @Nullable String problem) {
    Ref ref = link.ref();
    if (ref != null && !link.hidden()) {
      removals.hide(ref);
      leave(link, ref);
    }
    save(
        link, new Link(link.row(), link.id(), link.space(), link.pushed(), true, follows, problem));
  }

  private void leave(Link link, Ref ref) {
    shifted.add(link.row());
    changed.accept(ref);
  }

  private void save(Link before, Link link) {
    if (link.problem() != null
        && !link.problem().equals(before.problem())
        && logged++ < MAX_LOGGED) {
      LOG.warn(
          "The row {} of {} {}, so {}",
          Text.quote(link.row().key()),
          binding.relation(),
          link.problem(),
          link.hidden() ? "no device gets it" : "devices keep its last good version");
    }
    if (fitsIndex(link.row())) {
      links.put(link);
    }
  }

  /** The records that are back in the store, each mapped from what it was. */
  Map<Ref, Ref> returned() {
    return returned;
  }

  /** The rows that have appeared, left or changed their owner. */
  List<RowKey> shifted() {
    return shifted;
  }

  /** The rows that were put off, and their parents. */
  Set<RowKey> needed() {
    return needed;
  }

  boolean changedAnId() {
    return changedAnId;
  }
}
