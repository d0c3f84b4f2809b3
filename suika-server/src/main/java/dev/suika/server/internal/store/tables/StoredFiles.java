package dev.suika.server.internal.store.tables;

import dev.suika.server.internal.store.rows.Entry;
import dev.suika.server.internal.store.rows.Ref;
import dev.suika.server.internal.store.sql.Sql;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** The table of files. {@link FilePieces} has their bytes. */
public final class StoredFiles {
  /** As a size: the sender has not said. */
  public static final long UNKNOWN_SIZE = -1;

  public static final String COLUMNS =
      "blob, tbl, space, id, name, type, size, received, uploader, written, named_until, col";

  /** Takes a file from its record at once. Its pieces go later, a few at a time. */
  private static final String DISCARD =
      "update suika_files set space = '', tbl = '', id = '', name = blob, uploader = 0";

  private static final String OF_RECORD = " where space = ? and tbl = ? and id = ?";

  /** A file as a record names it. */
  public record Name(Ref record, String name) {}

  /**
   * One file.
   *
   * @param blob names its bytes, wherever it moves
   * @param uploader marks the user who began it, until it is whole; then 0
   * @param written when its last bytes came, in the units of stamps. Once it is whole, that is a
   *     stamp of the log
   * @param namedUntil when its record last stopped naming it, or 0
   * @param column the one for which a device uploaded it; empty if the backend did
   */
  public record Stored(
      String blob,
      Name name,
      String type,
      long size,
      long received,
      long uploader,
      long written,
      long namedUntil,
      String column) {
    public boolean isWhole() {
      return received == size;
    }
  }

  private StoredFiles() {}

  public static @Nullable Stored find(Sql sql, Name name) {
    Ref ref = name.record();
    return sql.first(
        "select " + COLUMNS + " from suika_files" + OF_RECORD + " and name = ?",
        StoredFiles::stored,
        ref.space(),
        ref.table(),
        ref.id(),
        name.name());
  }

  /** As {@link #find}, and keeps other writers from it. */
  public static @Nullable Stored lock(Sql sql, Name name) {
    Ref ref = name.record();
    return sql.first(
        "update suika_files set size = size" + OF_RECORD + " and name = ? returning " + COLUMNS,
        StoredFiles::stored,
        ref.space(),
        ref.table(),
        ref.id(),
        name.name());
  }

  /** The next ones that belong to a record, by blob. */
  public static List<Stored> after(Sql sql, String blob, int limit) {
    return sql.list(
        "select "
            + COLUMNS
            + " from suika_files where blob > ? and tbl <> '' order by blob limit ?",
        StoredFiles::stored,
        blob,
        limit);
  }

  public static List<Stored> unfinished(Sql sql, long uploader) {
    return sql.list(
        "select " + COLUMNS + " from suika_files where uploader = ? and uploader <> 0",
        StoredFiles::stored,
        uploader);
  }

  public static void save(Sql sql, Stored file) {
    Ref ref = file.name().record();
    sql.update(
        "insert into suika_files ("
            + COLUMNS
            + ") values (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?) on conflict (blob) do update set"
            + " size = excluded.size, received = excluded.received, uploader = excluded.uploader, written = excluded.written",
        file.blob(),
        ref.table(),
        ref.space(),
        ref.id(),
        file.name().name(),
        file.type(),
        file.size(),
        file.received(),
        file.uploader(),
        file.written(),
        file.namedUntil(),
        file.column());
  }

  public static void setNamedUntil(Sql sql, Collection<Name> names, long time) {
    List<@Nullable Object[]> rows = new ArrayList<>(names.size());
    names.forEach(
        each ->
            rows.add(
                new Object[] {
                  each.record().space(),
                  each.record().table(),
                  each.record().id(),
                  each.name(),
                  time
                }));
    sql.updateFor(
        "update suika_files set named_until = r.column5 from {rows} where space = r.column1 and tbl = r.column2 and id = r.column3 and name = r.column4",
        "ttttn",
        rows);
  }

  /** What an earlier record left under the new name goes. */
  public static void move(Sql sql, Ref from, Ref to) {
    discardOf(sql, List.of(to));
    sql.update(
        "update suika_files set space = ?, id = ?" + OF_RECORD,
        to.space(),
        to.id(),
        from.space(),
        from.table(),
        from.id());
  }

  /**
   * Follows a table whose ids become global, for the records that are not live. An id that two
   * users have stays behind.
   */
  public static void makeGlobalWithoutEntries(Sql sql, String table) {
    List<Ref> all =
        sql.list(
            "select distinct space, id from suika_files where tbl = ? and space <> ''",
            row -> new Ref(row.getString(1), table, row.getString(2)),
            table);
    Map<String, Long> holders =
        all.stream().collect(Collectors.groupingBy(Ref::id, Collectors.counting()));
    for (Ref ref : all) {
      if (Objects.equals(holders.get(ref.id()), 1L)
          && Entries.find(sql, Set.of(ref)).stream().noneMatch(Entry::isLive)) {
        move(sql, ref, new Ref(Ref.GLOBAL, table, ref.id()));
      }
    }
  }

  public static void discard(Sql sql, Stored file) {
    sql.update(DISCARD + " where blob = ?", file.blob());
  }

  public static void discardOf(Sql sql, Collection<Ref> records) {
    List<@Nullable Object[]> rows = new ArrayList<>(records.size());
    records.forEach(ref -> rows.add(new Object[] {ref.space(), ref.table(), ref.id()}));
    sql.updateFor(
        DISCARD + " from {rows} where space = r.column1 and tbl = r.column2 and id = r.column3",
        "ttt",
        rows);
  }

  /** Those of the records whose tombstones are in a shared scope. */
  public static void discardDeletedIn(Sql sql, String scope) {
    sql.update(
        DISCARD
            + " where space = '' and (tbl, id) in (select tbl, id from suika_entries where scope = ? and state = "
            + Entry.State.DELETED.code
            + ")",
        scope);
  }

  public static void discardSpace(Sql sql, String space) {
    sql.update(DISCARD + " where space = ?", space);
  }

  /** The blob of a file that was discarded, if any is left. */
  public static @Nullable String anyDiscarded(Sql sql) {
    return sql.first(
        "select blob from suika_files where space = '' and tbl = '' limit 1",
        row -> row.getString(1));
  }

  public static void delete(Sql sql, String blob) {
    sql.update("delete from suika_files where blob = ?", blob);
  }

  private static Stored stored(ResultSet row) throws SQLException {
    Name name =
        new Name(new Ref(row.getString(3), row.getString(2), row.getString(4)), row.getString(5));
    return new Stored(
        row.getString(1),
        name,
        row.getString(6),
        row.getLong(7),
        row.getLong(8),
        row.getLong(9),
        row.getLong(10),
        row.getLong(11),
        row.getString(12));
  }
}
