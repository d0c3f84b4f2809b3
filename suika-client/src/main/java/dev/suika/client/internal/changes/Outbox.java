package dev.suika.client.internal.changes;

import dev.suika.client.internal.database.LocalDatabase;

/** Puts the unsent changes in order before they are fetched. */
public final class Outbox {
  private Outbox() {}

  /** Says whether the server's version of something must be pulled before anything is sent. */
  public static boolean prepare(LocalDatabase database, SyncReport report) {
    return database.transaction(
        () -> {
          database.holds().holdUnsendableIds().forEach(report::addRefusal);
          boolean needsPull =
              database.invalidValues().any()
                  && database.untrackedTransaction(
                      new InvalidValueRepair(database, report)::repairAll);
          database
              .orphans()
              .deleteChildrenOfUnknownParents(new Salvage(database, report)::addOrphan);
          if (database.found().removeThoseWithoutRows()
              || database.tables().syncedTables().stream()
                  .anyMatch(database.known()::anyDisplaced)) {
            database.scopes().requireFullSyncOfAll();
            database.state().setMustReread(true);
          }
          new LostRecords(database, report).holdLaterChanges();
          database.unsent().beginFetch();
          return needsPull;
        });
  }
}
