package dev.suika.server.internal.browse;

import dev.suika.server.internal.store.rows.Entry;
import dev.suika.server.internal.store.sql.Sql;
import dev.suika.server.internal.store.tables.EntryRange;
import java.util.ArrayList;
import java.util.List;
import java.util.NavigableSet;
import org.jspecify.annotations.Nullable;

/**
 * Some of one table's live records. No index leads there, so a page ends early where they lie far
 * apart.
 *
 * @param next where to go on, or null after the last
 */
public record TablePage(List<Entry> records, EntryRange.@Nullable Bound next) {
  private static final int MAX_SCOPES = 200;

  /** {@code scopes} are those to look in, or null for all. */
  public static TablePage read(
      Sql sql,
      String table,
      @Nullable NavigableSet<String> scopes,
      EntryRange.Bound after,
      int limit) {
    if (scopes == null) {
      return of(sql, table, EntryRange.after(sql, after, null), limit);
    }
    List<Entry> records = new ArrayList<>();
    int searched = 0;
    for (String scope : scopes.tailSet(after.scope(), true)) {
      EntryRange.Bound from = scope.equals(after.scope()) ? after : new EntryRange.Bound(scope, 0);
      if (searched++ == MAX_SCOPES || records.size() == limit) {
        return new TablePage(records, from);
      }
      TablePage part = of(sql, table, EntryRange.after(sql, from, scope), limit - records.size());
      records.addAll(part.records());
      if (part.next() != null) {
        return new TablePage(records, part.next());
      }
    }
    return new TablePage(records, null);
  }

  private static TablePage of(Sql sql, String table, EntryRange range, int limit) {
    List<Entry> found = range.live(sql, table, limit + 1);
    if (found.size() <= limit) {
      return new TablePage(found, range.next());
    }
    Entry last = found.get(limit - 1);
    return new TablePage(found.subList(0, limit), new EntryRange.Bound(last.scope(), last.usn()));
  }
}
