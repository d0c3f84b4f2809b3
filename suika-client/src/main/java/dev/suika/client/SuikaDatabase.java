package dev.suika.client;

import dev.suika.client.internal.changes.HeldChanges;
import dev.suika.client.internal.changes.LocalFetcher;
import dev.suika.client.internal.changes.Outbox;
import dev.suika.client.internal.changes.Push;
import dev.suika.client.internal.changes.SyncReport;
import dev.suika.client.internal.changes.SyncedMarker;
import dev.suika.client.internal.changes.UnstoredRetry;
import dev.suika.client.internal.database.LocalDatabase;
import dev.suika.client.internal.database.app.AppSql;
import dev.suika.client.internal.database.app.RecordWriter;
import dev.suika.client.internal.database.migration.Migrator;
import dev.suika.client.internal.database.tables.LocalRow;
import dev.suika.client.internal.database.tables.RecordKey;
import dev.suika.client.internal.http.Cancellation;
import dev.suika.client.internal.http.Http;
import dev.suika.client.internal.http.SpooledAnswer;
import dev.suika.client.internal.invite.InvitationRequests;
import dev.suika.client.internal.observe.ObservedQuery;
import dev.suika.client.internal.observe.Observers;
import dev.suika.client.internal.sql.TypedRow;
import dev.suika.client.internal.sync.AutoSync;
import dev.suika.client.internal.sync.Settings;
import dev.suika.client.internal.sync.Syncer;
import dev.suika.client.internal.usn.UsnProcedure;
import dev.suika.client.internal.util.Threads;
import dev.suika.client.internal.watermelon.ChangesObjectApplier;
import dev.suika.client.internal.watermelon.ChangesObjectWriter;
import dev.suika.client.internal.watermelon.WatermelonProcedure;
import dev.suika.core.Schema;
import java.io.IOException;
import java.io.InputStream;
import java.time.Duration;
import java.util.Collection;
import java.util.Collections;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.Executor;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Supplier;
import okhttp3.OkHttpClient;
import org.jspecify.annotations.Nullable;

/**
 * An ordinary SQLite file that syncs. Triggers track changes, so plain SQL from any connection
 * syncs too. A record is a map of {@code id} and its columns, whose values are {@code String},
 * {@code Double}, {@code Boolean} or null. Safe for many threads; failures are {@link
 * dev.suika.core.SuikaException}s.
 */
public final class SuikaDatabase implements AutoCloseable {
  private final LocalDatabase local;
  private final Settings settings;
  private final Syncer syncer;
  private final Observers observers;
  private final AppSql appSql;
  private final List<AutoSync> automatic = new CopyOnWriteArrayList<>();

  private SuikaDatabase(LocalDatabase local, Settings settings, FileProgress fileProgress) {
    this.local = local;
    this.settings = settings;
    this.syncer =
        new Syncer(
            local,
            settings,
            settings.protocol() == Protocol.USN ? UsnProcedure::new : WatermelonProcedure::new,
            fileProgress);
    this.observers = new Observers(local);
    this.appSql = new AppSql(local);
  }

  /** Starts a builder. */
  public static Builder builder(Schema schema, SqliteDriver driver) {
    return new Builder(schema, driver);
  }

  /**
   * Runs this thread's calls in one transaction: returning commits, throwing rolls back. One that
   * throws within another is undone alone.
   */
  public void transaction(Runnable work) {
    local.appTransaction(
        () -> {
          work.run();
          return true;
        });
  }

  /** As {@link #transaction}, and returns what the work returns. */
  public <T extends @Nullable Object> T transactionResult(Supplier<T> work) {
    return local.appTransaction(work);
  }

  /** Creates a record and returns its id, which is generated unless the values have one. */
  public String create(String table, Map<String, ? extends @Nullable Object> values) {
    return local.appWrite(() -> RecordWriter.create(local, local.table(table), values));
  }

  /** Returns a record, or null. */
  public @Nullable Map<String, @Nullable Object> find(String table, String id) {
    LocalRow row = local.table(table).row(id);
    return row == null ? null : row.record();
  }

  /** Sets some columns of a record, and returns whether it exists. */
  public boolean update(String table, String id, Map<String, ? extends @Nullable Object> values) {
    return local.appWrite(() -> RecordWriter.update(local, local.table(table), id, values));
  }

  /** Deletes a record, and returns whether it existed. Its descendants go with the next sync. */
  public boolean delete(String table, String id) {
    return local.appWrite(() -> local.table(table).delete(id));
  }

  /**
   * Runs SQL that returns no rows, and returns how many it changed. Without arguments it may be
   * several statements, which run in one transaction. An {@code Instant} is bound as its
   * milliseconds.
   */
  public int execute(String sql, @Nullable Object... args) {
    return appSql.execute(sql, AppSql.arguments(args));
  }

  /** Runs an SQL query. Its values are SQLite's own, so a boolean is a {@code Long} of 0 or 1. */
  public List<Map<String, @Nullable Object>> query(String sql, @Nullable Object... args) {
    return appSql.query(sql, AppSql.arguments(args));
  }

  /** Runs an SQL query, and makes an object of each row. */
  public <T> List<T> query(Function<Row, T> mapper, String sql, @Nullable Object... args) {
    return TypedRow.map(query(sql, args), mapper);
  }

  /** Gives a query's rows now and whenever they change, on a background thread. */
  public Subscription observe(
      Consumer<List<Map<String, @Nullable Object>>> listener,
      String sql,
      @Nullable Object... args) {
    return new ObservedQuery(
            local, sql, AppSql.arguments(args), Runnable::run, listener, Threads::reportUncaught)
        .start(observers);
  }

  /** As the other {@code observe}, with an object for each row. */
  public <T> Subscription observe(
      Consumer<List<T>> listener, Function<Row, T> mapper, String sql, @Nullable Object... args) {
    return observe(Runnable::run, listener, Threads::reportUncaught, mapper, sql, args);
  }

  /**
   * Gives a query's objects now and whenever they change. The query runs in the background, and the
   * mapper and both callbacks on the executor, one call at a time. {@code onError} gets what the
   * query, the mapper or the listener throws, and observing goes on.
   */
  public <T> Subscription observe(
      Executor executor,
      Consumer<List<T>> listener,
      Consumer<Throwable> onError,
      Function<Row, T> mapper,
      String sql,
      @Nullable Object... args) {
    return new ObservedQuery(
            local,
            sql,
            AppSql.arguments(args),
            executor,
            rows -> listener.accept(TypedRow.map(rows, mapper)),
            onError)
        .start(observers);
  }

  /** Syncs once, on this thread. Being offline or refused is in the result, and is not thrown. */
  public SyncResult sync() {
    return syncer.sync(new Cancellation());
  }

  /** Returns whether a sync is running in this instance, and how the last one ended. */
  public SyncStatus status() {
    return syncer.status();
  }

  /** Returns whether the first sync has brought all that the server had. It holds until a reset. */
  public boolean hasSynced() {
    return local.state().hasPulled();
  }

  /** Makes automatic sync run at once, even during a backoff. Returns false if it is not on. */
  public boolean syncNow() {
    automatic.forEach(AutoSync::syncNow);
    return !automatic.isEmpty();
  }

  /** Keeps syncing in the background, and tells the listener as each sync starts and ends. */
  public Subscription syncAutomatically(Consumer<SyncStatus> listener) {
    AutoSync running = new AutoSync(local, syncer, observers, listener);
    automatic.add(running);
    return () -> {
      automatic.remove(running);
      running.close();
    };
  }

  /** Returns the files of records, such as photos. */
  public Attachments files() {
    return new Attachments(syncer.transfers());
  }

  /** As the other {@code invite}, for one user within seven days. */
  public NewInvitation invite(String table, Map<String, ? extends @Nullable Object> values) {
    return invite(table, values, 1, Duration.ofDays(7));
  }

  /**
   * Makes a code that gives whoever accepts it a membership. It syncs first, so that the server has
   * the root. Like the next three, it needs the network, and works on this thread.
   *
   * @param table a membership table
   * @param values its columns but for the user
   */
  public NewInvitation invite(
      String table, Map<String, ? extends @Nullable Object> values, int uses, Duration validFor) {
    syncer.syncNext();
    return invitationRequests().invite(table, values, uses, validFor);
  }

  /**
   * Joins by a code, syncs, and returns the scope as {@code table/id}. A code that is not valid
   * throws {@link dev.suika.core.ErrorCode#NOT_FOUND}.
   */
  public String accept(String code) {
    String scope = invitationRequests().accept(code);
    syncer.syncNext();
    return scope;
  }

  /**
   * Returns the open invitations of a scope that the user owns, which is named as {@code table/id}.
   */
  public List<Invitation> invitations(String scope) {
    return invitationRequests().list(scope);
  }

  /** Ends an invitation. Those whom it has admitted stay. */
  public void withdraw(String id) {
    invitationRequests().withdraw(id);
  }

  private InvitationRequests invitationRequests() {
    return new InvitationRequests(syncer.server(new Cancellation()));
  }

  /** Returns whether any change or file has yet to reach the server, held ones included. */
  public boolean hasUnsyncedChanges() {
    return local.hasUnsentWork();
  }

  /** Returns the changes that the server refused or the resolver held. They block nothing else. */
  public List<HeldChange> heldChanges() {
    return local.holds().all();
  }

  /**
   * Returns the server's versions that the app's own indexes, constraints or triggers keep out of
   * the database. Each sync tries them again, and sends no edit of those records meanwhile.
   */
  public List<HeldChange> unstoredRecords() {
    return local.unstored().describe(-1);
  }

  /**
   * Sends a held change with the next sync, as the record then stands. Edit it first to settle it.
   */
  public void retry(HeldChange change) {
    local.holds().release(change.table(), change.id());
  }

  /** Gives up a held change. The server's version is back after the next sync at the latest. */
  public void discard(HeldChange change) {
    HeldChanges.discard(local, local.table(change.table()), change.id());
  }

  /**
   * Returns the user's work that could not be kept in its records, the oldest first. An item stays
   * until it is dismissed, the database is reset, or 1,000 newer ones have come.
   */
  public List<DestroyedWork> destroyed() {
    return local.destroyed().all();
  }

  /** Takes an item out of {@link #destroyed}. Its files go after the next sync. */
  public void dismiss(DestroyedWork item) {
    local.destroyed().remove(item.number());
  }

  /**
   * Pulls, and then compares every record with the server's, on this thread. It mends the rows that
   * differ, are missing or are left over, and returns each as {@code table/id}. Unsent work stays,
   * and is not sent. Unlike {@link #sync}, it throws if the server is out of reach.
   */
  public List<String> verify() {
    return syncer.verify();
  }

  /**
   * Cancels a running sync, and empties the database for a logout. Unless forced, refuses while
   * work is unsent.
   */
  public void reset(boolean force) {
    syncer.reset(force);
  }

  /** For a sync engine of the app's own: returns the unsent changes. */
  public LocalChanges fetchLocalChanges() {
    SyncReport report = new SyncReport(settings.progress());
    Migrator.trackRebuiltTables(local);
    boolean unused = Outbox.prepare(local, report);
    Push push =
        Push.fetchLocal(
            local,
            new LocalFetcher(local),
            body -> new ChangesObjectWriter(local, body),
            Long.MAX_VALUE);
    return new LocalChanges(push, report.refusals());
  }

  /**
   * For a sync engine of the app's own: merges a WatermelonDB changes object, in one transaction.
   */
  public void applyRemoteChanges(InputStream changes) throws IOException {
    SyncReport report = new SyncReport(settings.progress());
    ChangesObjectApplier applier =
        new ChangesObjectApplier(
            local, settings.resolver(), report, settings.sendCreatedAsUpdated());
    try (SpooledAnswer json = SpooledAnswer.of(local, changes)) {
      local.write(
          () -> {
            applier.apply(json);
            UnstoredRetry.run(local, settings.resolver(), report);
          });
    }
  }

  /**
   * For a sync engine of the app's own: marks changes as stored, except for records edited since.
   */
  public void markAsSynced(LocalChanges changes) {
    markAsSynced(changes, Collections.emptyMap());
  }

  /** As the other {@code markAsSynced}, but leaves the ids unsent that are rejected, by table. */
  public void markAsSynced(
      LocalChanges changes, Map<String, ? extends Collection<String>> rejectedIds) {
    Set<RecordKey> rejected = new HashSet<>();
    rejectedIds.forEach((table, ids) -> ids.forEach(id -> rejected.add(new RecordKey(table, id))));
    local.writeUntracked(
        () -> {
          SyncedMarker marker = new SyncedMarker(local, changes.push(), null);
          changes
              .push()
              .forEach(
                  sent -> {
                    if (!rejected.contains(sent.key())) {
                      marker.markAsSynced(sent);
                    }
                  });
          marker.flush();
        });
  }

  /** Cancels a running sync, stops automatic sync and the observers, and closes the database. */
  @Override
  public void close() {
    automatic.forEach(Subscription::close);
    observers.close();
    syncer.transfers().close();
    syncer.cancelFor(local::close);
  }

  /** The settings of a database. Without a server or a backend, it works but cannot sync. */
  public static final class Builder {
    private final Schema schema;
    private final SqliteDriver driver;
    private @Nullable OkHttpClient client;

    private @Nullable String url;
    private TokenSupplier tokens = refused -> null;
    private Consumer<SuikaDatabase> afterOpen = database -> {};

    private @Nullable Backend backend;
    private @Nullable String user;
    private Protocol protocol = Protocol.USN;
    private Resolver resolver = Conflict::merged;
    private Progress progress = (pulled, pushed, expected) -> {};
    private FileProgress fileProgress = (name, upload, done, total) -> {};
    private int migrationsEnabledAt = 1;
    private boolean sendCreatedAsUpdated;
    private boolean batchPerTable;

    private Builder(Schema schema, SqliteDriver driver) {
      this.schema = schema;
      this.driver = driver;
    }

    /**
     * Syncs with the server whose root, above {@code /sync}, is {@code url}. The token is asked for
     * before each request, and again after a 401.
     */
    public Builder server(String url, Supplier<String> token) {
      return server(url).tokens(refused -> token.get());
    }

    /** As the other {@code server}, for use with {@link #tokens}. */
    public Builder server(String url) {
      this.url = url;
      return this;
    }

    /** Takes the tokens from a supplier that is told of a 401. */
    public Builder tokens(TokenSupplier tokens) {
      this.tokens = tokens;
      return this;
    }

    /**
     * Runs after each open and its migration, before anything syncs. It is the place for the app's
     * own indexes, triggers and pragmas. If it throws, so does {@link #open}.
     */
    public Builder afterOpen(Consumer<SuikaDatabase> hook) {
      this.afterOpen = hook;
      return this;
    }

    /** Uses the app's own HTTP client, with its interceptors and TLS settings. */
    public Builder httpClient(OkHttpClient client) {
      this.client = client;
      return this;
    }

    /** Syncs through two functions, by the Watermelon protocol, as the named user. */
    public Builder backend(Backend backend, String user) {
      this.backend = backend;
      return user(user).protocol(Protocol.WATERMELON);
    }

    /** Chooses the protocol. The default is {@link Protocol#USN}. */
    public Builder protocol(Protocol protocol) {
      this.protocol = protocol;
      return this;
    }

    /** Names the user whom the database belongs to. The default is the token's {@code sub}. */
    public Builder user(String name) {
      this.user = name;
      return this;
    }

    /** Replaces the usual merge, {@link Conflict#merged}. */
    public Builder resolver(Resolver resolver) {
      this.resolver = resolver;
      return this;
    }

    /** Reports how far each sync has come. */
    public Builder progress(Progress progress) {
      this.progress = progress;
      return this;
    }

    /** Reports how far each upload and download of a file has come. */
    public Builder fileProgress(FileProgress progress) {
      this.fileProgress = progress;
      return this;
    }

    /**
     * Watermelon protocol: asks for what an upgrade added, from this schema version on. The default
     * is 1; 0 is never.
     */
    public Builder migrationsEnabledAtVersion(int version) {
      this.migrationsEnabledAt = version;
      return this;
    }

    /** Watermelon protocol: for a backend that cannot tell created records from updated ones. */
    public Builder sendCreatedAsUpdated() {
      this.sendCreatedAsUpdated = true;
      return this;
    }

    /**
     * Watermelon protocol: commits each table of a pull alone, so that writes wait less but may see
     * half a pull.
     */
    public Builder batchPerTable() {
      this.batchPerTable = true;
      return this;
    }

    /** Opens or creates the database, and migrates it if the schema is newer. */
    public SuikaDatabase open() {
      Settings settings =
          new Settings(
              url == null ? null : new Http(url, tokens, client),
              backend,
              user,
              protocol,
              resolver,
              progress,
              migrationsEnabledAt,
              sendCreatedAsUpdated,
              batchPerTable,
              new Cancellation());
      LocalDatabase local = Migrator.open(schema.definition(), driver);
      SuikaDatabase database = new SuikaDatabase(local, settings, fileProgress);
      try {
        afterOpen.accept(database);
        Migrator.trackRebuiltTables(local);
      } catch (RuntimeException | Error e) {
        database.close();
        throw e;
      }
      return database;
    }
  }
}
