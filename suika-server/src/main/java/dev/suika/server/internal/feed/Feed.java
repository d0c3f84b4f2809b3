package dev.suika.server.internal.feed;

import dev.suika.server.internal.schema.ServedSchema;
import dev.suika.server.internal.store.CommitLog;
import dev.suika.server.internal.store.Database;
import dev.suika.server.internal.store.Entries;
import dev.suika.server.internal.store.Entry;
import dev.suika.server.internal.store.Erasures;
import dev.suika.server.internal.store.Grants;
import dev.suika.server.internal.store.Sql;
import java.util.List;
import java.util.OptionalLong;
import java.util.TreeSet;
import org.jspecify.annotations.Nullable;

/** Works out one Watermelon pull from one snapshot. */
public final class Feed {
  /** Held while a large record is in memory, so that readers together hold one at most. */
  static final Object LARGE_RECORD = new Object();

  /** What is said after the changes. {@code kind} tells whether this was a full sync, and why. */
  public record End(long cursor, Cursor.Kind kind, @Nullable Page next) {}

  private final Sql sql;
  private final ServedSchema served;
  private final Pull pull;
  private final Sink sink;
  private final Cursor.Kind kind;
  private final @Nullable Page page;
  private final Visibility origin;
  private final Listing listing;
  private final PageBudget budget;

  private Feed(Sql sql, ServedSchema served, Pull pull, Sink sink) {
    this.sql = sql;
    this.served = served;
    this.pull = pull;
    this.sink = sink;
    Page given = pull.migrates() || !pull.asksForPages() ? null : pull.page();
    // A restore or a purge between two pages ends the paging with a full sync.
    Cursor.Kind reached =
        given == null
            ? Cursor.Kind.KNOWN
            : Cursor.kind(sql, pull.user(), Cursor.untagged(given.to()));
    // A first sync that starts over may hold pages from before an erasure.
    if (given == null
        && pull.cursor() == Cursor.UNFINISHED
        && Erasures.stampOf(sql, pull.user()) > 0) {
      reached = Cursor.Kind.EXPIRED;
    }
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
    this.budget = paged ? PageBudget.of(pull.limit()) : PageBudget.unlimited();
    this.origin = new Visibility(sql, pull.user(), this::originStamp);
    this.listing = new Listing(sql, served, pull, kind, origin, sink);
  }

  public static End pull(Database database, Sql sql, ServedSchema served, Pull pull, Sink sink) {
    Feed feed = new Feed(sql, served, pull, sink);
    Page next = feed.run();
    long cursor =
        next == null
            ? Cursor.next(database, sql, pull.cursor())
            : Math.max(pull.cursor(), Cursor.UNFINISHED);
    return new End(cursor, feed.kind, next);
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
            .anyMatch(
                grant ->
                    grant.isOpen() || grant.ended() > CommitLog.usnAt(sql, grant.scope(), stamp));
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
    boolean everyScope = at.isFromBeginning() || pull.migrates();
    TreeSet<String> scopes =
        new TreeSet<>(
            origin.learn(
                everyScope
                    ? Grants.ofUser(sql, pull.user())
                    : Grants.writtenAfter(sql, pull.user(), at.from())));
    served.ownScopes(pull.user()).stream()
        .filter(scope -> everyScope || CommitLog.lastStamp(sql, scope) > at.from())
        .forEach(scopes::add);
    for (String scope : scopes.tailSet(at.scope())) {
      Window window = window(scope, at);
      OptionalLong stopped =
          window == null
              ? OptionalLong.empty()
              : read(scope, window, scope.equals(at.scope()) ? at.usn() : 0);
      if (stopped.isPresent()) {
        return new Page(at.origin(), at.from(), at.to(), scope, stopped.getAsLong());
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
    if (window != null && firstRound && kind == Cursor.Kind.FIRST_SYNC) {
      return window instanceof Window.Revoked ? null : new Window.FirstSync(to);
    }
    return window;
  }

  /** Returns the USN to go on after, if the page filled up. */
  private OptionalLong read(String scope, Window window, long resumeAfter) {
    if (window instanceof Window.FirstSync && budget.isUnlimited()) {
      readAllLive(scope);
      return OptionalLong.empty();
    }
    long after = pull.migrates() ? resumeAfter : Math.max(resumeAfter, window.after());
    List<Entry> block;
    do {
      block = Entries.next(sql, scope, after, window.upTo(), Entries.BLOCK);
      listing.prepare(window, block);
      for (Entry entry : block) {
        Sink.Section section = listing.section(window, entry);
        if (section != null) {
          if (!budget.take()) {
            return OptionalLong.of(after);
          }
          listing.add(entry, section);
        }
        after = entry.usn();
      }
    } while (block.size() == Entries.BLOCK);
    return OptionalLong.empty();
  }

  /** A first sync needs nothing but the stored bytes, so it takes them in blocks. */
  private void readAllLive(String scope) {
    Sink.Section section = listing.sectionForNew();
    for (long after = 0; after < Entries.END; ) {
      long end = Entries.endOfRun(sql, scope, after, Entries.END, Entries.BLOCK);
      Entries.Block block = Entries.live(sql, scope, after, end);
      if (block != null && block.hasLarge()) {
        Entries.next(sql, scope, after, end, Entries.BLOCK).stream()
            .filter(entry -> entry.isLive() && pull.tables().contains(entry.ref().table()))
            .forEach(entry -> listing.add(entry, section));
      } else if (block != null) {
        addRuns(block, section);
      }
      after = end;
    }
  }

  /** Adds the neighbours of one table as one piece. Most blocks are a single run. */
  private void addRuns(Entries.Block block, Sink.Section section) {
    String tables = block.tables() + '\n';
    byte[] records = block.records();
    int start = 0;
    for (int at = 0; at < tables.length(); ) {
      String line = tables.substring(at, tables.indexOf('\n', at) + 1);
      int count = 0;
      for (; tables.startsWith(line, at); at += line.length()) {
        count++;
      }
      int next = at == tables.length() ? records.length + 2 : skipLines(records, start, count);
      if (pull.tables().contains(line.strip())) {
        sink.add(line.strip(), section, records, start, next - 2 - start);
      }
      start = next;
    }
  }

  private static int skipLines(byte[] text, int from, int count) {
    int at = from;
    for (int left = count; left > 0; at++) {
      left -= text[at] == '\n' ? 1 : 0;
    }
    return at;
  }
}
