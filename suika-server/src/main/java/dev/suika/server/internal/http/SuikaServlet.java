package dev.suika.server.internal.http;

import static java.util.concurrent.CompletableFuture.completedFuture;

import dev.suika.core.ErrorCode;
import dev.suika.core.SuikaException;
import dev.suika.server.Authenticator;
import dev.suika.server.Caller;
import dev.suika.server.internal.Engine;
import dev.suika.server.internal.files.FileRequest;
import dev.suika.server.internal.monitor.Monitor;
import dev.suika.server.internal.protocol.EarlyOutput;
import dev.suika.server.internal.protocol.Request;
import dev.suika.server.internal.protocol.Response;
import dev.suika.server.internal.protocol.files.FileRoutes;
import dev.suika.server.internal.protocol.files.Transfer;
import dev.suika.server.internal.util.Limits;
import jakarta.servlet.http.HttpServlet;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/** Authenticates each request, counts it against its user, and hands it to the routes. */
@SuppressWarnings("serial") // A servlet that holds a running engine is never serialised.
public final class SuikaServlet extends HttpServlet {
  private final Engine engine;
  private final Api api;
  private final FileRoutes files;
  private final Authenticator authenticator;
  private final Authenticator forMetrics;
  private final Limits limits;
  private final Monitor monitor;
  private final Map<String, Integer> requests = new ConcurrentHashMap<>();

  /** Counted apart: waits that a device abandoned must not keep it from syncing. */
  private final Map<String, Integer> waits = new ConcurrentHashMap<>();

  /** Nor must a screen full of photos. */
  private final Map<String, Integer> transfers = new ConcurrentHashMap<>();

  /** {@code forMetrics} takes the place of {@code authenticator} on that one route. */
  public SuikaServlet(Engine engine, Authenticator authenticator, Authenticator forMetrics) {
    this.forMetrics = forMetrics;
    this.engine = engine;
    this.api = new Api(engine);
    this.files = new FileRoutes(engine);
    this.authenticator = authenticator;
    this.limits = engine.limits;
    this.monitor = engine.monitor;
    monitor
        .meters()
        .gauge(
            "suika.waiting.devices",
            waits,
            all -> all.values().stream().mapToInt(Integer::intValue).sum());
  }

  @Override
  protected void service(HttpServletRequest request, HttpServletResponse response) {
    String method = request.getMethod();
    String path = path(request);
    Route route = Route.of(method, path);
    long began = System.nanoTime();
    Exchange exchange =
        new Exchange(
            request,
            response,
            status ->
                monitor.answered(
                    route.toString(), route.traffic(), status, System.nanoTime() - began));
    Caller caller = null;
    try {
      if (route == Route.HEALTH || route == Route.INDEX) {
        exchange.send(route == Route.HEALTH ? api.health() : Api.index());
        return;
      }
      caller = (route == Route.METRICS ? forMetrics : authenticator).authenticate(request);
      if (caller == null) {
        throw new SuikaException(ErrorCode.UNAUTHORIZED, "this request is not signed in");
      }
      admit(
          route.isAboutAFile() ? transfers : route.mayWait() ? waits : requests,
          caller.user(),
          exchange);
      Caller admitted = caller;
      if (route.isAboutAFile()) {
        exchange.sendLater(
            serveFile(route, request, caller, exchange)
                .exceptionallyCompose(
                    failure -> refuse(exchange, method + " " + path, admitted, failure)));
        return;
      }
      EarlyOutput earlyOutput = route.maySetOutEarly() ? exchange.earlyOutput() : null;
      String query = request.getQueryString();
      exchange.sendLater(
          Upload.receive(request, exchange, limits.bodyBytes())
              .thenCompose(
                  body -> api.handle(new Request(method, path, query, admitted, body), earlyOutput))
              .exceptionallyCompose(
                  failure -> refuse(exchange, method + " " + path, admitted, failure)));
    } catch (RuntimeException e) {
      exchange.sendLater(refuse(exchange, method + " " + path, caller, e));
    }
  }

  private CompletableFuture<Response> refuse(
      Exchange exchange, String route, @Nullable Caller caller, Throwable failure) {
    Response answer = api.failed(route, caller, failure);
    return exchange.incoming.dropRest().thenApply(unused -> answer);
  }

  private CompletableFuture<Response> serveFile(
      Route route, HttpServletRequest request, Caller caller, Exchange exchange) {
    FileRequest wanted = FileRoutes.wanted(path(request), request.getQueryString(), caller);
    Transfer transfer = new ServletTransfer(request, exchange, engine.files);
    engine.catchUp();
    return route == Route.UPLOAD
        ? files.upload(transfer, wanted)
        : completedFuture(files.download(transfer, wanted));
  }

  /** The part of the path below the servlet. */
  private static String path(HttpServletRequest request) {
    if (request.getPathInfo() != null) {
      return request.getPathInfo();
    }
    return request.getHttpServletMapping().getPattern().endsWith("/*")
        ? "/"
        : request.getServletPath();
  }

  private void admit(Map<String, Integer> inFlight, String user, Exchange exchange) {
    int count = inFlight.merge(user, 1, Integer::sum);
    exchange.atEnd(() -> inFlight.computeIfPresent(user, (name, n) -> n == 1 ? null : n - 1));
    if (count > limits.requestsPerUser()) {
      throw new SuikaException(
          ErrorCode.TOO_MANY_REQUESTS,
          "this user passes the limit of " + limits.requestsPerUser() + " requests in flight");
    }
  }
}
