package dev.suika.server.internal.store.tables;

import static java.util.Objects.requireNonNull;

import dev.suika.core.internal.Text;
import dev.suika.server.internal.store.rows.Entry;
import dev.suika.server.internal.store.rows.Ref;
import dev.suika.server.internal.store.sql.Sql;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** The table of entries. */
public final class Entries {
  /** How many entries are read or looked up at once. */
  public static final int BLOCK = 500;

  /** A bound above every USN. */
  public static final long END = Long.MAX_VALUE;

  /** Larger records are read one at a time, so that a block has a bounded size. */
  private static final int MAX_INLINE_BYTES = 8192;

  private static final Entry.State[] STATES = Entry.State.values();
  static final String COLUMNS =
      "e.space, e.tbl, e.id, e.scope, e.usn, e.state, e.born, e.born_by, e.echo, e.size, case when e.size <= "
          + MAX_INLINE_BYTES
          + " then e.data end, case when octet_length(e.aside) > "
          + MAX_INLINE_BYTES
          + " then '' else e.aside end";

  /**
   * The live records among a run of one scope's entries.
   *
   * @param tables each record's table, with a line feed between two
   * @param records their JSON in the same order, with a comma and a line feed between two; empty
   *     for one that is too large
   */
  @SuppressWarnings("ArrayRecordComponent") // Never compared.
  public record Block(String tables, byte[] records, boolean hasLarge) {}

  /**
   * Entries as the elements of a USN chunk, with commas between them.
   *
   * @param json null if one of them is too large to be read along with others
   * @param last the highest USN
   */
  @SuppressWarnings("ArrayRecordComponent") // Never compared.
  public record Elements(byte @Nullable [] json, int count, long last) {}

  private Entries() {}

  /** All entries of these records, in any scope. */
  public static List<Entry> find(Sql sql, Set<Ref> refs) {
    List<@Nullable Object[]> rows = new ArrayList<>(refs.size());
    Locator locator = new Locator();
    refs.stream()
        .mapToLong(locator::of)
        .sorted()
        .distinct()
        .forEach(key -> rows.add(new Object[] {key}));
    List<Entry> found =
        sql.listFor(
            "select "
                + COLUMNS
                + " from {rows} cross join suika_entries e where e.locator = r.column1",
            "n",
            rows,
            Entries::entry);
    found.removeIf(entry -> !refs.contains(entry.ref()));
    return found;
  }

  /** A record's live entry or its tombstone, in whichever scope it was last. */
  public static @Nullable Entry current(Sql sql, Ref ref) {
    return Entry.current(find(sql, Set.of(ref)));
  }

  /** A scope's next entries with a USN in {@code (after, upTo]}, in order. */
  public static List<Entry> next(Sql sql, String scope, long after, long upTo, int limit) {
    return sql.list(
        "select "
            + COLUMNS
            + " from suika_entries e where e.scope = ? and e.usn > ? and e.usn <= ? order by e.usn limit ?",
        Entries::entry,
        scope,
        after,
        upTo,
        limit);
  }

  /**
   * A scope's live records in {@code (after, upTo]} as two texts: several times faster than row by
   * row.
   */
  public static @Nullable Block live(Sql sql, String scope, long after, long upTo) {
    return sql.first(
        "select string_agg(tbl, '\n'), string_agg(case when size <= "
            + MAX_INLINE_BYTES
            + " then data else '' end, ',\n'), max(size) from suika_entries where scope = ? and usn > ? and usn <= ? and state = 0 having count(*) > 0",
        row ->
            new Block(
                row.getString(1),
                Objects.requireNonNullElse(row.getBytes(2), new byte[0]),
                row.getInt(3) > MAX_INLINE_BYTES),
        scope,
        after,
        upTo);
  }

  /** As {@link #next}, of some tables and as one text. Null if there are none. */
  public static @Nullable Elements elements(
      Sql sql, String scope, Set<String> tables, long after, long upTo, int limit) {
    // Neither an id nor a table's name has a character that SQL or JSON escapes.
    return sql.first(
        """
        select string_agg(element, ','), count(*), max(usn), max(size) from (
          select usn, size, case
            when state <> 0 then concat('{"table":"', tbl, '","id":"', id, '","usn":', usn, ',"deleted":true}')
            when size <= %s then concat('{"table":"', tbl, '","id":"', id, '","usn":', usn, ',"record":', data, '}')
            end as element
          from suika_entries where scope = ? and usn > ? and usn <= ? and tbl in ('%s') order by usn limit ?) as e
        having count(*) > 0"""
            .formatted(MAX_INLINE_BYTES, String.join("', '", tables)),
        row ->
            new Elements(
                row.getInt(4) > MAX_INLINE_BYTES ? null : row.getBytes(1),
                row.getInt(2),
                row.getLong(3)),
        scope,
        after,
        upTo,
        limit);
  }

  /** A scope's entries below a USN, the newest first. */
  public static List<Entry> before(Sql sql, String scope, long usn, int limit) {
    return sql.list(
        "select "
            + COLUMNS
            + " from suika_entries e where e.scope = ? and e.usn < ? order by e.usn desc limit ?",
        Entries::entry,
        scope,
        usn,
        limit);
  }

  /**
   * The entries that each of these lines of the log numbered, and that no later write has replaced.
   */
  public static List<Entry> numberedBy(Sql sql, List<CommitLog.Line> lines) {
    List<@Nullable Object[]> rows = new ArrayList<>(lines.size());
    lines.forEach(line -> rows.add(new Object[] {line.scope(), line.before(), line.usn()}));
    return sql.listFor(
        "select "
            + COLUMNS
            + " from {rows} cross join suika_entries e where e.scope = r.column1 and e.usn > r.column2 and e.usn <= r.column3",
        "tnn",
        rows,
        Entries::entry);
  }

  /**
   * Entries with this id, in any table and of any user. The index of locators has one range for
   * each user's table, so this hops from range to range, and looks the id up in each.
   */
  public static List<Entry> withId(Sql sql, String id, int limit) {
    if (!Text.isId(id)) {
      return List.of();
    }
    String hop =
        "(select locator from suika_entries where locator > (hop.locator | %s) order by locator limit 1)"
            .formatted(Locator.ID_MASK);
    return sql.list(
        """
        with recursive hop (locator) as (
          select * from (select locator from suika_entries order by locator limit 1) as first
          union all select %s from hop where hop.locator is not null)
        select %s from hop cross join suika_entries e where e.locator = ((hop.locator & (%s)) | ?) and e.id = ? limit ?"""
            .formatted(hop, COLUMNS, ~Locator.ID_MASK),
        Entries::entry,
        new Locator().ofId(id),
        id,
        limit);
  }

  /** A live entry's JSON. */
  public static byte[] data(Sql sql, Entry entry) {
    byte[] inline = entry.inline();
    return inline != null ? inline : read(sql, entry, "data");
  }

  /** The JSON of a live entry's values kept aside, or null if it has none. */
  public static byte @Nullable [] aside(Sql sql, Entry entry) {
    byte[] inline = entry.inlineAside();
    return inline == null || inline.length > 0 ? inline : read(sql, entry, "aside");
  }

  private static byte[] read(Sql sql, Entry entry, String column) {
    return requireNonNull(
        sql.first(
            "select " + column + " from suika_entries where scope = ? and usn = ?",
            row -> row.getBytes(1),
            entry.scope(),
            entry.usn()));
  }

  public static void insert(Sql sql, Collection<Entry> entries) {
    List<@Nullable Object[]> plain = new ArrayList<>(entries.size());
    List<@Nullable Object[]> withAside = new ArrayList<>();
    Locator locator = new Locator();
    for (Entry e : entries) {
      if (e.isLarge()) {
        throw new IllegalStateException("an entry must be read whole before it is stored again");
      }
      Ref ref = e.ref();
      @Nullable Object[] row = {
        e.scope(),
        e.usn(),
        ref.space(),
        ref.table(),
        ref.id(),
        e.state().code,
        e.firstUsn(),
        e.createdBy(),
        e.echo(),
        (long) e.size(),
        e.inline(),
        locator.of(ref)
      };
      if (e.inlineAside() == null) {
        plain.add(row);
      } else {
        row = Arrays.copyOf(row, row.length + 1);
        row[row.length - 1] = e.inlineAside();
        withAside.add(row);
      }
    }
    sql.updateFor(
        "{insert} into suika_entries (scope, usn, space, tbl, id, state, born, born_by, echo, size, data, locator) select * from {rows}",
        "tntttnnnnnjn",
        plain);
    sql.updateFor(
        "{insert} into suika_entries (scope, usn, space, tbl, id, state, born, born_by, echo, size, data, locator, aside) select * from {rows}",
        "tntttnnnnnjnj",
        withAside);
  }

  public static void delete(Sql sql, Collection<Entry> entries) {
    List<@Nullable Object[]> rows = new ArrayList<>(entries.size());
    entries.forEach(entry -> rows.add(new Object[] {entry.scope(), entry.usn()}));
    sql.updateFor(
        "delete from suika_entries where (scope, usn) in (select r.column1, r.column2 from {rows})",
        "tn",
        rows);
  }

  /**
   * Drops a scope's tombstones in {@code (after, upTo]} but for some tables', and says how many.
   */
  public static int dropTombstones(
      Sql sql, String scope, long after, long upTo, List<String> butOf) {
    return sql.update("delete" + tombstones(butOf), scope, after, upTo);
  }

  public static long countTombstones(Sql sql, String scope, long upTo, List<String> butOf) {
    return sql.number("select count(*)" + tombstones(butOf), scope, 0L, upTo);
  }

  private static String tombstones(List<String> butOf) {
    return " from suika_entries where scope = ? and usn > ? and usn <= ? and state <> 0 and tbl not in ('"
        + String.join("', '", butOf)
        + "')";
  }

  /**
   * The USN that ends the run of {@code count} entries after {@code after}, or {@code upTo} if that
   * is lower.
   */
  public static long endOfRun(Sql sql, String scope, long after, long upTo, int count) {
    if (upTo - after <= count) {
      return upTo;
    }
    long end =
        sql.number(
            "select usn from suika_entries where scope = ? and usn > ? and usn <= ? order by usn limit 1 offset ?",
            scope,
            after,
            upTo,
            count - 1);
    return end == 0 ? upTo : end;
  }

  static Entry entry(ResultSet row) throws SQLException {
    return new Entry(
        new Ref(row.getString(1), row.getString(2), row.getString(3)),
        row.getString(4),
        row.getLong(5),
        STATES[row.getInt(6)],
        row.getLong(7),
        row.getLong(8),
        row.getLong(9),
        row.getInt(10),
        row.getBytes(11),
        row.getBytes(12));
  }
}
