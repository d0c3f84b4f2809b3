package dev.suika.client.internal.file;

import dev.suika.client.SqliteDriver;
import dev.suika.core.ErrorCode;
import dev.suika.core.SuikaException;
import dev.suika.core.internal.AppSchema;
import dev.suika.core.internal.LockFile;
import dev.suika.core.internal.Table;
import dev.suika.core.internal.Text;
import java.io.IOException;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** The database file: one connection that writes, others that read beside it, and its tables. */
public final class LocalFile implements AutoCloseable {
  /** How many rows a long list is read at a time. */
  public static final int PAGE_ROWS = 200;

  private final AppSchema schema;
  private final Path path;
  private final SyncState state = new SyncState(this);
  private final KnownRecords known = new KnownRecords(this);
  private final UnsentChanges unsent = new UnsentChanges(this);
  private final Holds holds = new Holds(this);
  private final FileRows files = new FileRows(this);
  private final SendableChanges sendable = new SendableChanges(this);
  private final FoundChanges found = new FoundChanges(this);
  private final OldParents oldParents = new OldParents(this);
  private final Scopes scopes = new Scopes(this);
  private final Misfits misfits = new Misfits(this);
  private final UnstoredRecords unstored = new UnstoredRecords(this);
  private final Orphans orphans = new Orphans(this);
  private final StatusColumns statuses = new StatusColumns(this);
  private final AppTriggers appTriggers = new AppTriggers(this);
  private final Untracked untracked = new Untracked(this);
  private final Map<String, LocalTable> tables = new LinkedHashMap<>();
  private final Writer writer;
  private final Readers readers;
  private volatile Runnable committed = () -> {};
  private volatile boolean closed;

  public LocalFile(AppSchema schema, SqliteDriver driver) {
    this.schema = schema;
    this.path = driver.file();
    Set<String> visited = new HashSet<>();
    schema.tables().forEach(table -> addAfterParents(table, visited));
    FileCheck.beforeOpening(driver, schema);
    writer = new Writer(driver);
    readers = new Readers(driver);
    try {
      write(() -> FileMigration.atOpen(this));
    } catch (RuntimeException e) {
      close();
      throw e;
    }
  }

  private void addAfterParents(Table table, Set<String> visited) {
    if (visited.add(table.name())) {
      table.parents().forEach(column -> addAfterParents(schema.parentOf(column), visited));
      tables.put(table.name(), new LocalTable(this, table));
    }
  }

  public AppSchema schema() {
    return schema;
  }

  public SyncState state() {
    return state;
  }

  public KnownRecords known() {
    return known;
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

  public FileRows files() {
    return files;
  }

  public Holds holds() {
    return holds;
  }

  public OldParents oldParents() {
    return oldParents;
  }

  public Scopes scopes() {
    return scopes;
  }

  public Misfits misfits() {
    return misfits;
  }

  public UnstoredRecords unstored() {
    return unstored;
  }

  public Orphans orphans() {
    return orphans;
  }

  public StatusColumns statuses() {
    return statuses;
  }

  AppTriggers appTriggers() {
    return appTriggers;
  }

  Untracked untracked() {
    return untracked;
  }

  public Path path() {
    return path;
  }

  /** Lets one sync run on the file at a time, over all processes. */
  public LockFile lockSync() {
    try {
      LockFile lock = LockFile.tryTake(path.toRealPath());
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

  public void onCommit(Runnable listener) {
    committed = listener;
  }

  public LocalTable table(String name) {
    LocalTable table = tables.get(name);
    if (table == null) {
      throw new SuikaException(
          ErrorCode.BAD_REQUEST,
          "the schema has no table " + Text.quote(name) + Text.suggestion(name, tables.keySet()));
    }
    return table;
  }

  /** Null for a table that is local or not in this app's schema. */
  public @Nullable LocalTable syncedTable(String name) {
    LocalTable table = tables.get(name);
    return table != null && table.definition().isSynced() ? table : null;
  }

  /** The synced tables, parents first. */
  public List<LocalTable> syncedTables() {
    return tables.values().stream()
        .filter(table -> table.definition().isSynced())
        .collect(Collectors.toList());
  }

  /** The SQL tables that hold records, those that the schema has dropped included. */
  List<String> appTables() {
    return query(
            "select name from sqlite_master where type = 'table' and instr(sql, '_status') and instr(sql, '_changed')")
        .stream()
        .map(row -> Sql.text(row, "name"))
        .filter(
            name ->
                query("pragma table_info(" + Sql.quote(name) + ")").stream()
                    .anyMatch(column -> "_changed".equals(column.get("name"))))
        .collect(Collectors.toList());
  }

  /** The names of the tables that have their triggers. One that the app rebuilds loses them. */
  public Set<String> trackedTables() {
    Map<@Nullable Object, @Nullable Object> tableOf = new HashMap<>();
    query(
            "select name, tbl_name from sqlite_master where type = 'trigger' and name glob '__suika_* id'")
        .forEach(row -> tableOf.put(row.get("name"), row.get("tbl_name")));
    return schema.tables().stream()
        .filter(table -> table.name().equals(tableOf.get(Triggers.anchor(table))))
        .map(Table::name)
        .collect(Collectors.toSet());
  }

  public boolean isAllTracked() {
    return trackedTables().size() == tables.size();
  }

  /** Differs after any commit, by any connection. */
  public Object dataVersion() {
    return readers.dataVersion();
  }

  /** Differs after a commit that changed one of these tracked tables. */
  public Object versionsOf(Set<String> names) {
    return query(
        "select * from __suika_versions where tbl in (" + Sql.repeat("?", names.size()) + ")",
        names.toArray());
  }

  /** Returning commits, throwing rolls back. Within a transaction, it joins that. */
  public <T> T transaction(Supplier<T> work) {
    if (inTransaction()) {
      return work.get();
    }
    T result =
        writer.transaction(
            () -> {
              untracked.forget();
              appTriggers.forget();
              T done = work.get();
              orphans.deleteLocalChildren();
              statuses.refreshStale();
              return done;
            });
    committed.run();
    return result;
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
    return writer.savepoint(work);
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

  <T> T outsideTransaction(Function<SqliteDriver.Session, T> work) {
    return writer.bare(work);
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

  public boolean inTransaction() {
    return writer.isMine();
  }

  public int execute(String sql, @Nullable Object... args) {
    return inTransaction()
        ? writer.execute(sql, args)
        : transaction(() -> writer.execute(sql, args));
  }

  public List<Map<String, @Nullable Object>> query(String sql, @Nullable Object... args) {
    return inTransaction() ? writer.query(sql, args) : readers.query(sql, args);
  }

  /** Within a transaction, for a statement on one of the app's rows. */
  int executeUnlessKeptOut(String sql, @Nullable Object... args) {
    untracked.restrainAppTriggers();
    try {
      return writer.execute(sql, args);
    } catch (SuikaException e) {
      if (KeptOut.isCauseOf(e) && !writer.wasRolledBack()) {
        throw new KeptOut(String.valueOf(e.getMessage()).replace(path + ": ", ""));
      }
      throw e;
    }
  }

  public boolean isClosed() {
    return closed;
  }

  public SuikaException closed() {
    return closed(path);
  }

  static SuikaException closed(Path path) {
    return new SuikaException(ErrorCode.STORAGE, path + ": the database is closed");
  }

  @Nullable Map<String, @Nullable Object> first(String sql, @Nullable Object... args) {
    List<Map<String, @Nullable Object>> rows = query(sql, args);
    return rows.isEmpty() ? null : rows.get(0);
  }

  boolean exists(String sql, @Nullable Object... args) {
    return first(sql, args) != null;
  }

  @Override
  public void close() {
    closed = true;
    // The writer goes last, and folds the log back into the file.
    writer.close(readers::close);
  }
}
