package dev.suika.server.internal.pull;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import dev.suika.server.internal.schema.ServedSchema;
import dev.suika.server.internal.schema.SyncedTable;
import dev.suika.server.internal.store.rows.Entry;
import dev.suika.server.internal.store.rows.Ref;
import dev.suika.server.internal.store.sql.Sql;
import dev.suika.server.internal.store.tables.Entries;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.OptionalLong;
import java.util.Set;
import java.util.function.Function;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** Decides under which of a pull's three arrays an entry goes, if any. */
final class Listing {
  private final Sql sql;
  private final ServedSchema served;
  private final Pull pull;
  private final Cursor.Kind kind;
  private final PullHistory history;
  private final Sink sink;
  private final Marks own;

  /** What the device had pulled, if it is to give back what a restore has lost. */
  private final @Nullable PullHistory beforeRestore;

  private final Set<Ref> deletedInSeveralScopes = new HashSet<>();
  private Map<Ref, List<Entry>> inAllScopes = Map.of();

  Listing(
      Sql sql,
      ServedSchema served,
      Pull pull,
      Cursor.Kind kind,
      PullHistory history,
      boolean restored,
      Sink sink) {
    this.sql = sql;
    this.served = served;
    this.pull = pull;
    this.kind = kind;
    this.history = history;
    this.sink = sink;
    this.beforeRestore =
        restored
            ? new PullHistory(
                sql, pull.user(), () -> OptionalLong.of(Cursor.stamp(pull.lastPull())))
            : null;
    Marks marks = Marks.of(pull.user(), pull.cursor(), pull.device());
    this.own = kind == Cursor.Kind.KNOWN ? marks : marks.withoutEcho();
  }

  /** Reads what other scopes hold under a block's ids, where that can change the answer. */
  void prepare(Function<String, @Nullable Window> windows, List<Entry> block) {
    boolean tellsApart = kind == Cursor.Kind.KNOWN && sectionForNew() == Sink.Section.CREATED;
    Set<Ref> refs = new HashSet<>();
    for (Entry entry : block) {
      Window window = requireNonNull(windows.apply(entry.scope()));
      if (entry.ref().isGlobal()
          && (window.removes(entry) || (tellsApart && isNews(window, entry) && !had(entry)))) {
        refs.add(entry.ref());
      }
    }
    inAllScopes = Entries.find(sql, refs).stream().collect(Collectors.groupingBy(Entry::ref));
  }

  private static boolean isNews(Window window, Entry entry) {
    return window.shows(entry) && entry.usn() > window.after();
  }

  Sink.Section sectionForNew() {
    boolean exact = kind == Cursor.Kind.KNOWN || kind == Cursor.Kind.FIRST_SYNC;
    return exact && !pull.createdAsUpdated() && !pull.asksForPages()
        ? Sink.Section.CREATED
        : Sink.Section.UPDATED;
  }

  /** Null for an entry that the pull leaves out. */
  Sink.@Nullable Section section(Window window, Entry entry) {
    String table = entry.ref().table();
    if (!pull.tables().contains(table)) {
      return null;
    }
    List<Entry> all = inAllScopes.getOrDefault(entry.ref(), List.of(entry));
    boolean echoed = window.skipsEchoes() && own.pushed(entry);
    if (window.removes(entry)) {
      boolean readable =
          all.stream().anyMatch(other -> other.isLive() && history.roles().canRead(other.scope()));
      return echoed
              || readable
              || knewOfRemoval(window, entry, all)
              || deletedInSeveralScopes.contains(entry.ref())
          ? null
          : Sink.Section.DELETED;
    }
    if (!window.shows(entry)) {
      return null;
    }
    if (beforeRestore != null) {
      return wasPulled(entry.scope(), entry.usn()) ? Sink.Section.UPDATED : Sink.Section.CREATED;
    }
    if (pull.newTables().contains(table)) {
      return sectionForNew();
    }
    if (isNews(window, entry) && !echoed) {
      return kind == Cursor.Kind.KNOWN && all.stream().anyMatch(this::had)
          ? Sink.Section.UPDATED
          : sectionForNew();
    }
    return setsNewColumn(entry) ? Sink.Section.UPDATED : null;
  }

  /** A device that holds the record nonetheless got it later, through a write that was lost. */
  private boolean knewOfRemoval(Window window, Entry entry, List<Entry> all) {
    Entry current = Entry.current(all);
    return (current != null && history.roles().canRead(current.scope()))
        ? wasPulled(current.scope(), current.usn())
        : (window instanceof Window.Revoked revoked && wasPulled(entry.scope(), revoked.endedAt()));
  }

  private boolean wasPulled(String scope, long usn) {
    return beforeRestore != null && usn <= beforeRestore.usnThen(scope);
  }

  /** Whether the device got the record from this entry's scope, or made it. */
  private boolean had(Entry entry) {
    long seen = history.seen(entry.scope());
    return own.created(entry)
        || (entry.firstUsn() <= seen && (entry.isLive() || entry.usn() > seen));
  }

  private boolean setsNewColumn(Entry entry) {
    Set<Integer> positions = pull.newColumns().get(entry.ref().table());
    if (positions == null) {
      return false;
    }
    SyncedTable table = requireNonNull(served.table(entry.ref().table()));
    synchronized (entry.inline() == null ? Puller.LARGE_RECORD : this) {
      @Nullable Object[] values = table.codec().decode(Entries.data(sql, entry));
      return positions.stream()
          .anyMatch(i -> table.definition().synced().get(i).isNewsAfterMigration(values[i]));
    }
  }

  void add(Entry entry, Sink.Section section) {
    Ref ref = entry.ref();
    if (section != Sink.Section.DELETED) {
      Chunks.withData(sql, entry, json -> sink.add(ref.table(), section, json, 0, json.length));
      return;
    }
    if (inAllScopes.getOrDefault(ref, List.of()).size() > 1) {
      deletedInSeveralScopes.add(ref);
    }
    // An id has no character that JSON escapes.
    byte[] json = ('"' + ref.id() + '"').getBytes(UTF_8);
    sink.add(ref.table(), section, json, 0, json.length);
  }
}
