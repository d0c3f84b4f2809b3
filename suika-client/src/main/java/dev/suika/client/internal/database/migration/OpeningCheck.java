package dev.suika.client.internal.database.migration;

import dev.suika.client.SqliteDriver;
import dev.suika.client.internal.sql.Sql;
import dev.suika.core.ErrorCode;
import dev.suika.core.Schema;
import dev.suika.core.SuikaException;
import dev.suika.core.internal.AppSchema;
import dev.suika.core.internal.Column;
import dev.suika.core.internal.Table;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** Refuses a database that a schema must not be applied to. It only reads. */
final class OpeningCheck {
  private final Path path;
  private final Function<String, List<Map<String, @Nullable Object>>> query;

  OpeningCheck(Path path, Function<String, List<Map<String, @Nullable Object>>> query) {
    this.path = path;
    this.query = query;
  }

  /** Before any connection puts the database in WAL mode, so that a refused one stays as it is. */
  static void beforeOpening(SqliteDriver driver, AppSchema schema) {
    if (Files.exists(driver.file())) {
      try (SqliteDriver.Session session = driver.connectToRead()) {
        new OpeningCheck(driver.file(), sql -> session.query(sql)).run(schema);
      }
    }
  }

  private boolean has(String name) {
    return !query
        .apply("select 1 from sqlite_master where name = '" + name + "' collate nocase")
        .isEmpty();
  }

  private @Nullable Object state(String name) {
    List<Map<String, @Nullable Object>> rows =
        has("__suika_state")
            ? query.apply("select value from __suika_state where name = '" + name + "'")
            : Collections.emptyList();
    return rows.isEmpty() ? null : rows.get(0).get("value");
  }

  void run(AppSchema schema) {
    if (has("suika_entries_one_current")) {
      throw refusal(
          ErrorCode.STORAGE, "this is a server's store; a device needs a file of its own");
    }
    if (state("format") instanceof Long format && format > Format.CURRENT) {
      throw refusal(
          ErrorCode.STORAGE,
          "the file has format "
              + format
              + ", and this release reads up to "
              + Format.CURRENT
              + "; upgrade Suika");
    }
    AppSchema old = state("schema") instanceof String json ? Schema.parse(json).definition() : null;
    if (old != null && old.version() > schema.version()) {
      throw badSchema(
          "it has schema version "
              + old.version()
              + ", which is newer than "
              + schema.version()
              + "; upgrade the app");
    }
    for (Table table : schema.tables()) {
      Table was = old == null ? null : old.table(table.name());
      if (was != null) {
        checkChange(was, table);
      } else if (has(table.name()) && (old == null || !hasStatus(table))) {
        throw badSchema(
            "it already has a table " + Sql.quote(table.name()) + " that Suika did not make");
      }
    }
  }

  private boolean hasStatus(Table table) {
    return query.apply("pragma table_info(" + Sql.quote(table.name()) + ")").stream()
        .anyMatch(column -> "_status".equals(column.get("name")));
  }

  private void checkChange(Table old, Table table) {
    if (old.isSynced() != table.isSynced()) {
      throw badSchema("the table " + table.name() + " cannot change between local and synced");
    }
    for (Column column : table.columns()) {
      Column was = old.column(column.name());
      if (was != null && was.type() != column.type()) {
        throw badSchema(
            "the type of "
                + table.name()
                + "."
                + column.name()
                + " cannot change; add a new column");
      }
    }
  }

  private SuikaException badSchema(String why) {
    return refusal(ErrorCode.BAD_SCHEMA, why);
  }

  private SuikaException refusal(ErrorCode code, String why) {
    return new SuikaException(code, path + ": " + why);
  }
}
