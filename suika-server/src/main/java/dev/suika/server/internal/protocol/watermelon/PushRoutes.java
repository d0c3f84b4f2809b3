package dev.suika.server.internal.protocol.watermelon;

import dev.suika.core.internal.Json;
import dev.suika.server.internal.Engine;
import dev.suika.server.internal.protocol.Bodies;
import dev.suika.server.internal.protocol.Request;
import dev.suika.server.internal.protocol.Response;
import dev.suika.server.internal.protocol.Submission;
import dev.suika.server.internal.pull.Cursor;
import dev.suika.server.internal.schema.ServedSchema;
import dev.suika.server.internal.util.Refusal;
import dev.suika.server.internal.write.change.Author;
import dev.suika.server.internal.write.change.BadId;
import dev.suika.server.internal.write.change.Outcome;
import dev.suika.server.internal.write.change.PushId;
import dev.suika.server.internal.write.change.WatermelonAuthor;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** {@code POST /sync}. */
public final class PushRoutes {
  private final Engine engine;
  private final Bodies bodies;

  public PushRoutes(Engine engine, Bodies bodies) {
    this.engine = engine;
    this.bodies = bodies;
  }

  public CompletableFuture<Response> push(
      Request posted, ServedSchema served, Bodies.HeapShare heap) {
    Envelope envelope = bodies.read(posted.body, in -> Envelope.read(in, served));
    Request request = posted.with(envelope.parameters());
    request.tables(served);
    long cursor =
        LastPulledAt.of(request.parameters)
            .orElseThrow(
                () ->
                    Refusal.badRequest(
                        "a push needs last_pulled_at, the timestamp of the pull before it"));
    boolean changedOnly = request.parameters.flag("changed_only");
    Author author =
        new WatermelonAuthor(
            request.caller.user(),
            request.caller.claims(),
            cursor,
            request.device(),
            changedOnly,
            changedOnly
                ? request.parameters.number("since", Cursor.FIRST_SYNC)
                : Cursor.FIRST_SYNC);
    return submit(
        request,
        served,
        heap,
        author,
        request.pushId(false),
        request.parameters.flag("partial"),
        envelope.wrapped());
  }

  /** Stores a changes object, all or nothing, for an author who has no cursor. */
  public CompletableFuture<Response> pushAs(
      Author author, Request request, ServedSchema served, Bodies.HeapShare heap) {
    boolean wrapped = bodies.read(request.body, in -> Envelope.read(in, served)).wrapped();
    return submit(request, served, heap, author, null, false, wrapped);
  }

  private CompletableFuture<Response> submit(
      Request request,
      ServedSchema served,
      Bodies.HeapShare heap,
      Author author,
      @Nullable PushId id,
      boolean partial,
      boolean wrapped) {
    boolean wantsReceipt = request.parameters.flag("receipt");
    return Submission.submit(
        engine,
        request,
        served,
        author,
        partial,
        write -> {
          write.setPushId(id);
          ChangesReader reader = new ChangesReader(engine.monitor, heap, served, write);
          return bodies.read(
              request.body,
              in -> {
                reader.read(in, wrapped);
                Json.expectEnd(in);
                return done -> {
                  Map<String, @Nullable Object> fields =
                      wantsReceipt ? Json.object("receipt", done.receipt()) : Json.object();
                  if (id != null && !done.outcome().destroyed().isEmpty()) {
                    fields.put("destroyed", Submission.names(done.outcome().destroyed()));
                  }
                  return answer(done.outcome().results(), write.badIds(), partial, fields);
                };
              });
        });
  }

  private static Response answer(
      List<Outcome.Result> rejected,
      List<BadId> badIds,
      boolean partial,
      Map<String, @Nullable Object> fields) {
    if (rejected.isEmpty() && badIds.isEmpty()) {
      return Response.json(200, fields);
    }
    if (!partial) {
      return Submission.refusal(Submission.gravest(rejected));
    }
    Map<String, List<@Nullable Object>> ids = new LinkedHashMap<>();
    rejected.forEach(
        result ->
            ids.computeIfAbsent(result.ref().table(), table -> new ArrayList<>())
                .add(result.ref().id()));
    badIds.forEach(
        bad -> ids.computeIfAbsent(bad.table(), table -> new ArrayList<>()).add(bad.id()));
    Iterable<Object> reasons =
        () ->
            Stream.concat(
                    rejected.stream().map(Submission::reason),
                    badIds.stream().map(Submission::reason))
                .iterator();
    fields.put("experimentalRejectedIds", ids);
    fields.put("rejections", reasons);
    return Response.streamed(200, (out, raw) -> Json.write(out, fields));
  }
}
