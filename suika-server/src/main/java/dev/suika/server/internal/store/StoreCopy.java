package dev.suika.server.internal.store;

import dev.suika.core.ErrorCode;
import dev.suika.core.SuikaException;
import dev.suika.server.internal.store.format.Format;
import dev.suika.server.internal.store.rows.Entry;
import dev.suika.server.internal.store.sql.Database;
import dev.suika.server.internal.store.sql.Head;
import dev.suika.server.internal.store.sql.Sql;
import dev.suika.server.internal.store.tables.Entries;
import dev.suika.server.internal.store.tables.FilePieces;
import dev.suika.server.internal.store.tables.Invitations;
import dev.suika.server.internal.store.tables.Schemas;
import dev.suika.server.internal.store.tables.Scopes;
import dev.suika.server.internal.store.tables.StoredFiles;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Copies a store, as of one moment, into an empty database of either kind. */
public final class StoreCopy {
  /**
   * A table whose rows are copied as they are, in blocks by the first {@code keyLength} columns.
   */
  private record Plain(String table, String types, int keyLength, List<String> columns) {}

  private static final List<Plain> PLAIN =
      List.of(
          new Plain("suika_schemas", "nt", 1, List.of("revision", "json")),
          new Plain("suika_files", "ttttttnnnnnt", 1, List.of(StoredFiles.COLUMNS.split(", ", -1))),
          new Plain("suika_pushes", "ttnt", 2, List.of("who", "id", "stamp", "outcome")),
          new Plain(
              "suika_invitations", "tttttttnn", 1, List.of(Invitations.COLUMNS.split(", ", -1))),
          new Plain("suika_admissions", "tt", 2, List.of("invitation", "who")),
          new Plain("suika_scopes", "tnt", 1, List.of("name", "usn", "creator")),
          new Plain("suika_keys", "tttt", 4, List.of("scope", "name", "tbl", "id")),
          new Plain(
              "suika_grants",
              "ttnnnn",
              3,
              List.of("who", "scope", "began", "ended", "role", "inherited")),
          new Plain(
              "suika_presences",
              "ttnnn",
              3,
              List.of("profile", "scope", "began", "ended", "touched")),
          new Plain(
              "suika_log",
              "nntnntnt",
              2,
              List.of(
                  "stamp", "line", "scope", "usn_before", "usn", "who", "pushed_from", "device")));

  private StoreCopy() {}

  /** Returns the number of entries copied. The target gets all or nothing. */
  public static long copy(Database from, Database to) {
    return from.read(source -> to.write(target -> copy(source, target)));
  }

  private static long copy(Sql source, Sql target) {
    int format = Format.check(source);
    if (format != Format.CURRENT) {
      throw new SuikaException(
          ErrorCode.STORAGE,
          format == 0
              ? "the source holds no Suika store"
              : "the source has an older format; serve it once with this release first");
    }
    if (source.isPostgres()
        && source.number("select count(to_regclass('suika_links'))") > 0
        && source.number(
                "select (select count(*) from suika_linked) + (select count(*) from suika_hidden)")
            > 0) {
      throw new SuikaException(
          ErrorCode.STORAGE,
          "the source has linked tables, and its store is of no use without them; copy the whole database with pg_dump");
    }
    Format.migrate(target);
    if (target.head().stamp() != 0) {
      throw new SuikaException(
          ErrorCode.STORAGE, "the target already holds a Suika store; copy into an empty database");
    }
    Head head = source.head();
    target.update(
        "update suika_store set stamp = ?, first_stamp = ?, purged_stamp = ?, forced_stamp = ?, full_sync_before = ?, schema_revision = ?, erased_stamp = ?",
        head.stamp(),
        head.firstStamp(),
        head.purgedStamp(),
        head.forcedStamp(),
        head.fullSyncBefore(),
        head.schemaRevision(),
        head.erasedStamp());
    target.rememberHead(null);
    PLAIN.forEach(table -> copyRows(source, target, table));
    FilePieces.copyAll(source, target);
    Schemas.createAllViews(target);
    long count = 0;
    for (List<String> scopes = Scopes.namesAfter(source, "", Entries.BLOCK);
        !scopes.isEmpty();
        scopes = Scopes.namesAfter(source, scopes.get(scopes.size() - 1), Entries.BLOCK)) {
      for (String scope : scopes) {
        count += copyEntries(source, target, scope);
      }
    }
    return count;
  }

  private static long copyEntries(Sql source, Sql target, String scope) {
    long count = 0;
    long after = 0;
    List<Entry> block;
    do {
      block = Entries.next(source, scope, after, Entries.END, Entries.BLOCK);
      List<Entry> small = new ArrayList<>();
      for (Entry entry : block) {
        after = entry.usn();
        if (entry.isLarge()) {
          Entries.insert(
              target,
              List.of(entry.withData(Entries.data(source, entry), Entries.aside(source, entry))));
        } else {
          small.add(entry);
        }
      }
      Entries.insert(target, small);
      count += block.size();
    } while (block.size() == Entries.BLOCK);
    return count;
  }

  private static void copyRows(Sql source, Sql target, Plain plain) {
    String columns = String.join(", ", plain.columns());
    String key = String.join(", ", plain.columns().subList(0, plain.keyLength()));
    String marks = String.join(", ", Collections.nCopies(plain.keyLength(), "?"));
    String select = "select " + columns + " from " + plain.table();
    String order = " order by " + key + " limit " + Entries.BLOCK;
    Sql.Row<@Nullable Object[]> reader =
        row -> {
          @Nullable Object[] values = new Object[plain.types().length()];
          for (int i = 0; i < values.length; i++) {
            values[i] =
                plain.types().charAt(i) == 'n' ? (Object) row.getLong(i + 1) : row.getString(i + 1);
          }
          return values;
        };
    List<@Nullable Object[]> rows = source.list(select + order, reader);
    while (!rows.isEmpty()) {
      target.updateFor(
          "insert into " + plain.table() + " (" + columns + ") select * from {rows}",
          plain.types(),
          rows);
      @Nullable Object[] last = Arrays.copyOf(rows.get(rows.size() - 1), plain.keyLength());
      rows = source.list(select + " where (" + key + ") > (" + marks + ")" + order, reader, last);
    }
  }
}
