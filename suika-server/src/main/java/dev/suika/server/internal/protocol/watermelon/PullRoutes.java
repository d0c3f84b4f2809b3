package dev.suika.server.internal.protocol.watermelon;

import dev.suika.server.Caller;
import dev.suika.server.internal.Engine;
import dev.suika.server.internal.protocol.Bodies;
import dev.suika.server.internal.protocol.EarlyOutput;
import dev.suika.server.internal.protocol.Request;
import dev.suika.server.internal.protocol.Response;
import dev.suika.server.internal.pull.Cursor;
import dev.suika.server.internal.pull.Page;
import dev.suika.server.internal.pull.Pull;
import dev.suika.server.internal.pull.Puller;
import dev.suika.server.internal.schema.ServedSchema;
import dev.suika.server.internal.store.sql.Head;
import dev.suika.server.internal.util.Refusal;
import dev.suika.server.internal.util.Spool;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/** {@code GET /sync}, {@code POST /sync/pull} and {@code GET /sync/wait}. */
public final class PullRoutes {
  private static final int DEFAULT_WAIT_SECONDS = 30;

  private final Engine engine;

  private final Bodies bodies;

  public PullRoutes(Engine engine, Bodies bodies) {
    this.engine = engine;
    this.bodies = bodies;
  }

  public Response postedPull(Request request) {
    return pull(request.with(PostedPull.read(request.body, bodies)), null);
  }

  /** A user's first pull, for someone else. */
  public Response export(String user, @Nullable EarlyOutput earlyOutput) {
    return pull(
        new Request("GET", "/sync", null, new Caller(user, false), Spool.of(new byte[0])),
        earlyOutput);
  }

  public Response pull(Request request, @Nullable EarlyOutput earlyOutput) {
    Head head = engine.database.head();
    Pull idle = parse(request, engine.schemas.at(head));
    long receipt = request.parameters.number("since", Cursor.FIRST_SYNC);
    boolean plain =
        receipt <= idle.cursor()
            && !idle.migrates()
            && idle.roles() != Pull.RolesWanted.ALL
            && idle.page() == null;
    if (plain && Cursor.stamp(idle.cursor()) == head.stamp()) {
      Map<String, Object> roles = idle.roles() == Pull.RolesWanted.NONE ? null : Map.of();
      return new PullAnswer(idle.tables(), null)
          .finish(new Puller.End(idle.cursor(), Cursor.Kind.KNOWN, null, roles, 0), idle.user());
    }
    return engine.read(
        request.caller.user(),
        sql -> !plain || Puller.hasNews(sql, engine.schemas.in(sql), idle.user(), idle.cursor()),
        sql -> {
          ServedSchema served = engine.schemas.in(sql);
          Pull pull = served.revision() == head.schemaRevision() ? idle : parse(request, served);
          if (Cursor.kind(sql, receipt) == Cursor.Kind.UNKNOWN) {
            pull = pull.from(receipt);
          }
          PullAnswer answer = new PullAnswer(pull.tables(), earlyOutput);
          try {
            return answer.finish(
                Puller.pull(engine.database, sql, served, pull, answer), pull.user());
          } catch (RuntimeException e) {
            answer.discard();
            throw e;
          }
        });
  }

  public CompletableFuture<Response> await(Request request) {

    return engine
        .awaitNews(
            request.caller.user(),
            LastPulledAt.of(request.parameters).orElse(Cursor.FIRST_SYNC),
            request.timeout(DEFAULT_WAIT_SECONDS))
        .thenApply(changed -> Response.json(200, Map.of("changed", changed)));
  }

  private static Pull parse(Request request, ServedSchema served) {
    String user = request.caller.user();
    long cursor = LastPulledAt.of(request.parameters).orElse(Cursor.FIRST_SYNC);
    Set<String> tables = request.chosenTables(served);

    long limit = request.parameters.number("limit", 0);
    String token = request.parameters.text("page");
    Page page = token == null ? null : Page.parse(token, user);
    if (limit == 0 && (page != null || request.parameters.text("limit") != null)) {
      throw Refusal.badRequest("limit must be 1 or more, and goes with every page");
    }
    if (page != null
        && Math.max(page.origin(), Cursor.UNFINISHED) != Math.max(cursor, Cursor.UNFINISHED)) {
      throw Refusal.badRequest("page belongs to a pull from another last_pulled_at");
    }
    Migration migration = Migration.read(request.parameters, served);
    return new Pull(
        user,
        cursor,
        request.device(),
        tables,
        migration.tables(),
        migration.columns(),
        request.parameters.flag("created_as_updated"),
        limit,
        page,
        cursor,
        request.parameters.flag("give_back"),
        request.parameters.number("restored_to", 0),
        switch (Objects.requireNonNullElse(request.parameters.text("roles"), "")) {
          case "" -> Pull.RolesWanted.NONE;
          case "changed" -> Pull.RolesWanted.CHANGED;
          case "all" -> Pull.RolesWanted.ALL;
          default -> throw Refusal.badRequest("roles must be changed or all");
        });
  }
}
