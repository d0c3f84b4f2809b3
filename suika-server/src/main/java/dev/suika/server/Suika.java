package dev.suika.server;

import dev.suika.core.Schema;
import dev.suika.server.internal.BackendWrite;
import dev.suika.server.internal.Engine;
import dev.suika.server.internal.auth.ProviderKeys;
import dev.suika.server.internal.auth.Tokens;
import dev.suika.server.internal.http.SuikaServlet;
import dev.suika.server.internal.store.Databases;
import dev.suika.server.internal.store.postgres.PostgresDatabase;
import dev.suika.server.internal.store.sql.Database;
import dev.suika.server.internal.store.sqlite.SqliteDatabase;
import dev.suika.server.internal.util.Limits;
import dev.suika.server.internal.util.Refusal;
import io.micrometer.core.instrument.MeterRegistry;
import jakarta.servlet.http.HttpServlet;
import java.nio.file.Path;
import java.time.Clock;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Supplier;
import javax.sql.DataSource;
import org.jspecify.annotations.Nullable;

/** A running sync server: a store, and a servlet that serves both protocols from it. */
public final class Suika implements AutoCloseable {
  private final Engine engine;
  private final HttpServlet servlet;

  private Suika(Engine engine, Authenticator authenticator) {
    this.engine = engine;
    this.servlet =
        new SuikaServlet(
            engine,
            authenticator,
            authenticator instanceof Tokens tokens
                ? tokens::authenticateForMetrics
                : authenticator);
  }

  /** Starts a builder, which needs a store and a way to authenticate. */
  public static Builder builder(Schema schema) {
    return new Builder(schema);
  }

  /** Returns the servlet. Map it to a path that ends in {@code /*}, with async support. */
  public HttpServlet servlet() {
    return servlet;
  }

  /**
   * Stores changes from the app's own code, all or nothing, and returns once they are durable. No
   * stored version, role or write rule is checked. It is a transaction of its own, whatever the
   * caller has open.
   *
   * @param author the user whose scope takes private records; null will do for public and shared
   *     ones
   */
  public void write(@Nullable String author, Consumer<Changes> changes) {
    BackendWrite.commit(engine, author, changes);
  }

  /**
   * Answers all who wait on {@code /sync/wait} and refuses more, so that a shutdown need not wait.
   */
  public void endWaits() {
    engine.waiters.close();
  }

  /** Finishes the queued writes and closes the store. A data source stays open. */
  @Override
  public void close() {
    engine.close();
  }

  /** The settings of a server. */
  public static final class Builder {
    private final Schema schema;
    private @Nullable Supplier<Database> database;
    private @Nullable Function<Clock, Authenticator> authenticator;
    private @Nullable WriteRule rule;
    private @Nullable CommitListener listener;
    private @Nullable MeterRegistry registry;
    private @Nullable String pgSchema;
    private Clock clock = Clock.systemUTC();
    private long bodyBytes = Limits.DEFAULT.bodyBytes();
    private int recordBytes = Limits.DEFAULT.recordBytes();
    private long fileBytes = Limits.DEFAULT.fileBytes();
    private long userBytesPerDay = Limits.DEFAULT.userBytesPerDay();
    private int nesting = Limits.DEFAULT.nesting();
    private int requestsPerUser = Limits.DEFAULT.requestsPerUser();
    private int queuedWrites = Limits.DEFAULT.queuedWrites();

    private Builder(Schema schema) {
      this.schema = schema;
    }

    /** Stores in a SQLite file, which is created if need be. Needs sqlite-jdbc. */
    public Builder sqlite(Path file) {
      database =
          () -> {
            Databases.refuseSchema(pgSchema);
            return SqliteDatabase.open(file);
          };
      return this;
    }

    /**
     * Stores in the app's own database. On PostgreSQL it borrows the pool's connections; on SQLite
     * it opens its own to the same file.
     */
    public Builder dataSource(DataSource pool) {
      return dataSource(pool, PostgresDatabase.DEFAULT_CONNECTIONS);
    }

    /**
     * As {@link #dataSource(DataSource)}, where Suika may borrow other than 10 connections at once.
     */
    public Builder dataSource(DataSource pool, int connections) {
      require(connections, 2, "connections");
      database = () -> Databases.of(pool, connections, pgSchema);
      return this;
    }

    /** Keeps the store in this PostgreSQL schema, which is created if need be. */
    public Builder pgSchema(String name) {
      if (name.isEmpty()) {
        throw Refusal.badRequest("the name of the PostgreSQL schema is empty");
      }
      pgSchema = name;
      return this;
    }

    /** Accepts JWTs signed under HS256 with this secret, of at least 32 bytes. */
    public Builder jwtSecret(String secret) {
      authenticator = time -> new Tokens(secret, time);
      return this;
    }

    /**
     * Accepts an identity provider's JWTs: those signed under RS256, ES256 or EdDSA with a key from
     * the JWKS at {@code url}, whose {@code iss} is {@code issuer} and whose {@code aud} holds
     * {@code audience}.
     */
    public Builder jwks(String url, String issuer, String audience) {
      authenticator = time -> new Tokens(new ProviderKeys(url, issuer, audience), time);
      return this;
    }

    /**
     * As {@link #jwks(String, String, String)}, and accepts the admin and metrics tokens that a
     * secret signs, but no user's.
     */
    public Builder jwks(String url, String issuer, String audience, String adminSecret) {
      authenticator =
          time ->
              new Tokens(
                  Tokens.besideSecret(new ProviderKeys(url, issuer, audience), adminSecret), time);
      return this;
    }

    /** Uses the app's own login. */
    public Builder authenticator(Authenticator own) {
      authenticator = time -> own;
      return this;
    }

    /** Adds the app's own check of each change. */
    public Builder writeRule(WriteRule rule) {
      this.rule = rule;
      return this;
    }

    /** Tells the app of each write. */
    public Builder commitListener(CommitListener listener) {
      this.listener = listener;
      return this;
    }

    /** Publishes the metrics in the app's registry, as well as at {@code /admin/metrics}. */
    public Builder meterRegistry(MeterRegistry registry) {
      this.registry = registry;
      return this;
    }

    /** Replaces the system's clock. It may stand still or run backwards. */
    public Builder clock(Clock clock) {
      this.clock = clock;
      return this;
    }

    /** Limits a request's body after unzipping. The default is 100 MiB. */
    public Builder maxBodyBytes(long bytes) {
      require(bytes, 1, "body bytes");
      bodyBytes = bytes;
      return this;
    }

    /** Limits one record's JSON. The default is 16 MiB. */
    public Builder maxRecordBytes(int bytes) {
      require(bytes, 1, "record bytes");
      recordBytes = bytes;
      return this;
    }

    /** Limits one file. The default is 1 GiB. */
    public Builder maxFileBytes(long bytes) {
      require(bytes, 1, "file bytes");
      fileBytes = bytes;
      return this;
    }

    /**
     * Limits the records and files that one user stores through this node in a day. The default is
     * 20 GiB.
     */
    public Builder maxUserBytesPerDay(long bytes) {
      require(bytes, 1, "a user's bytes per day");
      userBytesPerDay = bytes;
      return this;
    }

    /** Limits the nesting of JSON. The default is 64; a push needs 5. */
    public Builder maxNesting(int depth) {
      require(depth, 5, "nesting");
      nesting = depth;
      return this;
    }

    /** Limits one user's requests in flight on this node. The default is 64. */
    public Builder maxRequestsPerUser(int count) {
      require(count, 1, "requests per user");
      requestsPerUser = count;
      return this;
    }

    /** Limits the writes that wait for the store. The default is 4096. */
    public Builder maxQueuedWrites(int count) {
      require(count, 1, "queued writes");
      queuedWrites = count;
      return this;
    }

    private static void require(long limit, int least, String name) {
      if (limit < least) {
        throw Refusal.badRequest("the limit on " + name + " must be at least " + least);
      }
    }

    /**
     * Opens the store, and creates or upgrades it. Throws a {@link dev.suika.core.SuikaException}
     * if it cannot.
     */
    public Suika build() {
      if (database == null || authenticator == null) {
        throw Refusal.badRequest(
            database == null
                ? "choose a store: sqlite or dataSource"
                : "choose jwtSecret, jwks or authenticator: Suika never runs open");
      }
      Authenticator chosen = authenticator.apply(clock);
      Limits limits =
          new Limits(
              bodyBytes,
              recordBytes,
              nesting,
              requestsPerUser,
              queuedWrites,
              fileBytes,
              userBytesPerDay);
      Engine engine =
          new Engine(database.get(), schema.definition(), clock, limits, rule, listener);
      if (registry != null) {
        engine.monitor.publishTo(registry);
      }
      return new Suika(engine, chosen);
    }
  }
}
