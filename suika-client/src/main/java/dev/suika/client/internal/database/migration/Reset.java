package dev.suika.client.internal.database.migration;

import dev.suika.client.internal.database.LocalDatabase;
import dev.suika.client.internal.database.TempFile;
import dev.suika.client.internal.sql.Sql;
import dev.suika.core.ErrorCode;
import dev.suika.core.SuikaException;
import dev.suika.core.internal.LockFile;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** Empties a database for a logout. */
public final class Reset {
  private static final List<String> KEPT =
      Arrays.asList("__suika_state", "__suika_clock", "__suika_versions");

  private Reset() {}

  public static void requireNothingUnsent(LocalDatabase database) {
    if (database.hasUnsentWork()) {
      throw new SuikaException(
          ErrorCode.CONFLICT,
          "the file has unsent work; sync and upload its files first, or force the reset");
    }
  }

  public static void run(LocalDatabase database, boolean force) {
    try (LockFile unused = database.lockSync()) {
      Migrator.trackRebuiltTables(database);
      database.writeUntracked(
          () -> {
            if (!force) {
              requireNothingUnsent(database);
            }
            empty(database);
          });
      TempFile.deleteLeftovers(database);
      // Within the app's own transaction, nothing is committed yet that could be wiped.
      if (!database.inTransaction()) {
        wipeFreePages(database);
      }
    }
  }

  private static void empty(LocalDatabase database) {
    database.untracked().restrainAppTriggers();
    database.connections().execute("pragma defer_foreign_keys = on");
    // Also the tables that the schema has dropped: they hold the user's data too.
    List<String> tables = new ArrayList<>(database.tables().appTables());
    tables.addAll(names(database, "name glob '__suika_*'"));
    tables.removeAll(KEPT);
    tables.forEach(table -> database.connections().execute("delete from " + Sql.quote(table)));
    database.state().reset();
    // A full-text index keeps the words of deleted rows until it is merged.
    for (String index :
        names(
            database,
            "sql like 'create virtual table%using%fts%' and sql not like '%vocab%' and sql not like '%fts4aux%'")) {
      database
          .connections()
          .execute(String.format("insert into %1$s (%1$s) values ('optimize')", Sql.quote(index)));
    }
  }

  private static List<String> names(LocalDatabase database, String condition) {
    return database
        .connections()
        .query("select name from sqlite_master where type = 'table' and " + condition)
        .stream()
        .map(row -> Sql.text(row, "name"))
        .collect(Collectors.toList());
  }

  private static void wipeFreePages(LocalDatabase database) {
    database.connections().outsideTransaction(session -> session.execute("vacuum"));
    Map<String, @Nullable Object> result =
        database
            .connections()
            .outsideTransaction(session -> session.query("pragma wal_checkpoint(truncate)"))
            .get(0);
    if (Sql.number(result, "busy") != 0) {
      throw new SuikaException(
          ErrorCode.STORAGE,
          database.path()
              + ": it is reset, but its old bytes stay while another connection reads it; reset it again");
    }
  }
}
