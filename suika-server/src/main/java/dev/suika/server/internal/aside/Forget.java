package dev.suika.server.internal.aside;

import dev.suika.server.internal.schema.AsideValues;
import dev.suika.server.internal.schema.ServedSchema;
import dev.suika.server.internal.schema.SyncedTable;
import dev.suika.server.internal.store.rows.Entry;
import dev.suika.server.internal.store.rows.Scope;
import dev.suika.server.internal.store.sql.Database;
import dev.suika.server.internal.store.sql.Sql;
import dev.suika.server.internal.store.tables.Entries;
import dev.suika.server.internal.store.tables.Schemas;
import dev.suika.server.internal.store.tables.TableScan;
import dev.suika.server.internal.write.change.BackendAuthor;
import dev.suika.server.internal.write.change.Write;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** Erases what is kept aside. It never touches a value that the schema serves. */
public final class Forget {
  private Forget() {}

  /**
   * Erases one column's values, or with null all that a table keeps. Returns how many records had
   * any.
   */
  public static long values(Database database, String table, @Nullable String column) {
    return database.write(
        sql -> {
          Schemas.lockWriters(sql);

          long[] count = {0};
          TableScan.forEachBlock(
              sql,
              table,
              TableScan.Part.WITH_ASIDE,
              block -> count[0] += erase(sql, block, column));
          return count[0];
        });
  }

  private static int erase(Sql sql, List<Entry> block, @Nullable String column) {
    List<Entry> changed = new ArrayList<>();
    for (Entry entry : block) {
      Map<String, @Nullable Object> aside = AsideValues.decode(Entries.aside(sql, entry));
      if (aside
          .keySet()
          .removeIf(name -> column == null || AsideValues.columnOf(name).equals(column))) {
        changed.add(entry.withData(Entries.data(sql, entry), AsideValues.encode(aside)));
      }
    }
    Entries.delete(sql, changed);
    Entries.insert(sql, changed);
    return changed.size();
  }

  /**
   * Deletes the records of a removed table as the backend would, so that grants end, and devices
   * hear of it should the table return. Returns how many there were.
   */
  public static long records(
      Database database, Consumer<Write> writer, ServedSchema served, SyncedTable table) {
    long count = database.read(sql -> TableScan.countLive(sql, table.name()));
    Entry last = null;
    while (true) {
      Entry after = last;
      List<Entry> block =
          database.read(sql -> TableScan.next(sql, table.name(), TableScan.Part.LIVE, after));
      if (block.isEmpty()) {
        return count;
      }
      block.stream()
          .collect(Collectors.groupingBy(entry -> entry.ref().space()))
          .forEach((space, entries) -> delete(writer, served, table, Scope.user(space), entries));
      last = block.get(block.size() - 1);
    }
  }

  private static void delete(
      Consumer<Write> writer,
      ServedSchema served,
      SyncedTable table,
      @Nullable String user,
      List<Entry> entries) {
    try (Write write = new Write(new BackendAuthor(user), false, served, Integer.MAX_VALUE)) {
      entries.forEach(entry -> write.delete(table, entry.ref().id(), null));
      writer.accept(write);
    }
  }
}
