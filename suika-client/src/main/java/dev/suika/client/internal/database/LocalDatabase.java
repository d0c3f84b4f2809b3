package dev.suika.client.internal.database;

import dev.suika.client.SqliteDriver;
import dev.suika.client.internal.database.destroyed.DestroyedList;
import dev.suika.client.internal.database.driver.Connections;
import dev.suika.client.internal.database.state.FileRows;
import dev.suika.client.internal.database.state.KnownRecords;
import dev.suika.client.internal.database.state.OwnEdits;
import dev.suika.client.internal.database.state.PushInFlight;
import dev.suika.client.internal.database.state.ScopeRoles;
import dev.suika.client.internal.database.state.Scopes;
import dev.suika.client.internal.database.state.SyncState;
import dev.suika.client.internal.database.state.UnstoredRecords;
import dev.suika.client.internal.database.tables.LocalTable;
import dev.suika.client.internal.database.tables.LocalTables;
import dev.suika.client.internal.database.tracking.AppTriggers;
import dev.suika.client.internal.database.tracking.FoundChanges;
import dev.suika.client.internal.database.tracking.Holds;
import dev.suika.client.internal.database.tracking.InvalidValues;
import dev.suika.client.internal.database.tracking.OldParents;
import dev.suika.client.internal.database.tracking.Orphans;
import dev.suika.client.internal.database.tracking.SendableChanges;
import dev.suika.client.internal.database.tracking.StatusColumns;
import dev.suika.client.internal.database.tracking.Triggers;
import dev.suika.client.internal.database.tracking.UnsentChanges;
import dev.suika.client.internal.database.tracking.Untracked;
import dev.suika.client.internal.sql.Sql;
import dev.suika.core.ErrorCode;
import dev.suika.core.SuikaException;
import dev.suika.core.internal.AppSchema;
import dev.suika.core.internal.LockFile;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Set;
import java.util.function.Supplier;

/** A device's database: its connections, the app's tables, and Suika's own. */
public final class LocalDatabase implements AutoCloseable {
  private final Connections connections;
  private final LocalTables tables;
  private final SyncState state;
  private final KnownRecords known;
  private final Scopes scopes;
  private final FileRows files;
  private final UnstoredRecords unstored;
  private final OldParents oldParents;
  private final UnsentChanges unsent;
  private final SendableChanges sendable;
  private final FoundChanges found;
  private final Holds holds;
  private final InvalidValues invalidValues;
  private final Orphans orphans;
  private final AppTriggers appTriggers;
  private final Untracked untracked;
  private final StatusColumns statuses;
  private final ScopeRoles roles;
  private final PushInFlight inFlight;
  private final OwnEdits ownEdits;
  private final DestroyedList destroyed;
  private final RowWriter rows = new RowWriter(this);

  /** Connects, and neither checks nor migrates. */
  public LocalDatabase(AppSchema schema, SqliteDriver driver) {
    connections = new Connections(driver, this::begun, this::committing);
    tables = new LocalTables(connections, schema);
    state = new SyncState(connections);
    known = new KnownRecords(connections);
    scopes = new Scopes(connections, state);
    files = new FileRows(connections, tables);
    unstored = new UnstoredRecords(connections, tables, known);
    roles = new ScopeRoles(connections, state);
    inFlight = new PushInFlight(connections, state);
    ownEdits = new OwnEdits(connections, state);
    destroyed = new DestroyedList(connections, tables, state, files);
    oldParents = new OldParents(connections);
    unsent = new UnsentChanges(connections, tables, oldParents);
    sendable = new SendableChanges(connections, unsent);
    found = new FoundChanges(connections, tables, unsent);
    holds = new Holds(connections, tables);
    invalidValues = new InvalidValues(connections);
    orphans = new Orphans(connections, tables);
    appTriggers = new AppTriggers(connections, tables);
    untracked = new Untracked(connections, state, appTriggers);
    statuses = new StatusColumns(connections, tables, appTriggers, untracked);
  }

  private void begun() {
    untracked.forget();
    appTriggers.forget();
  }

  private void committing() {
    orphans.deleteLocalChildren();
    statuses.refreshStale();
  }

  public Connections connections() {
    return connections;
  }

  public LocalTables tables() {
    return tables;
  }

  public RowWriter rows() {
    return rows;
  }

  public SyncState state() {
    return state;
  }

  public KnownRecords known() {
    return known;
  }

  public Scopes scopes() {
    return scopes;
  }

  public FileRows files() {
    return files;
  }

  public UnstoredRecords unstored() {
    return unstored;
  }

  public OldParents oldParents() {
    return oldParents;
  }

  public UnsentChanges unsent() {
    return unsent;
  }

  public SendableChanges sendable() {
    return sendable;
  }

  public FoundChanges found() {
    return found;
  }

  public Holds holds() {
    return holds;
  }

  public InvalidValues invalidValues() {
    return invalidValues;
  }

  public Orphans orphans() {
    return orphans;
  }

  public AppTriggers appTriggers() {
    return appTriggers;
  }

  public Untracked untracked() {
    return untracked;
  }

  public StatusColumns statuses() {
    return statuses;
  }

  public ScopeRoles roles() {
    return roles;
  }

  public PushInFlight inFlight() {
    return inFlight;
  }

  public OwnEdits ownEdits() {
    return ownEdits;
  }

  public DestroyedList destroyed() {
    return destroyed;
  }

  public AppSchema schema() {
    return tables.schema();
  }

  public LocalTable table(String name) {
    return tables.table(name);
  }

  public Path path() {
    return connections.path();
  }

  /** Lets one sync run on the database at a time, over all processes. */
  public LockFile lockSync() {
    try {
      LockFile lock = LockFile.tryTake(path().toRealPath());
      if (lock == null) {
        throw syncRunning();
      }
      return lock;
    } catch (IOException e) {
      throw TempFile.failure(e);
    }
  }

  public static SuikaException syncRunning() {
    return new SuikaException(ErrorCode.SYNC_RUNNING, "another sync of this file is running");
  }

  public Set<String> trackedTables() {
    return Triggers.trackedTables(connections, schema());
  }

  public boolean isAllTracked() {
    return trackedTables().size() == schema().tables().size();
  }

  /** A table that was written without its triggers counts until a pull has compared it. */
  public boolean hasUnsentWork() {
    return unsent.any() || files.anyUnsent() || !isAllTracked() || !state.toCompare().isEmpty();
  }

  public boolean inTransaction() {
    return connections.inTransaction();
  }

  /** Returning commits, throwing rolls back. Within a transaction, it joins that. */
  public <T> T transaction(Supplier<T> work) {
    return connections.transaction(work);
  }

  /** Differs after a commit that changed one of these tracked tables. */
  public Object versionsOf(Set<String> names) {
    return connections.query(
        "select * from __suika_versions where tbl in (" + Sql.repeat("?", names.size()) + ")",
        names.toArray());
  }

  public void write(Runnable work) {
    transaction(
        () -> {
          work.run();
          return true;
        });
  }

  /** Within a transaction: throwing undoes this work alone. */
  public <T> T savepoint(Supplier<T> work) {
    // Outside it, or undoing the work would undo this too.
    untracked.restrainAppTriggers();
    return connections.savepoint(work);
  }

  /** One statement of the app's. It is tracked wherever it is called from. */
  public <T> T appWrite(Supplier<T> work) {
    return transaction(() -> untracked.tracking(work));
  }

  /** As {@link #appWrite}, for several statements that are undone together. */
  public <T> T appTransaction(Supplier<T> work) {
    return appWrite(inTransaction() ? () -> savepoint(work) : work);
  }

  /** Until the untracked transaction ends, runs this before the app writes from a callback. */
  public void beforeAppWrite(Runnable storeWhatIsPending) {
    untracked.beforeAppWrite(storeWhatIsPending);
  }

  /** A transaction whose writes the triggers do not track. */
  public <T> T untrackedTransaction(Supplier<T> work) {
    return transaction(() -> untracked.run(work));
  }

  public void writeUntracked(Runnable work) {
    untrackedTransaction(
        () -> {
          work.run();
          return true;
        });
  }

  @Override
  public void close() {
    connections.close();
  }
}
