package dev.suika.simulation;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.suika.client.Protocol;
import dev.suika.client.SuikaDatabase;
import dev.suika.client.SyncResult;
import dev.suika.core.ErrorCode;
import dev.suika.core.Schema;
import dev.suika.core.internal.Json;
import dev.suika.server.Caller;
import dev.suika.server.internal.Engine;
import dev.suika.server.internal.SchemaAdmin;
import dev.suika.server.internal.http.Api;
import dev.suika.server.internal.protocol.Request;
import dev.suika.server.internal.protocol.Response;
import dev.suika.server.internal.store.StoreCopy;
import dev.suika.server.internal.store.sql.Database;
import dev.suika.server.internal.store.sql.Head;
import dev.suika.server.internal.store.sql.Sql;
import dev.suika.server.internal.util.Limits;
import dev.suika.server.internal.util.Refusal;
import dev.suika.server.internal.util.Spool;
import dev.suika.simulation.CrashingDatabase.Crash;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Clock;
import java.time.Instant;
import java.time.InstantSource;
import java.time.ZoneOffset;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.BiConsumer;
import java.util.function.BiFunction;
import java.util.function.Function;
import okhttp3.Interceptor;
import okhttp3.MediaType;
import okhttp3.OkHttpClient;
import okhttp3.ResponseBody;
import okio.Buffer;

/** The real engine, store and clients in one process, joined by a network that a seed disturbs. */
final class World implements AutoCloseable {
  /** A user's database file. */
  record Device(String name, String user, Protocol protocol) {}

  /** What becomes of a request. */
  private enum Fate {
    DELIVERED,
    LOST,
    REPEATED,
    LATE,
    REPEATED_LATE,
    ANSWER_LOST,
    SERVER_CRASHES,
    DEVICE_CRASHES
  }

  private static final OkHttpClient HTTP = new OkHttpClient();
  private static final Fate[] FATES = Fate.values();

  final Random random;
  final List<String> trace = Collections.synchronizedList(new ArrayList<>());
  final Set<Device> upgraded = new HashSet<>();

  /** The devices whose own schema file is from before sharing. */
  final Set<Device> unshared = new HashSet<>();

  SchemaFile serverFile;
  SchemaFile.Fault deviceFault = SchemaFile.Fault.NONE;

  /** If set, the server and all devices have this file instead. */
  Schema otherApp;

  /** Whose request is being served. */
  String caller;

  boolean faulty;
  long maxBodyBytes = Long.MAX_VALUE;

  /** Counts down requests, answers and local commits; the one that reaches 0 fails. */
  int stepsToBreak;

  /** Run before each request, so that others act in the middle of a sync. */
  Runnable meanwhile = () -> {};

  /** Sees each answer that reaches a user. */
  BiConsumer<String, Object> answered = (user, json) -> {};

  /**
   * Sees the path and body of each write as it arrives. What it returns is run once it is answered.
   */
  BiFunction<String, byte[], Runnable> writing = (path, body) -> () -> {};

  /** Run on each open, as the app's own hook. */
  BiConsumer<Device, SuikaDatabase> opened = (device, db) -> {};

  private final Path folder;
  private final Stores stores;
  private final Map<Device, SuikaDatabase> open = new HashMap<>();
  private final Set<Device> crashing = new HashSet<>();
  private final List<Runnable> late = new ArrayList<>();
  private String store = "server";
  private Instant now = Instant.parse("2030-01-01T00:00:00Z");
  private Instant restoredAt = Instant.EPOCH;
  private CrashingDatabase database;
  private Engine engine;
  private Api api;

  private int starts;

  World(Path folder, Stores stores, long seed) {
    this(folder, stores, seed, true);
  }

  /** Unless {@code shared}, the app has yet to grow into sharing. */
  World(Path folder, Stores stores, long seed, boolean shared) {
    this.serverFile = new SchemaFile(false, shared, SchemaFile.Fault.NONE);
    this.folder = folder;
    this.stores = stores;
    this.random = new Random(seed);
    start();
  }

  private void start() {
    starts++;
    database = new CrashingDatabase(stores.open(store));
    engine =
        new Engine(
            database,
            (otherApp != null ? otherApp : serverFile.schema()).definition(),
            clock(),
            Limits.DEFAULT,
            null,
            null);
    api = new Api(engine);
  }

  private Clock clock() {
    InstantSource time = () -> now;
    return time.withZone(ZoneOffset.UTC);
  }

  void deploy(SchemaFile file) {
    serverFile = file;
    restartServer();
  }

  /** Starts again on an empty store. */
  void beginOtherApp(Schema schema) {
    otherApp = schema;
    store = "other";
    restartServer();
  }

  /** Deploys a file under a higher version, and goes back to its own as an operator would. */
  void deployAndForceBack(SchemaFile wrong) {
    SchemaAdmin.apply(database, wrong.atVersion(9).definition(), clock());
    SchemaAdmin.apply(database, serverFile.schema().definition(), clock());
    restartServer();
  }

  void restartServer() {
    engine.close();
    start();
  }

  /**
   * Moves the clock either way, though not behind writes that a restore lost: see
   * docs/guarantees.md.
   */
  void jumpClock(int seconds) {
    now = Collections.max(List.of(now.plusSeconds(seconds), restoredAt));
  }

  void backUp() {
    try (Database copy = stores.open("backup")) {
      StoreCopy.copy(database, copy);
    }
  }

  void restore() {
    restoredAt = Instant.ofEpochMilli(database.head().stamp() / Head.STAMPS_PER_MILLI + 1);
    jumpClock(0);
    store = "backup";
    restartServer();
  }

  private boolean breaks() {
    return stepsToBreak > 0 && --stepsToBreak == 0;
  }

  void reopen(Device device) {
    database(device).close();
    open.remove(device);
  }

  /** A device's file as a backup would hold it. The app is stopped for it. */
  byte[] file(Device device) {
    reopen(device);
    try {
      return Files.readAllBytes(path(device));
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  void replaceFile(Device device, byte[] file) {
    reopen(device);
    try {
      Files.write(path(device), file);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private Path path(Device device) {
    return folder.resolve(device.name() + ".db");
  }

  SuikaDatabase database(Device device) {
    return open.computeIfAbsent(
        device,
        key ->
            SuikaDatabase.builder(
                    otherApp != null
                        ? otherApp
                        : new SchemaFile(
                                upgraded.contains(device), !unshared.contains(device), deviceFault)
                            .schema(),
                    new BreakableDriver(path(device), () -> crashing.remove(device) || breaks()))
                .httpClient(
                    HTTP.newBuilder().addInterceptor(chain -> deliver(device, chain)).build())
                .server("http://127.0.0.1", () -> "unchecked")
                .user(device.user())
                .protocol(device.protocol())
                .afterOpen(db -> opened.accept(device, db))
                .open());
  }

  SyncResult sync(Device device) {
    SyncResult result = database(device).sync();
    crashing.remove(device);
    if (faulty && result.failure() != null && result.failure().code() == ErrorCode.STORAGE) {
      assertThat(result.failure()).hasMessage(BreakableDriver.BROKEN);
      reopen(device);
    }
    return result;
  }

  /**
   * Delivers one of the requests that the network has held back, and says whether there was one.
   */
  boolean deliverLate() {
    if (late.isEmpty()) {
      return false;
    }
    late.remove(random.nextInt(late.size())).run();
    return true;
  }

  private okhttp3.Response deliver(Device device, Interceptor.Chain chain) throws IOException {
    crashing.remove(device);
    meanwhile.run();
    okhttp3.Request request = chain.request();
    Buffer body = new Buffer();
    if (request.body() != null) {
      request.body().writeTo(body);
    }
    byte[] bytes = body.readByteArray();
    String path = request.url().encodedPath();
    boolean writes = !request.method().equals("GET") && !path.equals("/usn/chunk");
    int roll = faulty ? random.nextInt(writes ? 24 : 48) : 0;
    Fate fate = roll < FATES.length ? FATES[roll] : Fate.DELIVERED;
    Function<String, Map.Entry<Integer, String>> call =
        how -> {
          try (Response response =
              call(request.method(), path, request.url().encodedQuery(), device.user(), bytes)) {
            String answer = new String(response.input().readAllBytes(), UTF_8);
            trace.add(
                String.join(" ", device.name(), how, path, new String(bytes, UTF_8), "->", answer));
            assertThat(response.status()).as(answer).isNotEqualTo(500);
            return Map.entry(response.status(), answer);
          } catch (IOException e) {
            throw new UncheckedIOException(e);
          }
        };
    if (writes && (fate == Fate.LATE || fate == Fate.REPEATED_LATE)) {
      late.add(
          () -> {
            var unused = call.apply("LATE");
          });
    }
    if (fate == Fate.LOST || fate == Fate.LATE || breaks()) {
      throw new IOException("request lost");
    }
    if (fate == Fate.REPEATED) {
      var unused = call.apply("FIRST");
    } else if (fate == Fate.SERVER_CRASHES && writes) {
      database.next = random.nextBoolean() ? Crash.BEFORE_COMMIT : Crash.AFTER_COMMIT;
    }
    Map.Entry<Integer, String> answer = call.apply(fate.name());
    if (database.next != Crash.NONE) {
      restartServer();
      throw new IOException("connection reset");
    }
    if (fate == Fate.ANSWER_LOST || breaks()) {
      throw new IOException("answer lost");
    }
    if (fate == Fate.DEVICE_CRASHES) {
      crashing.add(device);
    }
    answered.accept(device.user(), Json.parse(answer.getValue()));
    return new okhttp3.Response.Builder()
        .request(request)
        .protocol(okhttp3.Protocol.HTTP_1_1)
        .code(answer.getKey())
        .message("")
        .body(ResponseBody.create(answer.getValue(), MediaType.get("application/json")))
        .build();
  }

  Response call(String method, String path, String query, String user, byte[] body) {
    now = now.plusMillis(random.nextInt(3));
    if (body.length > maxBodyBytes) {
      return Response.error(Refusal.bodyTooLarge(maxBodyBytes));
    }
    boolean writes =
        method.equals("POST")
            && (path.equals("/sync") || path.endsWith("/changes") || path.endsWith("/accept"));
    caller = user;
    Runnable written = writes ? writing.apply(path, body) : () -> {};
    Response answer =
        api.handle(new Request(method, path, query, new Caller(user, true), Spool.of(body))).join();
    written.run();
    return answer;
  }

  Engine engine() {
    return engine;
  }

  /** A request without a body, which the network does not disturb. */
  Map<?, ?> ask(String method, String path, String query, String user) {
    try (Response response = call(method, path, query, user, new byte[0])) {
      String answer = new String(response.input().readAllBytes(), UTF_8);
      trace.add(String.join(" ", user, "asks", path, query, "->", answer));
      assertThat(response.status()).as(answer).isIn(200, 409);
      return (Map<?, ?>) Json.parse(answer);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** A write by the app's backend. Says whether it was stored. */
  boolean backend(String query, Map<String, Object> changes) {
    try (Response answer = call("POST", "/admin/changes", query, "admin", Json.bytes(changes))) {
      trace.add("backend " + query + " " + Json.text(changes) + " -> " + answer.status());
      assertThat(answer.status()).isLessThan(500);
      return answer.status() == 200;
    }
  }

  boolean hasView(String table) {
    return engine.schemas.last().table(table) != null;
  }

  /** As {@link #rows}, by id. */
  Map<String, Map<String, Object>> stored(String table) {
    Map<String, Map<String, Object>> records = new TreeMap<>();
    rows(table).forEach(record -> records.put((String) record.get("id"), record));
    return records;
  }

  /** The server's live records of a table, with their scopes, as its SQL view shows them. */
  List<Map<String, Object>> rows(String table) {
    Sql.Row<Map<String, Object>> reader =
        row -> {
          Map<String, Object> record = new HashMap<>();
          for (int i = 1; i <= row.getMetaData().getColumnCount(); i++) {
            String column = row.getMetaData().getColumnLabel(i);
            // PostgreSQL's view keeps a place for each column that it once had.
            if (row.getObject(i) != null || column.equals("project") || column.equals("photo")) {
              record.put(column, row.getObject(i));
            }
          }
          return record;
        };
    // PostgreSQL refuses a prepared "select *" once its view has more columns, so the text differs.
    String query = "select * from suika_view_" + table + " as start" + starts;
    return database.read(sql -> sql.list(query, reader));
  }

  @Override
  public void close() {
    open.values().forEach(SuikaDatabase::close);
    engine.close();
    stores.close();
  }
}
