package dev.suika.server.internal.write.transaction;

import dev.suika.server.internal.store.Entries;
import dev.suika.server.internal.store.Entry;
import dev.suika.server.internal.store.Ref;
import dev.suika.server.internal.store.Scope;
import dev.suika.server.internal.store.Scopes;
import dev.suika.server.internal.store.Sql;
import dev.suika.server.internal.write.change.Change;
import dev.suika.server.internal.write.change.Write;
import java.time.Duration;
import java.util.Collection;
import java.util.Collections;
import java.util.HashSet;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The scopes that a batch of writes locks. They are all taken at the start, in one order, so that
 * two batches cannot wait for each other. A batch that finds it needs another starts again.
 */
public final class ScopeLocks {
  /** The transaction must start again. The scopes that it lacked are then locked too. */
  public static final class Missing extends RuntimeException {
    private static final long serialVersionUID = 1L;

    Missing() {
      super(null, null, false, false);
    }
  }

  private final Set<String> wanted = new TreeSet<>();
  private boolean enforced;
  private @Nullable Consumer<List<String>> lockNow;

  /**
   * For the one transaction that writes linked tables, which learns its scopes from their rows. It
   * takes each when it needs it, in any order: all others wait for a scope only briefly, and then
   * let go of theirs.
   */
  public static ScopeLocks asNeeded(Sql sql, Duration patience) {
    ScopeLocks locks = new ScopeLocks();
    locks.lockNow = scopes -> Scopes.lock(sql, scopes, patience);
    return locks;
  }

  /** Locks what the writes seem to need, and what earlier attempts lacked. Returns those scopes. */
  public Set<String> take(Sql sql, List<Write> writes, Duration patience) {
    enforced = Scopes.needLocks(sql);
    wanted.addAll(foreseen(sql, writes));
    Scopes.lock(sql, wanted, patience);
    return Set.copyOf(wanted);
  }

  /** The writes that need a scope which another transaction is seen to hold. */
  public static Set<Write> blocked(Sql sql, List<Write> writes) {
    Set<String> held = Scopes.held(sql, foreseen(sql, writes));
    return writes.stream()
        .filter(write -> !Collections.disjoint(held, foreseen(sql, List.of(write))))
        .collect(Collectors.toSet());
  }

  private static Set<String> foreseen(Sql sql, List<Write> writes) {
    Set<String> scopes = new HashSet<>();
    Set<Ref> global = new HashSet<>();
    for (Write write : writes) {
      if (write.author().user() != null) {
        scopes.add(write.author().home());
      }
      for (Change change : Scopes.needLocks(sql) ? write.changes() : List.<Change>of()) {
        Ref ref = change.ref();
        if (change.table().isRoot() || !ref.isGlobal()) {
          scopes.add(change.table().isRoot() ? Scope.ofRoot(ref) : ref.space());
        } else {
          global.add(ref);
        }
        sentParents(write, change).filter(Ref::isGlobal).forEach(global::add);
        if (global.size() >= Entries.BLOCK) {
          moveScopesOf(sql, global, scopes);
        }
      }
    }
    moveScopesOf(sql, global, scopes);
    return scopes;
  }

  private static Stream<Ref> sentParents(Write write, Change change) {
    return change.isDelete()
            || change.isOversized()
            || change.table().definition().parents().isEmpty()
        ? Stream.empty()
        : write.parents(change.table(), write.sent(change)).stream().filter(Objects::nonNull);
  }

  private static void moveScopesOf(Sql sql, Set<Ref> refs, Set<String> scopes) {
    Entries.find(sql, refs).stream()
        .filter(entry -> entry.state() != Entry.State.ELSEWHERE)
        .forEach(entry -> scopes.add(entry.scope()));
    refs.clear();
  }

  /**
   * Says whether these scopes were locked already. If not, it locks them or throws {@link Missing}.
   */
  boolean require(Collection<String> scopes) {
    if (lockNow != null) {
      List<String> missing = scopes.stream().filter(wanted::add).toList();
      lockNow.accept(missing);
      return missing.isEmpty();
    }
    if (enforced && wanted.addAll(scopes)) {
      throw new Missing();
    }
    return true;
  }
}
