package dev.suika.cli;

import com.zaxxer.hikari.HikariDataSource;
import dev.suika.core.ErrorCode;
import dev.suika.core.Schema;
import dev.suika.core.SuikaException;
import dev.suika.core.internal.AppSchema;
import dev.suika.core.internal.SchemaWriter;
import dev.suika.server.Suika;
import dev.suika.server.internal.SchemaAdmin;
import dev.suika.server.internal.auth.Tokens;
import dev.suika.server.internal.store.sqlite.SqliteDatabase;
import dev.suika.server.internal.util.Limits;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import org.eclipse.jetty.server.Handler;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.ExitCode;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

@Command(
    name = "serve",
    description = {
      "Serves a store over HTTP.",
      "SUIKA_JWT_SECRET is the secret that signs tokens."
    },
    footer = {
      "  suika serve",
      "  suika serve --schema schema.json --db app.db --max-body-bytes 10MB",
      "  suika serve --schema schema.json --db postgres://user:password@host/app"
    })
final class Serve implements Callable<Integer> {
  private static final String EXAMPLE_SCHEMA = "example-schema.json";
  private static final int MAX_PORT = 65535;

  /** One connection listens for the other nodes' commits. */
  private static final int MIN_POOL_SIZE = 2;

  @Option(
      names = "--schema",
      paramLabel = "FILE",
      description = "The app's schema. Default: the one that the store has, or else an example")
  private @Nullable Path schemaFile;

  @Option(
      names = "--db",
      paramLabel = "DB",
      description =
          "A SQLite file, or postgres://user:password@host/database. Default: "
              + Location.DEFAULT
              + ", or for the example "
              + Location.EXAMPLE)
  private @Nullable String db;

  @Option(
      names = "--host",
      paramLabel = "HOST",
      description = "The address to listen on; 0.0.0.0 for all. Default: ${DEFAULT-VALUE}")
  private String host = "127.0.0.1";

  @Option(
      names = "--port",
      paramLabel = "N",
      description = "The port; 0 for any free one. Default: ${DEFAULT-VALUE}")
  private int port = 8080;

  @Option(
      names = "--jwks-url",
      paramLabel = "URL",
      description = "An identity provider's keys, to accept its tokens in place of a secret's")
  private @Nullable String jwksUrl;

  @Option(
      names = "--jwt-issuer",
      paramLabel = "ISS",
      description = "With --jwks-url: the tokens' iss")
  private @Nullable String issuer;

  @Option(
      names = "--jwt-audience",
      paramLabel = "AUD",
      description = "With --jwks-url: the tokens' aud")
  private @Nullable String audience;

  @Option(
      names = "--cors-origin",
      paramLabel = "ORIGIN",
      description = "Allows a web app, such as https://app.example.com. Repeatable. Default: none")
  private List<String> corsOrigins = new ArrayList<>();

  @Option(
      names = "--pool-size",
      paramLabel = "N",
      description = "Connections to PostgreSQL. Default: ${DEFAULT-VALUE}")
  private int poolSize = 10;

  @Mixin private PgSchema pgSchema = new PgSchema();

  @Option(
      names = "--max-body-bytes",
      paramLabel = "SIZE",
      converter = Size.class,
      description = "The largest request, after unzipping. Default: 100MiB")
  private long maxBodyBytes = Limits.DEFAULT.bodyBytes();

  @Option(
      names = "--max-record-bytes",
      paramLabel = "SIZE",
      converter = Size.class,
      description = "The largest record. Default: 16MiB")
  private long maxRecordBytes = Limits.DEFAULT.recordBytes();

  @Option(
      names = "--max-file-bytes",
      paramLabel = "SIZE",
      converter = Size.class,
      description = "The largest file. Default: 1GiB")
  private long maxFileBytes = Limits.DEFAULT.fileBytes();

  @Option(
      names = "--max-user-bytes-per-day",
      paramLabel = "SIZE",
      converter = Size.class,
      description =
          "The records and files that one user may store through this node in a day. Default: 20GiB")
  private long maxUserBytesPerDay = Limits.DEFAULT.userBytesPerDay();

  @Option(
      names = "--max-nesting",
      paramLabel = "N",
      description = "The deepest JSON. Default: ${DEFAULT-VALUE}")
  private int maxNesting = Limits.DEFAULT.nesting();

  @Option(
      names = "--max-requests-per-user",
      paramLabel = "N",
      description = "One user's requests in flight. Default: ${DEFAULT-VALUE}")
  private int maxRequestsPerUser = Limits.DEFAULT.requestsPerUser();

  @Option(
      names = "--max-queued-writes",
      paramLabel = "N",
      description = "Pushes waiting to be written. Default: ${DEFAULT-VALUE}")
  private int maxQueuedWrites = Limits.DEFAULT.queuedWrites();

  private final CompletableFuture<Boolean> signalled = new CompletableFuture<>();
  private final CompletableFuture<Boolean> closed = new CompletableFuture<>();

  @Override
  public Integer call() throws Exception {
    require(port >= 0 && port <= MAX_PORT, "--port must be from 0 to " + MAX_PORT);
    require(poolSize >= MIN_POOL_SIZE, "--pool-size must be at least " + MIN_POOL_SIZE);
    require(maxRecordBytes <= Integer.MAX_VALUE, "--max-record-bytes must be below 2GiB");
    if (Main.isServiceAddress(Main.variable("SUIKA_PORT"))) {
      Main.complain("SUIKA_PORT is ignored, since it holds the address of a service and no number");
    }
    Location location = location();
    Handler.Wrapper cors = Cors.allowing(corsOrigins);
    boolean usesSecret = jwksUrl == null && issuer == null && audience == null;
    Optional<String> known = usesSecret ? Secret.find(location) : Optional.empty();
    String secret = usesSecret ? known.orElseGet(Secret::generate) : null;
    AppSchema stored = schemaFile == null ? storedSchema(location) : null;
    Schema schema =
        schemaFile != null
            ? Schema.read(schemaFile)
            : stored == null ? exampleSchema() : Schema.parse(SchemaWriter.json(stored));
    Suika.Builder builder = builder(schema, secret);
    Optional.ofNullable(location.pgSchema()).ifPresent(builder::pgSchema);
    // The port first and the secret last, so that a refused start leaves no new files.
    try (Listener listener = new Listener(host, port);
        HikariDataSource pool =
            location.file().isEmpty() ? Postgres.pool(location, poolSize) : null;
        Suika suika =
            (pool == null
                    ? builder.sqlite(Path.of(location.text()))
                    : builder.dataSource(pool, poolSize))
                .build()) {
      if (secret != null && known.isEmpty()) {
        Secret.keep(location, secret);
      }
      Runtime.getRuntime().addShutdownHook(new Thread(this::stop, "suika-stop"));
      listener.start(suika.servlet(), cors);
      System.out.println(
          "Suika is serving "
              + (pool == null ? location.text() : "PostgreSQL")
              + " at "
              + listener.url());
      // A token signed with the operator's own secret does not belong in a log.
      if (secret != null
          && schemaFile == null
          && isExample(schema)
          && Secret.fromEnvironment() == null) {
        printExample(listener.url(), secret);
      } else {
        System.out.println("The console: " + listener.url() + ConsoleFiles.PATH);
      }
      if (!usesSecret && Secret.fromEnvironment() != null) {
        System.out.println(
            "Users' tokens come from the identity provider. SUIKA_JWT_SECRET signs admin and metrics tokens, and no others.");
      }
      signalled.join();
      suika.endWaits();
      listener.drain();
    } finally {
      closed.complete(true);
    }
    return ExitCode.OK;
  }

  /** The JVM halts when this returns. */
  private void stop() {
    signalled.complete(true);
    closed.join();
  }

  private Location location() {
    boolean example = schemaFile == null && !Files.exists(Path.of(Location.DEFAULT));
    return new Location(
        db != null ? db : example ? Location.EXAMPLE : Location.DEFAULT, pgSchema.name());
  }

  /** The example must never replace the schema of an app whose operator forgot {@code --schema}. */
  private static @Nullable AppSchema storedSchema(Location location) {
    return location.file().filter(file -> !Files.isRegularFile(file)).isPresent()
        ? null
        : location
            .with(
                SqliteDatabase::openToRead, store -> Optional.ofNullable(SchemaAdmin.stored(store)))
            .orElse(null);
  }

  private static boolean isExample(Schema schema) throws IOException {
    return SchemaWriter.json(schema.definition())
        .equals(SchemaWriter.json(exampleSchema().definition()));
  }

  private Suika.Builder builder(Schema schema, @Nullable String secret) {
    Suika.Builder builder = Suika.builder(schema);
    if (secret != null) {
      builder.jwtSecret(secret);
    } else if (jwksUrl != null && issuer != null && audience != null) {
      String adminSecret = Secret.fromEnvironment();
      if (adminSecret == null) {
        builder.jwks(jwksUrl, issuer, audience);
      } else {
        builder.jwks(jwksUrl, issuer, audience, adminSecret);
      }
    } else {
      throw new SuikaException(
          ErrorCode.BAD_REQUEST,
          "pass all of --jwks-url, --jwt-issuer and --jwt-audience, or none");
    }
    return builder
        .maxBodyBytes(maxBodyBytes)
        .maxRecordBytes((int) maxRecordBytes)
        .maxFileBytes(maxFileBytes)
        .maxUserBytesPerDay(maxUserBytesPerDay)
        .maxNesting(maxNesting)
        .maxRequestsPerUser(maxRequestsPerUser)
        .maxQueuedWrites(maxQueuedWrites);
  }

  static Schema exampleSchema() throws IOException {
    try (InputStream in = Objects.requireNonNull(Serve.class.getResourceAsStream(EXAMPLE_SCHEMA))) {
      return Schema.read(in, "the example schema");
    }
  }

  private static void printExample(String url, String secret) {
    System.out.printf(
        "%nThis is an example schema; pass --schema for your own. Pull as the user \"demo\":%n%n"
            + "  TOKEN=%s%n  curl -H \"Authorization: Bearer $TOKEN\" %s/sync%n%nThe console:%n%n  %s#token=%s%n%n",
        Tokens.sign(secret, "demo", Tokens.Rights.USER, Token.VALID_FOR),
        url,
        url + ConsoleFiles.PATH,
        Tokens.sign(secret, "admin", Tokens.Rights.ADMIN, Token.VALID_FOR));
  }

  private static void require(boolean holds, String message) {
    if (!holds) {
      throw new SuikaException(ErrorCode.BAD_REQUEST, message);
    }
  }
}
