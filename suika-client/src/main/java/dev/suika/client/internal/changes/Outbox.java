package dev.suika.client.internal.changes;

import dev.suika.client.internal.file.LocalFile;

/** Puts the unsent changes in order before they are fetched. */
public final class Outbox {
  private Outbox() {}

  /** Says whether the server's version of something must be pulled before anything is sent. */
  public static boolean prepare(LocalFile file, SyncReport report) {
    return file.transaction(
        () -> {
          file.holds().holdUnsendableIds().forEach(report::addRefusal);
          boolean needsPull =
              file.misfits().any()
                  && file.untrackedTransaction(new MisfitRepair(file, report)::repairAll);
          file.orphans().deleteChildrenOfUnknownParents();
          if (file.found().removeThoseWithoutRows()
              || file.syncedTables().stream().anyMatch(file.known()::anyDisplaced)) {
            file.scopes().requireFullSyncOfAll();
            file.state().setMustReread(true);
          }
          file.unsent().beginFetch();
          return needsPull;
        });
  }
}
