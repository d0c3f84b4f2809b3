package dev.suika.server.contract;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.suika.core.Schema;
import dev.suika.core.internal.Json;
import dev.suika.server.Caller;
import dev.suika.server.CommitListener;
import dev.suika.server.WriteRule;
import dev.suika.server.internal.Engine;
import dev.suika.server.internal.SchemaAdmin;
import dev.suika.server.internal.http.Api;
import dev.suika.server.internal.protocol.Request;
import dev.suika.server.internal.store.StoreCopy;
import dev.suika.server.internal.store.sql.Database;
import dev.suika.server.internal.util.Limits;
import dev.suika.server.internal.util.Spool;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.time.ZoneId;
import java.time.ZoneOffset;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Timeout;

/**
 * One engine, driven in-process under a clock that moves only when told to. A change is written
 * {@code +table/id column=value} for created, with {@code ~} for updated and {@code -} for deleted.
 */
@Timeout(60)
abstract class Scene {
  static final Map<Character, String> KINDS =
      Map.of('+', "created", '~', "updated", '-', "deleted");
  static final String ADMIN = "admin";

  enum Wire {
    WATERMELON,
    USN
  }

  static final String SCHEMA =
      """
    {"version": 2, "tables": [
      {"name": "notes", "columns": [
        {"name": "title", "type": "string"},
        {"name": "rank", "type": "number"},
        {"name": "mood", "type": "string", "oneOf": ["calm", "busy"], "addedIn": 2}]},
      {"name": "folders", "columns": [{"name": "up", "type": "string", "parent": "folders"}]},
      {"name": "order", "columns": [{"name": "select", "type": "string"}]},
      {"name": "changes", "addedIn": 2, "columns": []},
      {"name": "tags", "columns": [
        {"name": "name", "type": "string", "unique": true, "isOptional": true}]},
      {"name": "projects", "access": "shared", "columns": [{"name": "name", "type": "string"}]},
      {"name": "members", "membership": {"user": "user", "role": "role"}, "columns": [
        {"name": "project", "type": "string", "parent": "projects"},
        {"name": "user", "type": "string"},
        {"name": "role", "type": "string"}]},
      {"name": "tasks", "columns": [
        {"name": "project", "type": "string", "parent": "projects"},
        {"name": "name", "type": "string", "unique": true}]},
      {"name": "comments", "columns": [
        {"name": "task", "type": "string", "parent": "tasks"},
        {"name": "about", "type": "string", "parent": "tasks"}]},
      {"name": "countries", "access": "public", "columns": []},
      {"name": "drafts", "access": "local", "columns": []}]}""";

  private volatile Instant now = Instant.parse("2030-01-01T00:00:00Z");
  private final Clock clock =
      new Clock() {
        @Override
        public Instant instant() {
          return now;
        }

        @Override
        public ZoneId getZone() {
          return ZoneOffset.UTC;
        }

        @Override
        public Clock withZone(ZoneId zone) {
          return Clock.fixed(now, zone);
        }
      };
  private Supplier<Supplier<Database>> emptyDatabases;
  Supplier<Database> database;
  Limits limits = Limits.DEFAULT;
  @Nullable WriteRule rule;
  @Nullable CommitListener listener;
  @Nullable Engine engine;
  Api api;

  void begin(Supplier<Supplier<Database>> emptyDatabases) {
    this.emptyDatabases = emptyDatabases;
    database = emptyDatabases.get();
    restart(SCHEMA);
  }

  @AfterEach
  void stop() {
    if (engine != null) {
      engine.close();
      engine = null;
    }
  }

  Engine node(String schema) {
    return new Engine(
        database.get(), Schema.parse(schema).definition(), clock, limits, rule, listener);
  }

  void restart(String schema) {
    stop();
    engine = node(schema);
    api = new Api(engine);
  }

  Supplier<Database> copy() {
    Supplier<Database> copy = emptyDatabases.get();
    try (Database target = copy.get()) {
      StoreCopy.copy(engine.database, target);
    }
    return copy;
  }

  /** Copies the store, and returns the action that goes back to that copy. */
  Runnable backUp() {
    Supplier<Database> copy = copy();
    return () -> {
      database = copy;
      restart(SCHEMA);
    };
  }

  void passDays(int days) {
    now = now.plus(Duration.ofDays(days));
  }

  long millis() {
    return now.toEpochMilli();
  }

  /** A request with a body is a POST. In the body, {@code '} stands for {@code "}. */
  static CompletableFuture<Answer> send(Api node, String user, String url, @Nullable String body) {
    return node.handle(request(user, url, body)).thenApply(Answer::of);
  }

  static Request request(String user, String url, @Nullable String body) {
    String[] parts = url.split("\\?", 2);
    byte[] bytes = body == null ? new byte[0] : body.replace('\'', '"').getBytes(UTF_8);
    return new Request(
        body == null ? "GET" : "POST",
        parts[0],
        parts.length == 2 ? parts[1] : null,
        new Caller(user, user.equals(ADMIN)),
        Spool.of(bytes));
  }

  Answer get(String user, String url) {
    return send(api, user, url, null).join();
  }

  Answer post(String user, String url, String body) {
    return send(api, user, url, body).join();
  }

  /** Further parameters may follow the cursor: {@code cursor + "&limit=1"}. */
  Answer pull(String user, Object cursor) {
    return get(user, "/sync?last_pulled_at=" + cursor);
  }

  Answer push(String user, Object cursor, String... changes) {
    return post(user, "/sync?last_pulled_at=" + cursor, body(changes));
  }

  long cursor(String user) {
    return pull(user, 0).ok().cursor();
  }

  /** Pushes from a device that has just pulled. */
  Answer attempt(String user, String... changes) {
    return push(user, cursor(user), changes);
  }

  void write(String user, String... changes) {
    attempt(user, changes).ok();
  }

  /** The same changes by USN, as a partial push from a device that has just read everything. */
  Answer attemptByUsn(String user, String... changes) {
    Map<String, Object> after = new LinkedHashMap<>();
    get(user, "/usn/state").keys("scopes").forEach(scope -> after.put(scope, 0));
    Answer chunk = post(user, "/usn/chunk", Json.text(Map.of("after", after))).ok();
    Map<String, Map<String, Object>> bases = new HashMap<>();
    for (String scope : after.keySet()) {
      for (Object item : (List<?>) chunk.at("scopes." + scope + ".entries")) {
        if (item instanceof Map<?, ?> entry && entry.get("record") != null) {
          bases.put(
              entry.get("table") + "/" + entry.get("id"),
              Map.of("scope", scope, "usn", entry.get("usn")));
        }
      }
    }
    List<Object> list = new ArrayList<>();
    for (String change : changes) {
      String[] words = words(change);
      Map<String, Object> json = Json.object("table", words[0], "id", words[1]);
      json.putAll(bases.getOrDefault(words[0] + "/" + words[1], Map.of()));
      json.putAll(
          change.startsWith("-") ? Map.of("deleted", true) : Map.of("record", columns(words)));
      list.add(json);
    }
    return post(user, "/usn/changes?partial=true", Json.text(Map.of("changes", list))).ok();
  }

  /** Makes a partial push, and returns each rejection as {@code table/id error}. */
  List<String> rejections(Wire wire, String user, String... changes) {
    Object results =
        wire == Wire.USN
            ? attemptByUsn(user, changes).at("results")
            : push(user, cursor(user) + "&partial=true", changes).ok().at("rejections");
    return (results == null ? List.of() : (List<?>) results)
        .stream()
            .map(item -> (Map<?, ?>) item)
            .filter(item -> item.get("error") != null)
            .map(item -> item.get("table") + "/" + item.get("id") + " " + item.get("error"))
            .toList();
  }

  void write(Wire wire, String user, String... changes) {
    assertThat(rejections(wire, user, changes)).isEmpty();
  }

  List<String> check(String schema) {
    return SchemaAdmin.check(engine.database, Schema.parse(schema).definition());
  }

  Answer backend(String query, String... changes) {
    return post(ADMIN, "/admin/changes?" + query, body(changes));
  }

  /** A record as a user's first pull has it. */
  Map<Object, Object> record(String user, String table, String id) {
    return pull(user, 0).record(table, id);
  }

  /** Ann's project p, with the task t, and Bob as its member b. */
  void share(String role) {
    write("ann", "+projects/p", "+tasks/t project=p", "+members/b project=p user=bob role=" + role);
  }

  /** A reader of the backend's feed, which keeps its place. */
  final class Follower {
    String after = "";

    Answer page(String query) {
      return get(ADMIN, "/admin/changes?after=" + after + query);
    }

    /** Reads to the end. Each change is {@code +table/id scope}, with {@code -} for a delete. */
    List<String> read(String query) {
      List<String> all = new ArrayList<>();
      for (int before = -1; all.size() > before; ) {
        before = all.size();
        Answer page = page(query).ok();
        for (Object item : (List<?>) page.at("changes")) {
          Map<?, ?> change = (Map<?, ?>) item;
          all.add(
              change.containsKey("erased")
                  ? "erased " + change.get("erased")
                  : (change.containsKey("record") ? "+" : "-")
                      + change.get("table")
                      + "/"
                      + change.get("id")
                      + " "
                      + change.get("scope"));
        }
        after = (String) page.at("next");
      }
      return all;
    }
  }

  long updateCount(String user, String scope) {
    return get(user, "/usn/state").number("scopes." + scope + ".updateCount");
  }

  static String[] each(int count, String format) {
    return IntStream.range(0, count).mapToObj(format::formatted).toArray(String[]::new);
  }

  static String body(String... changes) {
    Map<String, Map<String, List<Object>>> tables = new LinkedHashMap<>();
    for (String change : changes) {
      String[] words = words(change);
      tables
          .computeIfAbsent(words[0], table -> new LinkedHashMap<>())
          .computeIfAbsent(KINDS.get(change.charAt(0)), kind -> new ArrayList<>())
          .add(change.startsWith("-") ? words[1] : columns(words));
    }
    return Json.text(tables);
  }

  private static String[] words(String change) {
    return change.substring(1).split("[ /=]", -1);
  }

  private static Map<String, Object> columns(String[] words) {
    Map<String, Object> record = new LinkedHashMap<>(Map.of("id", words[1]));
    for (int i = 2; i < words.length; i += 2) {
      record.put(words[i], words[i + 1]);
    }
    return record;
  }
}
