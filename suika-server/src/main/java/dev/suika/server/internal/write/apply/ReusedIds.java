package dev.suika.server.internal.write.apply;

import static java.util.Objects.requireNonNull;

import dev.suika.server.internal.access.Permissions;
import dev.suika.server.internal.schema.ServedSchema;
import dev.suika.server.internal.schema.SyncedTable;
import dev.suika.server.internal.store.rows.Entry;
import dev.suika.server.internal.store.rows.Ref;
import dev.suika.server.internal.store.tables.StoredFiles;
import dev.suika.server.internal.transaction.TransactionCache;
import java.util.List;

/** Keeps a deleted record's files from someone else who is given its id. */
final class ReusedIds {
  private ReusedIds() {}

  /** Call it before a record that is not live is stored in {@code scope}. */
  static void discardOthersFiles(
      ServedSchema schema, TransactionCache cache, Permissions permissions, Ref ref, String scope) {
    SyncedTable table = requireNonNull(schema.table(ref.table()));
    Entry tombstone = ref.isGlobal() ? cache.current(ref) : null;
    if (tombstone == null
        || tombstone.isLive()
        || permissions.inheritsFiles(table, tombstone, scope)) {
      return;
    }
    if (schema.mayHaveFiles(table.name())) {
      StoredFiles.discardOf(cache.sql(), List.of(ref));
    }
    if (table.isRoot()) {
      cache.flush();
      StoredFiles.discardDeletedIn(cache.sql(), scope);
    }
  }
}
