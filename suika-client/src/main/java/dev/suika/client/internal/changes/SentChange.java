package dev.suika.client.internal.changes;

import dev.suika.client.internal.database.tables.LocalTable;
import dev.suika.client.internal.database.tables.RecordKey;
import dev.suika.client.internal.database.tracking.ChangeKind;
import dev.suika.client.internal.database.tracking.UnsentChanges;

/**
 * A change that is in a push. {@code edits} tells later whether the record still is as sent. {@code
 * changed} names the edited columns, with commas between them.
 */
public record SentChange(LocalTable table, String id, ChangeKind kind, long edits, String changed) {
  UnsentChanges.Version version() {
    return new UnsentChanges.Version(id, edits);
  }

  public RecordKey key() {
    return new RecordKey(table.name(), id);
  }
}
