package dev.suika.server.internal.pull;

import dev.suika.server.internal.schema.ServedSchema;
import dev.suika.server.internal.store.rows.Entry;
import dev.suika.server.internal.store.rows.Scope;
import dev.suika.server.internal.store.sql.Database;
import dev.suika.server.internal.store.sql.Sql;
import dev.suika.server.internal.store.tables.CommitLog;
import dev.suika.server.internal.store.tables.Entries;
import dev.suika.server.internal.store.tables.Erasures;
import dev.suika.server.internal.store.tables.Grants;
import dev.suika.server.internal.store.tables.Scopes;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.OptionalLong;
import java.util.Set;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/** Works out one Watermelon pull from one snapshot. */
public final class Puller {
  /** Held while a large record is in memory, so that readers together hold one at most. */
  static final Object LARGE_RECORD = new Object();

  /**
   * What is said after the changes.
   *
   * @param kind whether this was a full sync, and why
   * @param roles by shared scope, if they were asked for
   * @param restoredTo see {@link Cursor#restoredTo}; 0 unless the device gives back, and the store
   *     was restored
   */
  public record End(
      long cursor,
      Cursor.Kind kind,
      @Nullable Page next,
      @Nullable Map<String, Object> roles,
      long restoredTo) {}

  private final Sql sql;
  private final ServedSchema served;
  private final Pull pull;
  private final Sink sink;
  private final Cursor.Kind kind;
  private final @Nullable Page page;
  private final PullHistory origin;
  private final Listing listing;
  private final PageBudget budget;
  private final long restoredTo;
  private final Set<String> passedScopes = new HashSet<>();

  private Puller(Sql sql, ServedSchema served, Pull pull, Sink sink) {
    this.sql = sql;
    this.served = served;
    this.pull = pull;
    this.sink = sink;
    Page given = pull.migrates() || !pull.asksForPages() ? null : pull.page();
    Cursor.Kind reached = progress(sql, pull, given);
    this.kind =
        reached == Cursor.Kind.KNOWN
            ? Cursor.kind(sql, pull.user(), given == null ? pull.cursor() : given.origin())
            : reached;
    boolean paged =
        pull.asksForPages()
            && !pull.migrates()
            && kind != Cursor.Kind.EXPIRED
            && kind != Cursor.Kind.UNKNOWN;
    this.page = paged ? given : null;
    this.budget = paged ? new PageBudget(pull.limit()) : PageBudget.unlimited();
    this.origin = new PullHistory(sql, pull.user(), this::originStamp);
    long lost = Math.max(pull.cursor(), given == null ? 0 : Cursor.untagged(given.served()));
    // 0 for a cursor from before the store, as another backend's is.
    this.restoredTo =
        kind == Cursor.Kind.UNKNOWN && pull.givesBack() ? Cursor.restoredTo(sql, lost) : 0;
    this.listing = new Listing(sql, served, pull, kind, origin, restoredTo > 0, sink);
  }

  /** Whether earlier pages can be built on. If not, the paging ends with a full sync. */
  private static Cursor.Kind progress(Sql sql, Pull pull, @Nullable Page given) {
    if (given == null) {
      // A first sync that starts over does not say how old its pages are.
      boolean mayBeStale =
          pull.cursor() == Cursor.UNFINISHED
              && (sql.head().purgedStamp() > 0 || Erasures.stampOf(sql, pull.user()) > 0);
      return mayBeStale ? Cursor.Kind.EXPIRED : Cursor.Kind.KNOWN;
    }
    if (Cursor.kind(sql, pull.user(), Cursor.untagged(given.served())) == Cursor.Kind.UNKNOWN) {
      return Cursor.Kind.UNKNOWN;
    }
    Cursor.Kind reached = Cursor.kind(sql, pull.user(), Cursor.untagged(given.to()));
    return reached != Cursor.Kind.KNOWN || given.isFromBeginning()
        ? reached
        : Cursor.kind(sql, pull.user(), Cursor.untagged(given.from()));
  }

  public static End pull(Database database, Sql sql, ServedSchema served, Pull pull, Sink sink) {
    Puller puller = new Puller(sql, served, pull, sink);
    Page next = puller.run();
    long cursor =
        next == null
            ? Cursor.next(database, sql, pull.cursor())
            : Math.max(pull.cursor(), Cursor.UNFINISHED);
    return new End(cursor, puller.kind, next, puller.roles(), puller.restoredTo);
  }

  private @Nullable Map<String, Object> roles() {
    if (pull.roles() == Pull.RolesWanted.NONE) {
      return null;
    }
    if (pull.roles() == Pull.RolesWanted.ALL) {
      passedScopes.addAll(origin.roles().learn(Grants.ofUser(sql, pull.user())));
    }
    Map<String, Object> roles = new TreeMap<>();
    Scopes.find(sql, passedScopes)
        .forEach((name, scope) -> roles.put(name, origin.roles().describe(scope)));
    return roles;
  }

  /** Whether a pull from this cursor has anything to say. */
  static boolean hasNews(Sql sql, ServedSchema served, String user, long cursor) {
    if (Cursor.kind(sql, user, cursor) != Cursor.Kind.KNOWN) {
      return true;
    }
    long stamp = Cursor.stamp(cursor);
    return served.ownScopes(user).stream()
            .anyMatch(scope -> CommitLog.lastStamp(sql, scope) > stamp)
        || Grants.writtenAfter(sql, user, stamp).stream()
            .anyMatch(grant -> Grants.endsAfter(sql, grant, stamp));
  }

  private OptionalLong originStamp() {
    return kind == Cursor.Kind.KNOWN
        ? OptionalLong.of(Cursor.stamp(pull.cursor()))
        : OptionalLong.empty();
  }

  private @Nullable Page run() {
    long head = sql.head().stamp();
    Page at =
        page != null ? page : Page.round(pull.cursor(), originStamp().orElse(Page.BEGINNING), head);
    Page next = round(at);
    return next != null || at.to() == head ? next : round(Page.round(at.origin(), at.to(), head));
  }

  /** Returns where it stopped, if the page filled up first. */
  private @Nullable Page round(Page at) {
    RoundScopes scopes = new RoundScopes(sql, served, pull, origin, at);
    for (String scope = scopes.next(); scope != null; scope = scopes.next()) {
      Window window = window(scope, at);
      if (window != null && pull.roles() != Pull.RolesWanted.NONE && Scope.isShared(scope)) {
        passedScopes.add(scope);
      }
      OptionalLong stopped =
          window == null
              ? OptionalLong.empty()
              : read(scope, window, scope.equals(at.scope()) ? at.usn() : 0);
      if (stopped.isPresent()) {
        return new Page(
            at.origin(), at.from(), at.to(), scope, stopped.getAsLong(), sql.head().stamp());
      }
    }
    return null;
  }

  /** Null if this round has nothing from the scope. */
  private @Nullable Window window(String scope, Page at) {
    boolean firstRound = at.from() == originStamp().orElse(Page.BEGINNING);
    long from = firstRound ? origin.usnThen(scope) : origin.usnAt(scope, at.from());
    long to = at.to() == sql.head().stamp() ? Entries.END : origin.usnAt(scope, at.to());
    Window window = origin.window(scope, from, to);
    if (window instanceof Window.Granted granted && pull.restoredTo() > 0) {
      // The device may hold records of this scope already, and must not give back deleted ones.
      long restored = origin.usnAt(scope, Cursor.stamp(pull.restoredTo()));
      window =
          new Window.Granted(
              Math.min(restored, granted.tombstonesAfter()), to, granted.skipsEchoes());
    }
    if (window != null && firstRound && kind == Cursor.Kind.FIRST_SYNC) {
      return window instanceof Window.Revoked ? null : new Window.FirstSync(to);
    }
    return window;
  }

  /** Returns the USN to go on after, if the page filled up. */
  private OptionalLong read(String scope, Window window, long resumeAfter) {
    long after = pull.migrates() ? resumeAfter : Math.max(resumeAfter, window.after());
    if (window instanceof Window.FirstSync) {
      after =
          new LiveBlocks(sql, pull.tables(), listing, sink, budget)
              .read(scope, after, window.upTo());
    }
    while (after < window.upTo()) {
      int limit = budget.entriesToRead();
      List<Entry> block = Entries.next(sql, scope, after, window.upTo(), limit);
      listing.prepare(window, block);
      for (Entry entry : block) {
        Sink.Section section = listing.section(window, entry);
        if (section != null) {
          if (budget.isSpent()) {
            return OptionalLong.of(after);
          }
          budget.spend(1, entry.size());
          listing.add(entry, section);
        }
        after = entry.usn();
      }
      if (block.size() < limit) {
        break;
      }
    }
    return OptionalLong.empty();
  }
}
