package dev.suika.client.internal.changes;

import dev.suika.client.Resolver;
import dev.suika.client.internal.database.LocalDatabase;
import dev.suika.client.internal.database.tables.RecordKey;
import java.util.HashSet;
import java.util.Set;

/** Tries again to store what the app's own indexes, constraints or triggers kept out. */
public final class UnstoredRetry {
  /** Undoes an attempt. */
  private static final class Incomplete extends RuntimeException {
    private static final long serialVersionUID = 1L;
  }

  private final LocalDatabase database;
  private final RemoteApplier applier;
  private final Set<RecordKey> leftOut = new HashSet<>();

  private UnstoredRetry(LocalDatabase database, RemoteApplier applier) {
    this.database = database;
    this.applier = applier;
  }

  public static void run(LocalDatabase database, Resolver resolver, SyncReport report) {
    if (database.unstored().any()) {
      database.writeUntracked(
          () -> new UnstoredRetry(database, new RemoteApplier(database, resolver, report)).run());
    }
  }

  private void run() {
    database.unstored().removeLost();
    // A merge asks the app's resolver, so it gets one try, on the row as it is.
    database
        .unstored()
        .forEach(
            each -> {
              if (each.record() == null
                  || database.unsent().status(each.table(), each.id()) != null) {
                applier.applyAgain(each);
                leftOut.add(each.key());
              }
            });
    for (boolean done = false; !done; ) {
      try {
        done = database.savepoint(this::storeTogether);
      } catch (Incomplete e) {
        // The rest goes again, beside the old versions of those that failed.
      }
    }
  }

  /** Records that swap values can each be stored once all have let go of their old ones. */
  private boolean storeTogether() {
    int before = leftOut.size();
    database
        .unstored()
        .forEach(
            each -> {
              if (each.record() != null && !leftOut.contains(each.key())) {
                database.rows().clearDiffering(each.table(), each.record());
              }
            });
    database
        .unstored()
        .forEach(
            each -> {
              if (!leftOut.contains(each.key()) && !applier.applyAgain(each)) {
                leftOut.add(each.key());
              }
            });
    if (leftOut.size() > before) {
      throw new Incomplete();
    }
    return true;
  }
}
