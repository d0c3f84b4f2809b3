package dev.suika.client.internal.database.migration;

import dev.suika.client.SqliteDriver;
import dev.suika.client.internal.database.LocalDatabase;
import dev.suika.client.internal.database.tables.LocalTable;
import dev.suika.client.internal.database.tracking.Triggers;
import dev.suika.client.internal.sql.Sql;
import dev.suika.core.Schema;
import dev.suika.core.internal.AppSchema;
import dev.suika.core.internal.Column;
import dev.suika.core.internal.SchemaWriter;
import dev.suika.core.internal.Table;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Brings the app's tables in line with its schema, after an upgrade or after the app has rebuilt
 * one.
 */
public final class Migrator {
  private Migrator() {}

  /** Opens or creates a database, and migrates it. */
  public static LocalDatabase open(AppSchema schema, SqliteDriver driver) {
    OpeningCheck.beforeOpening(driver, schema);
    LocalDatabase database = new LocalDatabase(schema, driver);
    try {
      database.write(() -> atOpen(database));
    } catch (RuntimeException e) {
      database.close();
      throw e;
    }
    return database;
  }

  private static void atOpen(LocalDatabase database) {
    // Again, now under the write lock.
    new OpeningCheck(database.path(), sql -> database.connections().query(sql))
        .run(database.schema());
    long format = Format.migrate(database);
    String json = SchemaWriter.json(database.schema());
    String stored = database.state().schemaJson();
    if (format < Format.CURRENT || !json.equals(stored) || !database.isAllTracked()) {
      migrate(database, stored == null ? null : Schema.parse(stored).definition());
      database.state().setSchemaJson(json);
    }
    if (format == 1) {
      database.tables().syncedTables().forEach(database.invalidValues()::findIn);
    }
    if (!json.equals(stored)) {
      // The server sent its records without what is new here.
      database.scopes().requireFullSyncOfAll();
    }
  }

  /** Tracks the tables again that have lost their triggers. */
  public static void trackRebuiltTables(LocalDatabase database) {
    if (!database.isAllTracked()) {
      database.write(() -> migrate(database, database.schema()));
    }
  }

  private static void migrate(LocalDatabase database, @Nullable AppSchema old) {
    Set<String> tracked = database.trackedTables();
    for (Map<String, @Nullable Object> trigger :
        database
            .connections()
            .query(
                "select name from sqlite_master where type = 'trigger' and name glob '__suika_*'")) {
      database.connections().execute("drop trigger " + Sql.quote(Sql.text(trigger, "name")));
    }
    for (Table definition : database.schema().tables()) {
      LocalTable table = database.table(definition.name());
      Table was = old == null ? null : old.table(table.name());
      TableShape shape = new TableShape(database, definition);
      boolean existed = shape.createIfMissing();
      List<String> added = shape.addColumns();
      if (was != null) {
        shape.changeDefaults(was);
      }
      shape.addIndexes();
      Triggers.of(
              definition, shape.droppedColumns(), database.orphans().hasLocalChildren(definition))
          .forEach(sql -> database.connections().execute(sql));
      database
          .connections()
          .execute("insert or ignore into __suika_versions values (?, 0)", table.name());
      database.connections().execute(Triggers.countChange(definition));
      if (definition.isSynced() && old != null) {
        noteGains(database, definition, was, existed, added);
      }
      if (definition.isSynced() && (existed || was != null) && !tracked.contains(table.name())) {
        catchUp(database, table, was != null);
      }
    }
  }

  /**
   * What the database has never read needs no {@code addedIn}. What returns has old values, and is
   * read whole.
   */
  private static void noteGains(
      LocalDatabase database,
      Table table,
      @Nullable Table was,
      boolean existed,
      List<String> added) {
    if (was == null || !existed) {
      database.state().addGained(table.name());
      return;
    }
    for (Column column : table.synced()) {
      boolean isNew = was.position(column.name()) < 0;
      if (isNew || added.contains(column.name())) {
        database.state().addGained(table.name() + "." + column.name());
      }
      if (isNew != added.contains(column.name())) {
        database.state().setMustReread(true);
      }
    }
  }

  /**
   * The table was written while nothing tracked it. Its new rows show at once. If it was in use,
   * its edits show when the next pull compares it with the server.
   */
  private static void catchUp(LocalDatabase database, LocalTable table, boolean wasInUse) {
    database.appTriggers().forget();
    database.found().addUntrackedRows(table);
    database
        .statuses()
        .refresh(table, "id in (select id from __suika_unsent where tbl = ?)", table.name());
    database.invalidValues().findIn(table);
    database.scopes().requireFullSyncOfAll();
    database.state().setMustReread(true);
    if (wasInUse) {
      database.state().addToCompare(table.name());
    }
  }
}
