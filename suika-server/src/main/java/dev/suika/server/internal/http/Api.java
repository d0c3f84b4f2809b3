package dev.suika.server.internal.http;

import static java.util.concurrent.CompletableFuture.completedFuture;

import dev.suika.core.ErrorCode;
import dev.suika.core.SuikaException;
import dev.suika.core.internal.Json;
import dev.suika.core.internal.Text;
import dev.suika.server.Caller;
import dev.suika.server.internal.Engine;
import dev.suika.server.internal.protocol.Bodies;
import dev.suika.server.internal.protocol.EarlyOutput;
import dev.suika.server.internal.protocol.Request;
import dev.suika.server.internal.protocol.Response;
import dev.suika.server.internal.protocol.SettleRoute;
import dev.suika.server.internal.protocol.admin.AccountRoutes;
import dev.suika.server.internal.protocol.admin.BrowseRoutes;
import dev.suika.server.internal.protocol.admin.FeedRoute;
import dev.suika.server.internal.protocol.admin.ImportRoute;
import dev.suika.server.internal.protocol.admin.InspectRoutes;
import dev.suika.server.internal.protocol.admin.LinkedRoute;
import dev.suika.server.internal.protocol.admin.MonitorRoutes;
import dev.suika.server.internal.protocol.admin.PurgeRoutes;
import dev.suika.server.internal.protocol.invitations.InvitationRoutes;
import dev.suika.server.internal.protocol.usn.UsnChunkRoute;
import dev.suika.server.internal.protocol.usn.UsnStateRoute;
import dev.suika.server.internal.protocol.usn.UsnWriteRoute;
import dev.suika.server.internal.protocol.watermelon.LookupRoutes;
import dev.suika.server.internal.protocol.watermelon.PullRoutes;
import dev.suika.server.internal.protocol.watermelon.PushRoutes;
import dev.suika.server.internal.schema.ServedSchema;
import dev.suika.server.internal.util.Refusal;
import dev.suika.server.internal.write.Writer;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * The routes, apart from any server: a request goes in, and an answer comes out, failures included.
 */
public final class Api {

  private final Engine engine;
  private final Bodies bodies;
  private final PullRoutes pulls;
  private final PushRoutes pushes;
  private final SettleRoute settling;
  private final LookupRoutes lookups;

  private final UsnChunkRoute usnChunks;
  private final UsnWriteRoute usnWrites;
  private final InvitationRoutes invitations;
  private final ImportRoute imports;
  private final PurgeRoutes purges;
  private final MonitorRoutes monitoring;
  private final InspectRoutes inspection;
  private final LinkedRoute linked;
  private final FeedRoute feed;
  private final AccountRoutes accounts;
  private final BrowseRoutes browsing;

  public Api(Engine engine) {
    this.bodies = new Bodies(engine.limits);
    this.engine = engine;
    this.pulls = new PullRoutes(engine, bodies);
    this.pushes = new PushRoutes(engine, bodies);
    this.settling = new SettleRoute(engine);
    this.lookups = new LookupRoutes(engine);

    this.usnChunks = new UsnChunkRoute(engine, bodies);
    this.usnWrites = new UsnWriteRoute(engine, bodies);
    this.invitations = new InvitationRoutes(engine, bodies);
    this.imports = new ImportRoute(pushes);
    this.purges = new PurgeRoutes(engine);
    this.monitoring = new MonitorRoutes(engine);
    this.inspection = new InspectRoutes(engine);
    this.linked = new LinkedRoute(engine);
    this.feed = new FeedRoute(engine);
    this.accounts = new AccountRoutes(engine);
    this.browsing = new BrowseRoutes(engine);
  }

  public CompletableFuture<Response> handle(Request request) {
    return handle(request, null);
  }

  /** {@code earlyOutput} is used on this thread alone, and only before this returns. */
  public CompletableFuture<Response> handle(Request request, @Nullable EarlyOutput earlyOutput) {
    CompletableFuture<Response> answer;
    try {
      answer = route(request, earlyOutput);
    } catch (RuntimeException e) {
      answer = CompletableFuture.failedFuture(e);
    }
    return answer.exceptionally(
        failure -> failed(request.method + " " + request.path, request.caller, failure));
  }

  private CompletableFuture<Response> route(Request request, @Nullable EarlyOutput earlyOutput) {
    if (request.path.startsWith("/admin/") && !request.caller.admin()) {
      throw new SuikaException(
          ErrorCode.FORBIDDEN, "this route needs a token with the claim suika_admin: true");
    }
    Route route = Route.of(request.method, request.path);
    if (route.readsRecords()) {
      engine.catchUp();
    }
    return switch (route) {
      case INDEX -> completedFuture(index());
      case HEALTH -> completedFuture(health());
      case PULL, NAMED_PULL -> completedFuture(pulls.pull(request, earlyOutput));
      case POSTED_PULL ->
          completedFuture(bodies.whileSmall(request, () -> pulls.postedPull(request)));
      case WAIT -> pulls.await(request);
      case PUSH, NAMED_PUSH -> write(request, pushes::push);
      case SETTLE -> underSchema(served -> settling.settle(request, served));
      case OUTLINE -> completedFuture(lookups.schema(request));
      case RECORD -> completedFuture(lookups.record(request));
      case INVITE -> completedFuture(bodies.whileSmall(request, () -> invitations.invite(request)));
      case ACCEPT ->
          underSchema(
              served ->
                  completedFuture(
                      bodies.whileSmall(request, () -> invitations.accept(request, served))));
      case INVITATIONS -> completedFuture(invitations.list(request));
      case WITHDRAW -> completedFuture(invitations.withdraw(request));
      case USN_STATE -> completedFuture(UsnStateRoute.state(engine, request));
      case USN_CHUNK -> completedFuture(bodies.whileSmall(request, () -> usnChunks.chunk(request)));
      case USN_CHANGES -> write(request, usnWrites::changes);
      case ADMIN_CHANGES -> write(request, imports::changes);
      case FEED -> feed.changes(request);
      case EXPORT -> completedFuture(pulls.export(AccountRoutes.user(request), earlyOutput));
      case ERASE -> completedFuture(accounts.erase(request));
      case OVERVIEW -> completedFuture(browsing.overview());
      case TABLE -> completedFuture(browsing.table(request));
      case USERS -> completedFuture(browsing.users(request));
      case PURGE -> completedFuture(purges.purge(request));
      case FULL_SYNC -> completedFuture(purges.fullSync(request));
      case METRICS -> completedFuture(monitoring.metrics());
      case ACTIVITY -> completedFuture(monitoring.activity());
      case SCHEMA -> completedFuture(inspection.schema());
      case ACCESS -> completedFuture(inspection.access());
      case KEPT -> completedFuture(inspection.kept());
      case LINKED -> completedFuture(linked.tables());
      case SEARCH -> completedFuture(inspection.search(request));
      case USER -> completedFuture(inspection.user(request));
      case SCOPE -> completedFuture(inspection.scope(request));
      case COMMITS -> completedFuture(inspection.commits(request));
      case UPLOAD, DOWNLOAD, FILE_STATE ->
          throw Refusal.badRequest(
              "a file's bytes are streamed, so only the servlet serves this route");
      case NONE ->
          throw new SuikaException(
              ErrorCode.NOT_FOUND,
              "there is no route "
                  + Text.quote(request.method + " " + request.path)
                  + "; the nearest is "
                  + Route.nearest(request.method, request.path));
    };
  }

  private interface WriteRoute {
    CompletableFuture<Response> submit(Request request, ServedSchema served, Bodies.HeapShare heap);
  }

  private CompletableFuture<Response> write(Request request, WriteRoute route) {
    Bodies.HeapShare heap = bodies.reserve(request, engine.schemas.last().hasLinks());
    return completedFuture(heap)
        .thenCompose(taken -> underSchema(served -> route.submit(request, served, taken)))
        .whenComplete((answer, failure) -> heap.release().run());
  }

  /**
   * A write is read under the schema that this node last saw, and again if another has stored a
   * newer.
   */
  private CompletableFuture<Response> underSchema(
      Function<ServedSchema, CompletableFuture<Response>> submit) {
    ServedSchema assumed = engine.schemas.last();
    CompletableFuture<Response> first;
    try {
      first = submit.apply(assumed);
    } catch (SuikaException e) {
      first = CompletableFuture.failedFuture(e);
    }
    return first.exceptionallyCompose(
        failure -> {
          Throwable cause = cause(failure);
          boolean maybeStale =
              cause instanceof Writer.SchemaChanged
                  || (cause instanceof SuikaException e
                      && (e.code() == ErrorCode.BAD_REQUEST
                          || e.code() == ErrorCode.SCHEMA_TOO_NEW));
          // On a thread of its own: this one may be the writer's.
          return !maybeStale
              ? CompletableFuture.failedFuture(cause)
              : CompletableFuture.supplyAsync(() -> engine.schemas.at(engine.database.head()))
                  .thenComposeAsync(
                      newest ->
                          newest.revision() == assumed.revision()
                              ? CompletableFuture.failedFuture(cause)
                              : submit.apply(newest));
        });
  }

  static Response index() {
    return Response.json(
        200,
        Json.object(
            "name", "Suika",
            "message",
                "This is a Suika sync server for offline apps. Pull with GET /sync and push with POST /sync, each with a bearer token."));
  }

  Response health() {
    engine.database.head();
    return Response.json(200, Map.of("status", "ok"));
  }

  private static Throwable cause(Throwable failure) {
    return failure instanceof CompletionException && failure.getCause() != null
        ? failure.getCause()
        : failure;
  }

  /** Logs one line for a failed request, and makes its answer. */
  Response failed(String route, @Nullable Caller caller, Throwable failure) {
    Throwable cause = cause(failure);
    SuikaException error =
        cause instanceof SuikaException known
            ? known
            : new SuikaException(ErrorCode.INTERNAL, "the server failed; its log says why", cause);
    Response answer = Response.error(error);
    engine.monitor.failed(route, caller == null ? null : caller.user(), answer.status(), error);
    return answer;
  }
}
