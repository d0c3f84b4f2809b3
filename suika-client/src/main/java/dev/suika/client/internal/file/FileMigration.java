package dev.suika.client.internal.file;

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
public final class FileMigration {
  private FileMigration() {}

  static void atOpen(LocalFile file) {
    // Again, now under the write lock.
    new FileCheck(file.path(), sql -> file.query(sql)).run(file.schema());
    long format = FileFormat.migrate(file);
    String json = SchemaWriter.json(file.schema());
    String stored = file.state().schemaJson();
    if (format < FileFormat.CURRENT || !json.equals(stored) || !file.isAllTracked()) {
      migrate(file, stored == null ? null : Schema.parse(stored).definition());
      file.state().setSchemaJson(json);
    }
    if (format == 1) {
      file.syncedTables().forEach(file.misfits()::findIn);
    }
    if (!json.equals(stored)) {
      // The server sent its records without what is new here.
      file.scopes().requireFullSyncOfAll();
    }
  }

  /** Tracks the tables again that have lost their triggers. */
  public static void trackRebuiltTables(LocalFile file) {
    if (!file.isAllTracked()) {
      file.write(() -> migrate(file, file.schema()));
    }
  }

  private static void migrate(LocalFile file, @Nullable AppSchema old) {
    Set<String> tracked = file.trackedTables();
    for (Map<String, @Nullable Object> trigger :
        file.query(
            "select name from sqlite_master where type = 'trigger' and name glob '__suika_*'")) {
      file.execute("drop trigger " + Sql.quote(Sql.text(trigger, "name")));
    }
    for (Table definition : file.schema().tables()) {
      LocalTable table = file.table(definition.name());
      Table was = old == null ? null : old.table(table.name());
      TableShape shape = new TableShape(file, definition);
      boolean existed = shape.createIfMissing();
      List<String> added = shape.addColumns();
      shape.addIndexes();
      Triggers.of(definition, shape.droppedColumns(), file.orphans().hasLocalChildren(definition))
          .forEach(sql -> file.execute(sql));
      file.execute("insert or ignore into __suika_versions values (?, 0)", table.name());
      file.execute(Triggers.countChange(definition));
      if (definition.isSynced() && old != null) {
        noteGains(file, definition, was, existed, added);
      }
      if (definition.isSynced() && (existed || was != null) && !tracked.contains(table.name())) {
        catchUp(file, table, was != null);
      }
    }
  }

  /**
   * What the file has never read needs no {@code addedIn}. What returns has old values, and is read
   * whole.
   */
  private static void noteGains(
      LocalFile file, Table table, @Nullable Table was, boolean existed, List<String> added) {
    if (was == null || !existed) {
      file.state().addGained(table.name());
      return;
    }
    for (Column column : table.synced()) {
      boolean isNew = was.position(column.name()) < 0;
      if (isNew || added.contains(column.name())) {
        file.state().addGained(table.name() + "." + column.name());
      }
      if (isNew != added.contains(column.name())) {
        file.state().setMustReread(true);
      }
    }
  }

  /**
   * The table was written while nothing tracked it. Its new rows show at once. If it was in use,
   * its edits show when the next pull compares it with the server.
   */
  private static void catchUp(LocalFile file, LocalTable table, boolean wasInUse) {
    file.appTriggers().forget();
    file.found().addUntrackedRows(table);
    file.statuses()
        .refresh(table, "id in (select id from __suika_unsent where tbl = ?)", table.name());
    file.misfits().findIn(table);
    file.scopes().requireFullSyncOfAll();
    file.state().setMustReread(true);
    if (wasInUse) {
      file.state().addToCompare(table.name());
    }
  }
}
