package dev.suika.server.internal.protocol.invitations;

import dev.suika.core.internal.Json;
import dev.suika.core.internal.Text;
import dev.suika.server.internal.Engine;
import dev.suika.server.internal.invite.Admission;
import dev.suika.server.internal.invite.Inviter;
import dev.suika.server.internal.protocol.Bodies;
import dev.suika.server.internal.protocol.Request;
import dev.suika.server.internal.protocol.Response;
import dev.suika.server.internal.schema.ServedSchema;
import dev.suika.server.internal.store.sql.Sql;
import dev.suika.server.internal.store.tables.Invitations;
import dev.suika.server.internal.util.Durations;
import dev.suika.server.internal.util.Refusal;
import dev.suika.server.internal.util.Threads;
import dev.suika.server.internal.write.change.Write;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Objects;

/** The routes under {@code /invitations}. */
public final class InvitationRoutes {
  public static final String PATH = "/invitations/{id}";
  private static final String PREFIX = "/invitations/";
  private static final int MAX_USES = 1_000_000;
  private static final Duration MAX_VALID_FOR = Duration.ofDays(3650);

  private final Engine engine;
  private final Bodies bodies;

  public InvitationRoutes(Engine engine, Bodies bodies) {
    this.engine = engine;
    this.bodies = bodies;
  }

  /** Whether a request is for {@link #PATH}. */
  public static boolean matches(String method, String path) {
    return method.equals("DELETE") && path.startsWith(PREFIX);
  }

  public Response invite(Request request) {
    Map<?, ?> body = read(request, "table", "values", "uses", "validFor");
    if (!(body.get("table") instanceof String table)
        || !(body.get("values") instanceof Map<?, ?> values)) {
      throw Refusal.badRequest(
          "the body needs table, which is a membership table's name, and values, an object of its columns");
    }
    double uses =
        body.get("uses") == null
            ? 1
            : body.get("uses") instanceof Number given ? given.doubleValue() : 0;
    if (uses < 1 || uses > MAX_USES || uses != Math.rint(uses)) {
      throw Refusal.badRequest("uses must be a whole number from 1 to " + MAX_USES);
    }
    Duration validFor = Durations.parse(Objects.toString(body.get("validFor"), "7d"), "validFor");
    if (validFor.isZero() || validFor.compareTo(MAX_VALID_FOR) > 0) {
      throw Refusal.badRequest("validFor must be from 1s to " + MAX_VALID_FOR.toDays() + "d");
    }
    engine.quota.require(request.caller.user(), () -> false);
    Inviter.Made made =
        engine.database.write(
            sql ->
                inviter(sql, request)
                    .invite(engine.schemas.in(sql), table, values, (long) uses, validFor));
    Invitations.Invitation stored = made.invitation();
    engine.quota.count(request.caller.user(), stored.toString().length());
    return Response.json(
        200, Json.object("id", stored.id(), "code", made.code(), "expiresAt", stored.expiresAt()));
  }

  public Response accept(Request request, ServedSchema served) {
    if (!(read(request, "code").get("code") instanceof String code)) {
      throw Refusal.badRequest("the body needs code, as text");
    }
    String scope =
        Admission.accept(
            engine.database,
            served,
            engine.limits.recordBytes(),
            write -> submit(request, write),
            request.caller.user(),
            code);
    return Response.json(200, Map.of("scope", scope));
  }

  /** Only the log tells why a membership was refused. */
  private void submit(Request request, Write write) {
    engine.monitor.rejected(
        request.method + " " + request.path,
        write.author(),
        List.of(),
        Threads.await(engine.submit(write)).outcome().results());
  }

  public Response list(Request request) {
    String scope = request.parameters.name("scope");
    List<Invitations.Invitation> open =
        engine.read(request.caller.user(), sql -> inviter(sql, request).open(scope));
    Iterable<Object> all =
        () ->
            open.stream()
                .<Object>map(
                    each ->
                        Json.object(
                            "id",
                            each.id(),
                            "table",
                            each.table(),
                            "values",
                            Json.parseObject(each.values()),
                            "inviter",
                            each.inviter(),
                            "usesLeft",
                            each.uses(),
                            "expiresAt",
                            each.expiresAt()))
                .iterator();
    return Response.streamed(200, (out, raw) -> Json.write(out, Json.object("invitations", all)));
  }

  public Response withdraw(Request request) {
    String id = request.path.substring(PREFIX.length());
    return engine.database.write(
        sql -> {
          inviter(sql, request).withdraw(id);
          return Response.json(200, Map.of("id", id));
        });
  }

  private Inviter inviter(Sql sql, Request request) {
    return new Inviter(sql, request.caller, engine.clock.millis());
  }

  /** A misspelt key must not leave a link valid for longer than was meant. */
  private Map<?, ?> read(Request request, String... keys) {
    Map<?, ?> body = bodies.readSmall(request.body);
    for (Object key : body.keySet()) {
      if (!List.of(keys).contains(key)) {
        throw Refusal.badRequest(
            "the body has the unknown key "
                + Text.quote(key.toString())
                + Text.suggestion(key.toString(), List.of(keys)));
      }
    }
    return body;
  }
}
