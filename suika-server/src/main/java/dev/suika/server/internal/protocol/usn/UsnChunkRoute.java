package dev.suika.server.internal.protocol.usn;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.core.JsonGenerator;
import dev.suika.core.ErrorCode;
import dev.suika.core.SuikaException;
import dev.suika.core.internal.Text;
import dev.suika.server.internal.Engine;
import dev.suika.server.internal.access.Roles;
import dev.suika.server.internal.protocol.Bodies;
import dev.suika.server.internal.protocol.Numbers;
import dev.suika.server.internal.protocol.Request;
import dev.suika.server.internal.protocol.Response;
import dev.suika.server.internal.pull.Chunks;
import dev.suika.server.internal.pull.Cursor;
import dev.suika.server.internal.pull.GrantBlocks;
import dev.suika.server.internal.pull.PullHistory;
import dev.suika.server.internal.store.rows.Entry;
import dev.suika.server.internal.store.rows.Grant;
import dev.suika.server.internal.store.rows.Scope;
import dev.suika.server.internal.store.sql.Sql;
import dev.suika.server.internal.store.tables.Scopes;
import dev.suika.server.internal.util.Refusal;
import dev.suika.server.internal.util.Spool;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.OptionalLong;
import java.util.Set;

/** {@code POST /usn/chunk}. */
public final class UsnChunkRoute {
  private static final int DEFAULT_ENTRIES = 1000;
  private static final int MAX_ENTRIES = 100_000;

  private final Engine engine;
  private final Bodies bodies;

  public UsnChunkRoute(Engine engine, Bodies bodies) {
    this.engine = engine;
    this.bodies = bodies;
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

  private Response chunk(Sql sql, Request request, Map<String, Long> asked, long max) {
    Map<String, Long> after = new LinkedHashMap<>(asked);
    Cursor.requireNotLost(
        sql, request.caller.user(), request.parameters.number("since", Cursor.FIRST_SYNC));
    Set<String> readable = new Roles(sql, request.caller.user()).readableAmong(after.keySet());
    for (String scope : after.keySet()) {
      if (!readable.contains(scope)) {
        throw new SuikaException(
            ErrorCode.FORBIDDEN, "the scope " + Text.quote(scope) + " is not yours to read");
      }
    }
    addChanged(sql, request, after);
    Map<Scope, Long> scopes = new LinkedHashMap<>();
    Scopes.find(sql, after.keySet()).forEach((name, scope) -> scopes.put(scope, after.get(name)));
    Chunks chunks = new Chunks(sql, request.tables(engine.schemas.in(sql)), max, scopes);
    return Response.streamed(
        200,
        (out, raw) -> {
          out.writeStartObject();
          out.writeNumberField("currentTime", sql.head().currentTime(engine.clock));
          out.writeNumberField("cursor", Cursor.untagged(sql.head().stamp()));
          out.writeNumberField("fullSyncBefore", sql.head().fullSyncBefore());
          out.writeObjectFieldStart("scopes");
          for (Scope scope : scopes.keySet()) {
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

  /**
   * For a device that had read all of its scopes up to {@code changed_after}, and has too many to
   * name.
   */
  private static void addChanged(Sql sql, Request request, Map<String, Long> after) {
    long cursor = request.parameters.number("changed_after", Cursor.FIRST_SYNC);
    String user = request.caller.user();
    if (cursor == Cursor.FIRST_SYNC) {
      return;
    }
    if (Cursor.kind(sql, user, cursor) != Cursor.Kind.KNOWN) {
      throw new SuikaException(
          ErrorCode.CONFLICT,
          "changed_after is unknown or has expired; start again from /usn/state");
    }
    long stamp = Cursor.stamp(cursor);
    PullHistory history = PullHistory.now(sql, user);
    after.putIfAbsent(Scope.ofUser(user), history.usnAt(Scope.ofUser(user), stamp));
    GrantBlocks written = new GrantBlocks(sql, user, OptionalLong.of(stamp), "");
    for (List<Grant> block = written.next(); !block.isEmpty(); block = written.next()) {
      history.prefetch(block.stream().map(Grant::scope).toList(), stamp);
      for (Grant grant : block) {
        long then = history.usnAt(grant.scope(), stamp);
        if (grant.isOpen() && grant.began() <= then) {
          after.putIfAbsent(grant.scope(), then);
        }
      }
    }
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
