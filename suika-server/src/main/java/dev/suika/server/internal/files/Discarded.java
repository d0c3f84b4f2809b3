package dev.suika.server.internal.files;

import dev.suika.server.internal.store.sql.Database;
import dev.suika.server.internal.store.tables.FilePieces;
import dev.suika.server.internal.store.tables.StoredFiles;
import java.util.Optional;

/** Files that belong to no record any more. */
public final class Discarded {
  private Discarded() {}

  /** Deletes their bytes, in short transactions. */
  public static void sweep(Database database) {
    while (true) {
      Optional<String> blob =
          database.read(sql -> Optional.ofNullable(StoredFiles.anyDiscarded(sql)));
      if (blob.isEmpty()) {
        return;
      }
      database.write(
          sql -> {
            if (!FilePieces.deleteSome(sql, blob.get())) {
              StoredFiles.delete(sql, blob.get());
            }
            return true;
          });
    }
  }
}
