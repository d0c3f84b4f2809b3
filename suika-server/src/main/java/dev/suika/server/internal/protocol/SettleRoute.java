package dev.suika.server.internal.protocol;

import static java.util.Objects.requireNonNull;

import dev.suika.core.internal.Json;
import dev.suika.core.internal.SchemaWriter;
import dev.suika.server.internal.Engine;
import dev.suika.server.internal.pull.Cursor;
import dev.suika.server.internal.schema.ServedSchema;
import dev.suika.server.internal.util.Refusal;
import dev.suika.server.internal.write.change.Author;
import dev.suika.server.internal.write.change.Outcome;
import dev.suika.server.internal.write.change.PushId;
import dev.suika.server.internal.write.change.WatermelonAuthor;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import java.util.concurrent.CompletableFuture;

/** {@code POST /sync/settle}, for a device of either protocol whose push got no answer. */
public final class SettleRoute {
  private final Engine engine;

  public SettleRoute(Engine engine) {
    this.engine = engine;
  }

  public CompletableFuture<Response> settle(Request request, ServedSchema served) {
    PushId id = request.pushId(true);
    long cursor = request.parameters.number("cursor", 0);
    if (id == null || cursor == 0) {
      throw Refusal.badRequest(
          "name the push and the cursor that it was sent from, as push=...&cursor=...");
    }
    Author author =
        new WatermelonAuthor(id.user(), Map.of(), cursor, null, false, Cursor.FIRST_SYNC);
    return Submission.submit(
        engine,
        request,
        served,
        author,
        true,
        write -> {
          write.setPushId(id);
          return done -> answer(done, served);
        });
  }

  private static Response answer(Outcome.Stamped done, ServedSchema served) {
    Outcome outcome = done.outcome();
    Iterable<Object> rejections =
        () -> outcome.results().stream().map(Submission::reason).iterator();
    Set<String> unserved = new TreeSet<>(served.removedTables());
    served.definition().tables().stream()
        .filter(table -> !table.isSynced())
        .forEach(table -> unserved.add(table.name()));
    Object json =
        Json.object(
            "outcome", SchemaWriter.lowerCase(requireNonNull(outcome.earlier()).fate()),
            "receipt", done.receipt(),
            "rejections", rejections,
            "destroyed", Submission.names(outcome.destroyed()),
            "unservedTables", unserved);
    return Response.streamed(200, (out, raw) -> Json.write(out, json));
  }
}
