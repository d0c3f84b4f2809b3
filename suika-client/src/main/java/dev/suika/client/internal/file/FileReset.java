package dev.suika.client.internal.file;

import dev.suika.core.ErrorCode;
import dev.suika.core.SuikaException;
import dev.suika.core.internal.LockFile;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** Empties a file for a logout. */
public final class FileReset {
  private static final List<String> KEPT =
      Arrays.asList("__suika_state", "__suika_clock", "__suika_versions");

  private FileReset() {}

  public static void requireNothingUnsent(LocalFile file) {
    if (file.unsent().any()) {
      throw new SuikaException(
          ErrorCode.CONFLICT,
          "the file has unsent work; sync and upload its files first, or force the reset");
    }
  }

  public static void run(LocalFile file, boolean force) {
    try (LockFile unused = file.lockSync()) {
      FileMigration.trackRebuiltTables(file);
      file.writeUntracked(
          () -> {
            if (!force) {
              requireNothingUnsent(file);
            }
            empty(file);
          });
      TempFile.deleteLeftovers(file);
      // Within the app's own transaction, nothing is committed yet that could be wiped.
      if (!file.inTransaction()) {
        wipeFreePages(file);
      }
    }
  }

  private static void empty(LocalFile file) {
    file.untracked().restrainAppTriggers();
    file.execute("pragma defer_foreign_keys = on");
    // Also the tables that the schema has dropped: they hold the user's data too.
    List<String> tables = new ArrayList<>(file.appTables());
    tables.addAll(names(file, "name glob '__suika_*'"));
    tables.removeAll(KEPT);
    tables.forEach(table -> file.execute("delete from " + Sql.quote(table)));
    file.state().reset();
    // A full-text index keeps the words of deleted rows until it is merged.
    for (String index :
        names(
            file,
            "sql like 'create virtual table%using%fts%' and sql not like '%vocab%' and sql not like '%fts4aux%'")) {
      file.execute(String.format("insert into %1$s (%1$s) values ('optimize')", Sql.quote(index)));
    }
  }

  private static List<String> names(LocalFile file, String condition) {
    return file
        .query("select name from sqlite_master where type = 'table' and " + condition)
        .stream()
        .map(row -> Sql.text(row, "name"))
        .collect(Collectors.toList());
  }

  private static void wipeFreePages(LocalFile file) {
    file.outsideTransaction(session -> session.execute("vacuum"));
    Map<String, @Nullable Object> result =
        file.outsideTransaction(session -> session.query("pragma wal_checkpoint(truncate)")).get(0);
    if (Sql.number(result, "busy") != 0) {
      throw new SuikaException(
          ErrorCode.STORAGE,
          file.path()
              + ": it is reset, but its old bytes stay while another connection reads it; reset it again");
    }
  }
}
