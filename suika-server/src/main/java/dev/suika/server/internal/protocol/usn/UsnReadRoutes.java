package dev.suika.server.internal.protocol.usn;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.core.JsonGenerator;
import dev.suika.core.ErrorCode;
import dev.suika.core.SuikaException;
import dev.suika.core.internal.Json;
import dev.suika.core.internal.Text;
import dev.suika.server.internal.Engine;
import dev.suika.server.internal.feed.Chunks;
import dev.suika.server.internal.feed.Cursor;
import dev.suika.server.internal.protocol.Bodies;
import dev.suika.server.internal.protocol.Numbers;
import dev.suika.server.internal.protocol.Request;
import dev.suika.server.internal.protocol.Response;
import dev.suika.server.internal.schema.ServedSchema;
import dev.suika.server.internal.store.CommitLog;
import dev.suika.server.internal.store.Entry;
import dev.suika.server.internal.store.Erasures;
import dev.suika.server.internal.store.Grant;
import dev.suika.server.internal.store.Grants;
import dev.suika.server.internal.store.Head;
import dev.suika.server.internal.store.Scope;
import dev.suika.server.internal.store.Scopes;
import dev.suika.server.internal.store.Sql;
import dev.suika.server.internal.util.Refusal;
import dev.suika.server.internal.util.Spool;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** {@code GET /usn/state} and {@code POST /usn/chunk}. */
public final class UsnReadRoutes {
  private static final int DEFAULT_ENTRIES = 1000;
  private static final int MAX_ENTRIES = 100_000;

  private final Engine engine;
  private final Bodies bodies;

  public UsnReadRoutes(Engine engine, Bodies bodies) {
    this.engine = engine;
    this.bodies = bodies;
  }

  public Response state(Request request) {
    long since = request.parameters.number("since", Cursor.FIRST_SYNC);
    return Response.json(
        200, engine.read(request.caller.user(), sql -> state(sql, request, since)));
  }

  private Object state(Sql sql, Request request, long since) {
    ServedSchema served = engine.schemas.in(sql);
    request.tables(served);
    Head head = sql.head();
    Cursor.Kind kind = Cursor.kind(sql, request.caller.user(), since);
    long erased = Erasures.stampOf(sql, request.caller.user());
    long fullSyncBefore =
        Math.max(head.fullSyncBefore(), erased == 0 ? 0 : erased / Head.STAMPS_PER_MILLI + 1);
    long stamp = Cursor.stamp(since);
    Set<String> readable = new LinkedHashSet<>(served.ownScopes(request.caller.user()));
    Set<String> revoked = new LinkedHashSet<>();
    List<Grant> grants = Grants.ofUser(sql, request.caller.user());
    grants.forEach(grant -> (grant.isOpen() ? readable : revoked).add(grant.scope()));
    revoked.removeAll(readable);
    List<String> ended =
        grants.stream()
            .filter(
                grant ->
                    stamp > 0
                        && revoked.contains(grant.scope())
                        && grant.ended() > CommitLog.usnAt(sql, grant.scope(), stamp))
            .map(Grant::scope)
            .distinct()
            .toList();
    Map<String, Object> scopes = new LinkedHashMap<>();
    for (Scope scope : Scopes.find(sql, readable).values()) {
      Map<String, @Nullable Object> state =
          Json.object("updateCount", scope.usn(), "fullSyncBefore", fullSyncBefore);
      if (kind == Cursor.Kind.UNKNOWN) {
        state.put("rewoundTo", CommitLog.usnAt(sql, scope.name(), stamp));
      }
      scopes.put(scope.name(), state);
    }
    Map<String, @Nullable Object> answer =
        Json.object(
            "currentTime",
            Math.max(fullSyncBefore, head.currentTime(engine.clock)),
            "cursor",
            Cursor.untagged(head.stamp()),
            "scopes",
            scopes);
    if (!served.removedTables().isEmpty()) {
      answer.put("removedTables", served.removedTables());
    }
    if (!ended.isEmpty()) {
      answer.put("ended", ended);
    }
    if (kind == Cursor.Kind.UNKNOWN) {
      answer.put("revoked", revoked);
    } else if (kind == Cursor.Kind.EXPIRED
        && (stamp < head.forcedStamp()
            || stamp < erased
            || stamp < CommitLog.stampAt(sql, head.purgedStamp()))) {
      // A device that last synced while the clock ran ahead cannot tell this from fullSyncBefore.
      answer.put("fullSync", "expired");
    }
    return answer;
  }

  public Response chunk(Request request) {
    Map<?, ?> body = bodies.readSmall(request.body);
    if (!(body.get("after") instanceof Map<?, ?> given)) {
      throw Refusal.badRequest("after must be an object from scope to USN");
    }
    Map<String, Long> after = new LinkedHashMap<>();
    given.forEach(
        (scope, usn) ->
            after.put(
                String.valueOf(scope),
                Numbers.whole(usn, "after." + Text.quote(String.valueOf(scope)))));
    long max =
        body.get("maxEntries") == null
            ? DEFAULT_ENTRIES
            : Numbers.whole(body.get("maxEntries"), "maxEntries");
    if (max == 0) {
      throw Refusal.badRequest("maxEntries must be 1 or more");
    }
    return engine.read(
        request.caller.user(), sql -> chunk(sql, request, after, Math.min(max, MAX_ENTRIES)));
  }

  private Response chunk(Sql sql, Request request, Map<String, Long> after, long max) {
    Cursor.requireNotLost(
        sql, request.caller.user(), request.parameters.number("since", Cursor.FIRST_SYNC));
    Set<String> readable =
        new HashSet<>(List.of(Scope.PUBLIC, Scope.ofUser(request.caller.user())));
    Grants.ofUser(sql, request.caller.user()).stream()
        .filter(Grant::isOpen)
        .forEach(grant -> readable.add(grant.scope()));
    for (String scope : after.keySet()) {
      if (!readable.contains(scope)) {
        throw new SuikaException(
            ErrorCode.FORBIDDEN, "the scope " + Text.quote(scope) + " is not yours to read");
      }
    }
    Chunks chunks = new Chunks(sql, request.tables(engine.schemas.in(sql)), max);
    return Response.streamed(
        200,
        (out, raw) -> {
          out.writeStartObject();
          out.writeNumberField("currentTime", sql.head().currentTime(engine.clock));
          out.writeNumberField("cursor", Cursor.untagged(sql.head().stamp()));
          out.writeObjectFieldStart("scopes");
          for (Scope scope : Scopes.find(sql, after.keySet()).values()) {
            long from = requireNonNull(after.get(scope.name()));
            if (from > scope.usn()) {
              throw Refusal.badRequest(
                  "after is "
                      + from
                      + " for "
                      + Text.quote(scope.name())
                      + ", above its updateCount");
            }
            out.writeObjectFieldStart(scope.name());
            out.writeNumberField("updateCount", scope.usn());
            out.writeArrayFieldStart("entries");
            long high =
                chunks.read(
                    scope,
                    from,
                    json -> Response.writeRaw(out, raw, json),
                    entry -> writeEntry(sql, out, raw, entry));
            out.writeEndArray();
            out.writeNumberField("chunkHighUSN", high);
            out.writeEndObject();
          }
          out.writeEndObject();
          out.writeEndObject();
        });
  }

  private static void writeEntry(Sql sql, JsonGenerator out, Spool raw, Entry entry) {
    try {
      out.writeStartObject();
      out.writeStringField("table", entry.ref().table());
      out.writeStringField("id", entry.ref().id());
      out.writeNumberField("usn", entry.usn());
      Response.writeRecordOrDeleted(sql, out, raw, entry);
      out.writeEndObject();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
