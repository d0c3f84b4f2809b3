package dev.suika.client.internal.sync;

import dev.suika.client.internal.changes.Differences;
import dev.suika.client.internal.changes.Push;
import dev.suika.client.internal.changes.PushWriter;
import dev.suika.client.internal.changes.SyncReport;
import dev.suika.client.internal.database.LocalDatabase;
import java.io.IOException;
import java.io.OutputStream;

/** One protocol's half of a sync. {@link Syncer} decides when each step runs. */
public interface Procedure {
  /** Makes the procedure for one sync. */
  interface Factory {
    Procedure create(LocalDatabase database, Settings settings, SyncReport report);
  }

  /** Brings the database up to date with the server. */
  void pull() throws IOException;

  /** After a pull, applies every record of the server again, and removes the rows that it lacks. */
  void pullAllAgain(Differences differences) throws IOException;

  /** Starts the body of a push in this protocol. */
  PushWriter pushWriter(OutputStream body) throws IOException;

  /**
   * Sends one push, under the id of the one in flight if there is one, and marks it. Says whether
   * to pull and try again.
   */
  boolean push(Push push) throws IOException;
}
