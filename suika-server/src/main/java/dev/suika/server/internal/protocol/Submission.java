package dev.suika.server.internal.protocol;

import static java.util.Objects.requireNonNull;

import dev.suika.core.ErrorCode;
import dev.suika.core.internal.Json;
import dev.suika.server.internal.Engine;
import dev.suika.server.internal.schema.ServedSchema;
import dev.suika.server.internal.store.rows.Ref;
import dev.suika.server.internal.store.tables.Pushes;
import dev.suika.server.internal.util.Refusal;
import dev.suika.server.internal.write.change.Author;
import dev.suika.server.internal.write.change.BadId;
import dev.suika.server.internal.write.change.Change;
import dev.suika.server.internal.write.change.Outcome;
import dev.suika.server.internal.write.change.PushId;
import dev.suika.server.internal.write.change.Write;
import java.util.Collection;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Takes a request's body through the write path, and frees what that took when the answer is made.
 */
public final class Submission {
  /** Fills a write from the body, and says how its outcome is answered. */
  public interface Translation {
    Function<Outcome.Stamped, Response> read(Write write);
  }

  private Submission() {}

  public static CompletableFuture<Response> submit(
      Engine engine,
      Request request,
      ServedSchema served,
      Author author,
      boolean partial,
      Translation translation) {

    Write write = new Write(author, partial, served, engine.limits.recordBytes());
    CompletableFuture<Response> answer;
    try {
      Function<Outcome.Stamped, Response> respond = translation.read(write);
      String user = request.caller.user();
      boolean counts =
          !request.caller.admin() && !write.changes().stream().allMatch(Change::isDelete);
      if (counts) {
        engine.quota.require(user, () -> isCopy(engine, write.pushId()));
      }
      answer =
          engine
              .submit(write)
              .thenApply(
                  done -> {
                    if (done.outcome().earlier() != null) {
                      return respond.apply(done);
                    }
                    if (counts) {
                      engine.quota.count(user, done.outcome().storedBytes());
                    }
                    String route = request.method + " " + request.path;
                    engine.monitor.replaced(route, author, write.replaced());
                    engine.monitor.rejected(
                        route, author, write.badIds(), done.outcome().results());
                    engine.monitor.overflowed(route, author, done.outcome().overflowing());
                    return respond.apply(done);
                  });
    } catch (RuntimeException | Error e) {
      answer = CompletableFuture.failedFuture(e);
    }
    return answer.whenComplete((response, failure) -> write.close());
  }

  /** A second copy of a push gets the first one's outcome. */
  private static boolean isCopy(Engine engine, @Nullable PushId id) {
    return id != null
        && engine.database.read(sql -> Pushes.outcome(sql, id.user(), id.id()) != null);
  }

  /** The rejections that a whole write is refused for: conflicts come before all others. */
  public static List<Outcome.Result> gravest(List<Outcome.Result> results) {
    return Stream.of(ErrorCode.CONFLICT, ErrorCode.TOO_LARGE, ErrorCode.FORBIDDEN)
        .map(code -> results.stream().filter(result -> result.error() == code).toList())
        .filter(found -> !found.isEmpty())
        .findFirst()
        .orElse(List.of());
  }

  public static Object reason(Outcome.Result rejected) {
    return reason(
        rejected.ref().table(),
        rejected.ref().id(),
        requireNonNull(rejected.error()),
        rejected.describe());
  }

  /** Each as {@code {table, id}}, made as it is written. */
  public static Iterable<Object> names(Collection<Ref> refs) {
    return () ->
        refs.stream()
            .<Object>map(ref -> Json.object("table", ref.table(), "id", ref.id()))
            .iterator();
  }

  public static Object reason(BadId bad) {
    return reason(bad.table(), bad.id(), ErrorCode.BAD_REQUEST, bad.describe());
  }

  /** Why a partial write left one change out. */
  private static Object reason(String table, @Nullable Object id, ErrorCode code, String message) {
    return Json.object("table", table, "id", id, "error", code.wireName(), "message", message);
  }

  /** Refuses a whole write. */
  public static Response refusal(List<Outcome.Result> rejected) {
    ErrorCode code = requireNonNull(rejected.get(0).error());
    Iterable<Object> records = names(rejected.stream().map(Outcome.Result::ref).toList());
    return Response.error(
        new Refusal(
            code,
            Outcome.summary(rejected),
            Json.object(code == ErrorCode.CONFLICT ? "conflicts" : "records", records)));
  }
}
