package dev.suika.server.internal.pull;

import static java.util.Objects.requireNonNull;

import dev.suika.server.internal.schema.ServedSchema;
import dev.suika.server.internal.store.rows.Entry;
import dev.suika.server.internal.store.rows.Grant;
import dev.suika.server.internal.store.rows.Scope;
import dev.suika.server.internal.store.sql.Database;
import dev.suika.server.internal.store.sql.Sql;
import dev.suika.server.internal.store.tables.CommitLog;
import dev.suika.server.internal.store.tables.Entries;
import dev.suika.server.internal.store.tables.Erasures;
import dev.suika.server.internal.store.tables.Grants;
import dev.suika.server.internal.store.tables.Scopes;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.OptionalLong;
import java.util.TreeMap;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Works out one Watermelon pull from one snapshot. */
public final class Puller {
  /** Held while a large record is in memory, so that readers together hold one at most. */
  static final Object LARGE_RECORD = new Object();

  /** Reading more than these together saves queries. */
  static final int FEW_SCOPES = 4;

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
  private final Map<String, Object> roles = new TreeMap<>();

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
    if (pull.roles() == Pull.RolesWanted.ALL) {
      GrantBlocks all = new GrantBlocks(sql, pull.user(), OptionalLong.empty(), "");
      for (List<Grant> block = all.next(); !block.isEmpty(); block = all.next()) {
        origin.roles().forgetIfMany();
        Scopes.find(sql, origin.roles().learn(block))
            .forEach((name, scope) -> roles.put(name, origin.roles().describe(scope)));
      }
    }
    return pull.roles() == Pull.RolesWanted.NONE ? null : roles;
  }

  /** Whether a pull from this cursor has anything to say. */
  public static boolean hasNews(Sql sql, ServedSchema served, String user, long cursor) {
    if (Cursor.kind(sql, user, cursor) != Cursor.Kind.KNOWN) {
      return true;
    }
    long stamp = Cursor.stamp(cursor);
    GrantBlocks written = new GrantBlocks(sql, user, OptionalLong.of(stamp), "");
    return served.ownScopes(user).stream()
            .anyMatch(scope -> CommitLog.lastStamp(sql, scope) > stamp)
        || Stream.generate(written::next)
            .takeWhile(block -> !block.isEmpty())
            .flatMap(List::stream)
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
    for (List<String> block = scopes.nextBlock(); !block.isEmpty(); block = scopes.nextBlock()) {
      Page next = read(block, at);
      if (next != null) {
        return next;
      }
    }
    return null;
  }

  private @Nullable Page read(List<String> block, Page at) {
    boolean many = block.size() > FEW_SCOPES;
    if (many) {
      LongStream.of(originStamp().orElse(0), at.from(), at.to() == sql.head().stamp() ? 0 : at.to())
          .forEach(stamp -> origin.prefetch(block, stamp));
    }
    boolean tellsRoles = pull.roles() != Pull.RolesWanted.NONE;
    Map<String, Scope> counters =
        Scopes.find(
            sql,
            block.stream().filter(scope -> many || (tellsRoles && Scope.isShared(scope))).toList());
    Map<String, Window> windows = new LinkedHashMap<>();
    List<SmallScopes.Range> ranges = new ArrayList<>();
    for (String scope : block) {
      Window window = window(scope, at);
      if (window != null) {
        windows.put(scope, window);
        if (many) {
          ranges.add(
              new SmallScopes.Range(
                  scope,
                  start(scope, window, at),
                  Math.min(window.upTo(), requireNonNull(counters.get(scope)).usn())));
        }
      }
    }
    SmallScopes small =
        new SmallScopes(sql, ranges, entries -> listing.prepare(windows::get, entries));
    for (Map.Entry<String, Window> each : windows.entrySet()) {
      String scope = each.getKey();
      if (tellsRoles && Scope.isShared(scope)) {
        roles.put(scope, origin.roles().describe(requireNonNull(counters.get(scope))));
      }
      long after = start(scope, each.getValue(), at);
      List<Entry> entries = small.entries(scope);
      OptionalLong stopped =
          entries != null
              ? list(each.getValue(), entries, after)
              : read(scope, each.getValue(), after);
      if (stopped.isPresent()) {
        return new Page(
            at.origin(), at.from(), at.to(), scope, stopped.getAsLong(), sql.head().stamp());
      }
    }
    return null;
  }

  private long start(String scope, Window window, Page at) {
    long resumeAfter = scope.equals(at.scope()) ? at.usn() : 0;
    return pull.migrates() ? resumeAfter : Math.max(resumeAfter, window.after());
  }

  /** Null if this round has nothing from the scope. */
  private @Nullable Window window(String scope, Page at) {
    boolean firstRound = at.from() == originStamp().orElse(Page.BEGINNING);
    long to = at.to() == sql.head().stamp() ? Entries.END : origin.usnAt(scope, at.to());
    Window window = origin.window(scope, at.from(), to);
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

  /** Returns the USN to go on after, if the page filled up. So does the next. */
  private OptionalLong read(String scope, Window window, long start) {
    long after = start;
    if (window instanceof Window.FirstSync) {
      after =
          new LiveBlocks(sql, pull.tables(), listing, sink, budget)
              .read(scope, after, window.upTo());
    }
    while (after < window.upTo()) {
      int limit = budget.entriesToRead();
      List<Entry> block = Entries.next(sql, scope, after, window.upTo(), limit);
      listing.prepare(any -> window, block);
      OptionalLong stopped = list(window, block, after);
      if (stopped.isPresent() || block.size() < limit) {
        return stopped;
      }
      after = block.get(limit - 1).usn();
    }
    return OptionalLong.empty();
  }

  private OptionalLong list(Window window, List<Entry> entries, long start) {
    long after = start;
    for (Entry entry : entries) {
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
    return OptionalLong.empty();
  }
}
