package dev.suika.server.internal.store.tables;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.suika.server.internal.store.rows.Ref;
import dev.suika.server.internal.store.sql.Sql;
import dev.suika.server.internal.util.Digest;
import java.nio.ByteBuffer;
import java.security.MessageDigest;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The number by which a record's entries are indexed, and part of the store's format. Ids are
 * random, so each insert dirties a page of that index; one of numbers has a third of the pages of
 * one of names. The high bits keep one user's table together. The low ones come from SHA-256, so
 * nobody can make many ids share a number. Two records may, so a reader compares the names as well.
 */
public final class Locator {
  private static final int ID_BITS = 44;

  static final long ID_MASK = (1L << ID_BITS) - 1;

  private final MessageDigest sha = Digest.sha256();
  private @Nullable Ref last;
  private long high;

  long of(Ref ref) {
    if (last == null || !last.space().equals(ref.space()) || !last.table().equals(ref.table())) {
      last = ref;
      high = hash(ref.space() + "/" + ref.table()) << ID_BITS;
    }
    return high | ofId(ref.id());
  }

  /** The low bits. */
  long ofId(String id) {
    return hash(id) >>> (Long.SIZE - ID_BITS);
  }

  private long hash(String text) {
    return ByteBuffer.wrap(sha.digest(text.getBytes(UTF_8))).getLong();
  }

  /** The migration to format 2. */
  public static void addToEntries(Sql sql) {
    sql.execute("alter table suika_entries add column locator bigint not null default 0");
    sql.dialect().dropDefault(sql, "suika_entries", "locator");
    sql.execute("drop index suika_entries_by_id");
    Locator locator = new Locator();
    @Nullable Object[] after = {"", 0L};
    while (true) {
      List<@Nullable Object[]> rows =
          sql.list(
              "select scope, usn, space, tbl, id from suika_entries where (scope, usn) > (?, ?) order by scope, usn limit "
                  + Entries.BLOCK,
              row ->
                  new @Nullable Object[] {
                    row.getString(1),
                    row.getLong(2),
                    locator.of(new Ref(row.getString(3), row.getString(4), row.getString(5)))
                  },
              after[0],
              after[1]);
      if (rows.isEmpty()) {
        break;
      }
      sql.updateFor(
          "update suika_entries set locator = r.column3 from {rows} where scope = r.column1 and usn = r.column2",
          "tnn",
          rows);
      after = rows.get(rows.size() - 1);
    }
    sql.execute("create index suika_entries_by_locator on suika_entries (locator)");
  }
}
