package dev.suika.fuzz;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.suika.core.Schema;
import dev.suika.core.internal.Json;
import dev.suika.server.Caller;
import dev.suika.server.internal.Engine;
import dev.suika.server.internal.http.Api;
import dev.suika.server.internal.protocol.Request;
import dev.suika.server.internal.protocol.Response;
import dev.suika.server.internal.store.sql.Database;
import dev.suika.server.internal.store.sqlite.SqliteDatabase;
import dev.suika.server.internal.util.Limits;
import dev.suika.server.internal.util.Spool;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Clock;

/** A server's routes, without HTTP. Each answer must be JSON. */
final class Node implements AutoCloseable {
  static final Schema SCHEMA = Schema.read(Path.of("../acceptance/schema.json"));

  final Engine engine;
  private final Api api;

  Node(Database database, Schema schema) {
    engine =
        new Engine(database, schema.definition(), Clock.systemUTC(), Limits.DEFAULT, null, null);
    api = new Api(engine);
  }

  /** On SQLite, with a few records of ann's. */
  Node(Path folder) {
    this(SqliteDatabase.open(folder.resolve("server.db")), SCHEMA);
    call(
        "POST /sync",
        "last_pulled_at=1",
        "ann",
        "{\"notes\":{\"created\":[{\"id\":\"a\"},{\"id\":\"b\"}]},\"projects\":{\"created\":[{\"id\":\"p\"}]}}"
            .getBytes(UTF_8));
  }

  int call(String route, String query, String user) {
    return call(route, query, user, new byte[0]);
  }

  int call(String route, String query, String user, byte[] body) {
    String[] line = route.split(" ", 2);
    Caller caller = new Caller(user, line[1].startsWith("/admin/"));
    try (Response response =
        api.handle(new Request(line[0], line[1], query, caller, Spool.of(body))).join()) {
      Json.document(Json.FACTORY.createParser(response.input()));
      return response.status();
    } catch (IOException e) {
      throw new AssertionError("the answer is not JSON", e);
    }
  }

  @Override
  public void close() {
    engine.close();
  }
}
