package dev.suika.client.internal.changes;

import dev.suika.client.internal.database.LocalDatabase;
import dev.suika.client.internal.database.driver.ConstraintViolation;
import dev.suika.client.internal.database.state.RemoteRecord;
import dev.suika.client.internal.database.tables.LocalTable;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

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
  private final List<RemoteRecord> records = new ArrayList<>();
  private @Nullable LocalTable table;
  private long chars;

  InsertBatch(LocalDatabase database, Keeper keeper) {
    this.keeper = keeper;
    this.database = database;
  }

  void add(LocalTable of, RemoteRecord record) {
    if (!of.equals(table)) {
      flush();
      table = of;
    }
    records.add(record);
    for (Object value : record.values()) {
      chars += value instanceof String text ? text.length() : 0;
    }
    if (records.size() == of.batchRows() || chars > MAX_CHARS) {
      flush();
    }
  }

  void flush() {
    if (table != null) {
      store(table);
    }
    records.clear();
    chars = 0;
  }

  private void store(LocalTable into) {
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
