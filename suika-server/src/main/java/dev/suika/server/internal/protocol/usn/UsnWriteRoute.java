package dev.suika.server.internal.protocol.usn;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.core.JsonGenerator;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonToken;
import dev.suika.core.ErrorCode;
import dev.suika.core.internal.Json;
import dev.suika.core.internal.Text;
import dev.suika.server.internal.Engine;
import dev.suika.server.internal.protocol.Bodies;
import dev.suika.server.internal.protocol.ExtraFields;
import dev.suika.server.internal.protocol.Request;
import dev.suika.server.internal.protocol.Response;
import dev.suika.server.internal.protocol.Submission;
import dev.suika.server.internal.pull.Cursor;
import dev.suika.server.internal.schema.ServedSchema;
import dev.suika.server.internal.schema.SyncedTable;
import dev.suika.server.internal.store.rows.Ref;
import dev.suika.server.internal.util.Refusal;
import dev.suika.server.internal.util.Spool;
import dev.suika.server.internal.write.change.Author;
import dev.suika.server.internal.write.change.Change;
import dev.suika.server.internal.write.change.Outcome;
import dev.suika.server.internal.write.change.UsnAuthor;
import dev.suika.server.internal.write.change.Write;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** {@code POST /usn/changes}. */
public final class UsnWriteRoute {
  /**
   * A change's place in the request: with the record that it writes, or with a result settled
   * already.
   */
  private record Slot(@Nullable Ref ref, @Nullable Object result) {}

  private final Engine engine;
  private final Bodies bodies;

  public UsnWriteRoute(Engine engine, Bodies bodies) {
    this.engine = engine;
    this.bodies = bodies;
  }

  public CompletableFuture<Response> changes(
      Request request, ServedSchema served, Bodies.HeapShare heap) {
    request.tables(served);
    boolean partial = request.parameters.flag("partial");
    Author author =
        new UsnAuthor(
            request.caller.user(),
            request.caller.claims(),
            request.parameters.number("since", Cursor.FIRST_SYNC),
            request.device());
    return Submission.submit(
        engine,
        request,
        served,
        author,
        partial,
        write ->
            bodies.read(
                request.body,
                in -> {
                  if (!"changes".equals(in.nextFieldName())
                      || in.nextToken() != JsonToken.START_ARRAY) {
                    throw Refusal.badRequest("the body must be {changes: [...]}");
                  }
                  write.setPushId(request.pushId(false));
                  List<Slot> slots = new ArrayList<>();
                  while (in.nextToken() != JsonToken.END_ARRAY) {
                    slots.add(read(in, heap.isOversized(in), served, write));
                  }
                  if (in.nextFieldName() != null) {
                    throw Refusal.badRequest(
                        "the body has the key " + Text.quote(in.currentName()) + " beside changes");
                  }
                  Json.expectEnd(in);
                  return done -> answer(done, slots, partial);
                }));
  }

  private Slot read(JsonParser in, boolean oversized, ServedSchema served, Write write)
      throws IOException {
    UsnChange change = new UsnChange(in, oversized);
    if (!(change.table instanceof String name)) {
      throw Refusal.badRequest("each change needs a table, as a string");
    }
    served.requireKnown(name);
    Map<String, @Nullable Object> record = change.record;
    if (Objects.equals(change.deleted, true) == (record != null)) {
      throw change.refusal(" needs either a record or deleted: true");
    }
    Change.Base base = change.base();
    SyncedTable table = served.table(name);
    if (!(change.id instanceof String id) || !Text.isId(id)) {
      return new Slot(null, Submission.reason(write.badId(name, change.id)));
    }
    if (table == null) {
      return new Slot(null, Json.object("table", name, "id", id));
    }
    Ref ref = table.ref(write.home(), id);
    if (write.change(ref) != null) {
      throw Refusal.badRequest(ref + " is listed twice");
    }
    if (record == null) {
      write.delete(table, id, base);
    } else if (oversized) {
      write.oversized(table, id);
    } else {
      Change.Kind kind = base == null ? Change.Kind.CREATE : Change.Kind.UPDATE;
      ExtraFields extra = new ExtraFields(engine.monitor, table);
      record.forEach(extra::add);
      write.put(table, id, kind, table.sent(record), extra.extras(), base);
    }
    return new Slot(ref, null);
  }

  private static Response answer(Outcome.Stamped done, List<Slot> slots, boolean partial) {
    List<Outcome.Result> results = done.outcome().results();
    List<Outcome.Result> rejected = partial ? List.of() : Submission.gravest(results);
    if (!rejected.isEmpty() && rejected.get(0).error() != ErrorCode.CONFLICT) {
      return Submission.refusal(rejected);
    }
    Map<Ref, Outcome.Result> byRef =
        results.stream().collect(Collectors.toMap(Outcome.Result::ref, result -> result));
    return Response.streamed(
        rejected.isEmpty() ? 200 : 409,
        (out, raw) -> {
          out.writeStartObject();
          if (rejected.isEmpty()) {
            out.writeNumberField("cursor", done.receipt());
            if (!done.outcome().destroyed().isEmpty()) {
              out.writeFieldName("destroyed");
              Json.write(out, Submission.names(done.outcome().destroyed()));
            }
            out.writeArrayFieldStart("results");
            for (Slot slot : slots) {
              if (slot.ref() == null) {
                Json.write(out, slot.result());
              } else {
                write(out, raw, requireNonNull(byRef.get(slot.ref())), true);
              }
            }
          } else {
            out.writeStringField("error", ErrorCode.CONFLICT.wireName());
            out.writeStringField("message", Outcome.summary(rejected));
            out.writeArrayFieldStart("conflicts");
            for (Outcome.Result conflict : rejected) {
              write(out, raw, conflict, false);
            }
          }
          out.writeEndArray();
          out.writeEndObject();
        });
  }

  private static void write(JsonGenerator out, Spool raw, Outcome.Result result, boolean withError)
      throws IOException {
    out.writeStartObject();
    out.writeStringField("table", result.ref().table());
    out.writeStringField("id", result.ref().id());
    if (withError && result.error() != null) {
      out.writeStringField("error", result.error().wireName());
      out.writeStringField("message", result.describe());
    }
    if (result.scope() != null) {
      out.writeStringField("scope", result.scope());
      out.writeNumberField("usn", result.usn());
    }
    if (result.record() != null) {
      out.writeFieldName("record");
      Response.writeRaw(out, raw, result.record().get());
    } else if (result.deleted()) {
      out.writeBooleanField("deleted", true);
    }
    out.writeEndObject();
  }
}
