package dev.suika.server.internal.store.tables;

import dev.suika.server.internal.store.rows.Entry;
import dev.suika.server.internal.store.sql.Sql;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * A bounded run of the store's entries, in the order of scope and USN.
 *
 * @param next its last entry, or null if it runs to the end
 * @param scope the one scope that it keeps to, or null
 */
public record EntryRange(Bound after, @Nullable Bound next, @Nullable String scope) {
  private static final int ENTRIES = 25_000;

  /** A place in that order. */
  public record Bound(String scope, long usn) {
    public static final Bound FIRST = new Bound("", 0);
  }

  public static EntryRange after(Sql sql, Bound after, @Nullable String scope) {
    EntryRange rest = new EntryRange(after, null, scope);
    Bound last =
        sql.first(
            "select scope, usn from suika_entries e where "
                + rest.condition()
                + " order by scope, usn limit 1 offset "
                + ENTRIES,
            row -> new Bound(row.getString(1), row.getLong(2)),
            rest.arguments().toArray());
    return new EntryRange(after, last, scope);
  }

  private String condition() {
    return scope != null
        ? "e.scope = ? and e.usn > ?" + (next == null ? "" : " and e.usn <= ?")
        : "(e.scope, e.usn) > (?, ?)" + (next == null ? "" : " and (e.scope, e.usn) <= (?, ?)");
  }

  private List<Object> arguments() {
    List<Object> arguments =
        new ArrayList<>(List.of(scope != null ? scope : after.scope(), after.usn()));
    if (next != null) {
      arguments.addAll(scope != null ? List.of(next.usn()) : List.of(next.scope(), next.usn()));
    }
    return arguments;
  }

  public Map<String, Long> countLive(Sql sql) {
    return TableScan.countLiveWhere(sql, condition(), arguments());
  }

  /** The first of one table's live records in it. */
  public List<Entry> live(Sql sql, String table, int limit) {
    return TableScan.liveWhere(sql, table, condition(), arguments(), limit);
  }
}
