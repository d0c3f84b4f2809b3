package dev.suika.client.internal.changes;

import static java.util.Objects.requireNonNull;

import dev.suika.client.internal.database.LocalDatabase;
import dev.suika.client.internal.database.driver.ConstraintViolation;
import dev.suika.client.internal.database.state.RemoteRecord;
import dev.suika.client.internal.database.tables.LocalTable;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;

/**
 * Stores the server's records that have no unsent change here, many to a statement. Until {@link
 * #flush}, the database may lack them.
 */
final class InsertBatch {
  private static final int MAX_CHARS = 1 << 18;

  /** Takes a record that the app's own indexes or triggers refuse. */
  interface Keeper {
    void keep(LocalTable table, RemoteRecord record, ConstraintViolation why);
  }

  private final LocalDatabase database;
  private final Keeper keeper;
  private final Map<LocalTable, List<RemoteRecord>> waiting = new LinkedHashMap<>();
  private long chars;

  InsertBatch(LocalDatabase database, Keeper keeper) {
    this.keeper = keeper;
    this.database = database;
  }

  /** Each table fills a statement of its own, since small scopes bring their tables in turns. */
  void add(LocalTable of, RemoteRecord record) {
    List<RemoteRecord> records = waiting.computeIfAbsent(of, table -> new ArrayList<>());
    records.add(record);
    for (Object value : record.values()) {
      chars += value instanceof String text ? text.length() : 0;
    }
    if (chars > MAX_CHARS) {
      flush();
    } else if (records.size() == of.batchRows()) {
      store(of, records);
      records.clear();
      chars = waiting.values().stream().allMatch(List::isEmpty) ? 0 : chars;
    }
  }

  /** Parents first. */
  void flush() {
    if (!waiting.isEmpty()) {
      database.tables().syncedTables().stream()
          .filter(waiting::containsKey)
          .forEach(table -> store(table, requireNonNull(waiting.remove(table))));
    }
    chars = 0;
  }

  private void store(LocalTable into, List<RemoteRecord> records) {
    if (records.size() == into.batchRows() && database.rows().insertAllSynced(into, records)) {
      database
          .known()
          .putAll(into, records.stream().map(RemoteRecord::entry).collect(Collectors.toList()));
      return;
    }
    for (RemoteRecord record : records) {
      try {
        database.rows().putSynced(into, record.id(), record.values());
      } catch (ConstraintViolation e) {
        keeper.keep(into, record, e);
      }
      database.known().put(into, record.entry());
    }
  }
}
