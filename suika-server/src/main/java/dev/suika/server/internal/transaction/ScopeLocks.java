package dev.suika.server.internal.transaction;

import dev.suika.server.internal.store.sql.Sql;
import dev.suika.server.internal.store.tables.Scopes;
import java.time.Duration;
import java.util.Collection;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.Consumer;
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
  private Duration patience = Duration.ZERO;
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
  public Set<String> take(Sql sql, Set<String> likely, Duration patience) {
    enforced = Scopes.needLocks(sql);
    this.patience = patience;
    wanted.addAll(likely);
    Scopes.lock(sql, wanted, patience);
    return Set.copyOf(wanted);
  }

  /**
   * For scopes that a write finds by the thousand, where starting again would never end. Taken out
   * of order they may time out or deadlock, and the write then runs again.
   */
  void takeLate(Sql sql, List<String> scopes) {
    if (enforced) {
      Scopes.lock(sql, scopes.stream().filter(wanted::add).toList(), patience);
    }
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
