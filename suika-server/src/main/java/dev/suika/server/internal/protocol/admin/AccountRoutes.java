package dev.suika.server.internal.protocol.admin;

import dev.suika.core.internal.Json;
import dev.suika.server.internal.Engine;
import dev.suika.server.internal.erase.Erasure;
import dev.suika.server.internal.erase.Holdings;
import dev.suika.server.internal.protocol.Request;
import dev.suika.server.internal.protocol.Response;
import dev.suika.server.internal.store.rows.Scope;
import dev.suika.server.internal.store.tables.Erasures;
import dev.suika.server.internal.util.Refusal;

/** {@code POST /admin/erase}, and what it shares with {@code GET /admin/export}. */
public final class AccountRoutes {
  private final Engine engine;

  public AccountRoutes(Engine engine) {
    this.engine = engine;
  }

  public static String user(Request request) {
    String user = request.parameters.name("user");
    Scope.requireUserName(user, "user");
    if (request.parameters.all().stream()
        .anyMatch(pair -> pair.name().equalsIgnoreCase("user") && !pair.value().equals(user))) {
      throw Refusal.badRequest("user is given twice; name one user in each request");
    }
    return user;
  }

  public Response erase(Request request) {
    String user = user(request);
    boolean dryRun = DryRun.isAsked(request);
    Erasure erasure = engine.erasure(user);
    Holdings found = erasure.survey();
    if (!dryRun) {
      erasure.run();
    }
    return Response.json(
        200,
        Json.object(
            "dryRun",
            dryRun,
            "hash",
            Erasures.hash(user),
            "records",
            found.records(),
            "memberships",
            found.memberships(),
            "scopes",
            found.scopes(),
            "ownerless",
            found.ownerless(),
            "linkedRows",
            found.linkedRows()));
  }
}
