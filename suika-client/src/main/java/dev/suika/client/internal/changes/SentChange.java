package dev.suika.client.internal.changes;

import dev.suika.client.internal.database.tables.LocalTable;
import dev.suika.client.internal.database.tracking.ChangeKind;
import dev.suika.client.internal.database.tracking.UnsentChanges;

/** A change that is in a push. {@code edits} tells later whether the record still is as sent. */
public record SentChange(LocalTable table, String id, ChangeKind kind, long edits) {
  UnsentChanges.Version version() {
    return new UnsentChanges.Version(id, edits);
  }
}
