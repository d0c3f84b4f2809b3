package dev.suika.server.internal.upgrade;

import dev.suika.core.ErrorCode;
import dev.suika.core.SuikaException;
import dev.suika.core.internal.AppSchema;
import dev.suika.server.internal.schema.RecordKeys;
import dev.suika.server.internal.schema.ServedSchema;
import dev.suika.server.internal.schema.SyncedTable;
import dev.suika.server.internal.store.format.Format;
import dev.suika.server.internal.store.rows.Entry;
import dev.suika.server.internal.store.sql.Sql;
import dev.suika.server.internal.store.tables.Entries;
import dev.suika.server.internal.store.tables.Keys;
import dev.suika.server.internal.store.tables.Schemas;
import dev.suika.server.internal.store.tables.TableScan;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Brings a store to this release's format and to the app's schema. */
public final class StoreSetup {
  private StoreSetup() {}

  /**
   * With no file, the stored schema stays. With {@code force}, a file of a lower version than the
   * store's is taken up too.
   */
  public static SchemaUpgrade.Report run(
      Sql sql, @Nullable AppSchema file, boolean force, long now) {
    int found = Format.migrate(sql);
    Format.begin(sql, now);
    if (found > 0 && found < Format.VALUES_ASIDE) {
      // Earlier formats had no keys for a removed table, and took unique names as they were
      // composed.
      new ServedSchema(Schemas.all(sql))
          .tables().stream()
              .filter(table -> table.hasUniqueNames() || !table.isServed())
              .forEach(table -> reindex(sql, table));
    }
    if (file != null) {
      SchemaUpgrade.Report report = SchemaUpgrade.apply(sql, file, force, now);
      LinkChanges.markAsDue(sql, force);
      return report;
    }
    if (Schemas.all(sql).isEmpty()) {
      throw new SuikaException(ErrorCode.STORAGE, "the database holds no Suika store");
    }
    return new SchemaUpgrade.Report(SchemaUpgrade.Result.UNCHANGED, List.of());
  }

  /** Records whose names now clash both keep them. */
  private static void reindex(Sql sql, SyncedTable table) {
    Keys.deleteTable(sql, table.name());
    TableScan.forEachBlock(
        sql,
        table.name(),
        TableScan.Part.LIVE,
        block -> {
          List<Keys.Holder> keys = new ArrayList<>();
          for (Entry entry : block) {
            @Nullable Object[] values = table.codec().decode(Entries.data(sql, entry));
            keys.addAll(RecordKeys.of(table, entry.scope(), entry.ref().id(), values));
          }
          Keys.insert(sql, keys);
        });
  }
}
