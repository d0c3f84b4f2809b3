package dev.suika.server.internal.write.apply;

import static java.util.Objects.requireNonNull;

import dev.suika.server.internal.access.Permissions;
import dev.suika.server.internal.pull.Marks;
import dev.suika.server.internal.schema.RecordKeys;
import dev.suika.server.internal.store.rows.Entry;
import dev.suika.server.internal.store.rows.Ref;
import dev.suika.server.internal.store.rows.Scope;
import dev.suika.server.internal.store.tables.Entries;
import dev.suika.server.internal.store.tables.Keys;
import dev.suika.server.internal.transaction.TransactionCache;
import dev.suika.server.internal.write.change.Write;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.BiPredicate;
import org.jspecify.annotations.Nullable;

/**
 * Takes descendants along with a record that moved or was deleted. They are found by index, a block
 * at a time, and through a queue: a chain may be of any depth.
 */
final class Cascade {
  /**
   * The children of {@code parent} in the scope {@code from} go to {@code to}, or else are deleted.
   *
   * @param memberships whether those go too
   * @param hides whether the parent may only be hidden, so that those which are deleted must be
   *     kept
   */
  private record Follow(
      Ref parent, String from, @Nullable String to, boolean memberships, boolean hides) {}

  private final Write write;
  private final TransactionCache cache;
  private final Permissions permissions;
  private final Mutations mutations;
  private final Hiding hiding;
  private final BiPredicate<Entry, String> mayJoin;
  private final Deque<Follow> follows = new ArrayDeque<>();
  private final Deque<Follow> gatherings = new ArrayDeque<>();

  Cascade(
      Write write,
      TransactionCache cache,
      Permissions permissions,
      BiPredicate<Entry, String> mayJoin,
      Mutations mutations,
      Hiding hiding) {
    this.mayJoin = mayJoin;
    this.hiding = hiding;
    this.write = write;
    this.cache = cache;
    this.permissions = permissions;
    this.mutations = mutations;
  }

  void moveChildren(Ref parent, String from, String to) {
    add(follows, new Follow(parent, from, to, permissions.mayMoveMemberships(from, to), false));
  }

  /**
   * A new record takes in what its author made under it while it was unknown, as far as that may
   * join.
   */
  void gatherChildren(Ref parent, String to) {
    add(
        gatherings,
        new Follow(parent, write.home(), to, permissions.mayBringMemberships(to), false));
  }

  void deleteChildren(Ref parent, String scope, boolean hides) {
    add(
        follows,
        new Follow(
            parent, scope, null, permissions.owns(scope) || write.table(parent).isRoot(), hides));
  }

  private void add(Deque<Follow> queue, Follow follow) {
    if (write.table(follow.parent()).hasChildren()) {
      queue.add(follow);
    }
  }

  /** Does all that was asked for. A record leaves its keys as it goes, so cycles end. */
  void run() {
    while (!gatherings.isEmpty()) {
      Map<Keys.Key, Follow> block = nextBlock(gatherings);
      cache.scanHolders(
          block.keySet(),
          found -> {
            cache.prefetch(found.stream().map(write.schema()::ref).toList());
            found.forEach(child -> gather(child, requireNonNull(block.get(child.key()))));
            return false;
          });
    }
    while (!follows.isEmpty()) {
      Map<Keys.Key, Follow> block = nextBlock(follows);
      for (List<Keys.Holder> found = cache.someHolders(block.keySet());
          !found.isEmpty();
          found = cache.someHolders(block.keySet())) {
        List<Ref> refs = found.stream().map(write.schema()::ref).toList();
        cache.prefetchScopesLate(
            refs.stream().filter(ref -> write.table(ref).isRoot()).map(Scope::ofRoot).toList());
        cache.prefetch(refs);
        found.forEach(child -> carry(child, requireNonNull(block.get(child.key()))));
      }
    }
  }

  private Map<Keys.Key, Follow> nextBlock(Deque<Follow> queue) {
    Map<Keys.Key, Follow> block = new LinkedHashMap<>();
    while (block.size() < Entries.BLOCK && !queue.isEmpty()) {
      Follow follow = queue.remove();
      RecordKeys.children(
              write.table(follow.parent()),
              follow.from(),
              follow.parent().id(),
              follow.to() != null,
              follow.memberships())
          .forEach(key -> block.put(key, follow));
    }
    return block;
  }

  private void gather(Keys.Holder child, Follow follow) {
    Entry live = cache.live(write.schema().ref(child));
    if (live == null || mayJoin.test(live, requireNonNull(follow.to()))) {
      carry(child, follow);
    }
  }

  private void carry(Keys.Holder child, Follow follow) {
    Ref ref = write.schema().ref(child);
    Entry live = cache.live(ref);
    String to = follow.to();
    String from = write.table(ref).isRoot() ? Scope.ofRoot(ref) : follow.from();
    if (live == null || !live.scope().equals(from)) {
      if (cache.holders(child.key()).contains(child)) {
        throw new IllegalStateException("the index names " + ref + ", which is not there");
      }
      return;
    }
    if (to == null) {
      if (follow.hides()) {
        hiding.keep(live, follow.parent());
      }
      mutations.delete(live, Marks.NONE);
    } else {
      mutations.store(ref, to, new Contents(cache.data(live), cache.aside(live)), Marks.NONE);
    }
    add(follows, new Follow(ref, from, to, follow.memberships(), follow.hides()));
  }
}
