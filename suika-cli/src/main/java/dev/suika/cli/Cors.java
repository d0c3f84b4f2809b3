package dev.suika.cli;

import dev.suika.core.ErrorCode;
import dev.suika.core.SuikaException;
import dev.suika.core.internal.Text;
import java.time.Duration;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import org.eclipse.jetty.http.HttpFields;
import org.eclipse.jetty.http.HttpHeader;
import org.eclipse.jetty.server.Handler;
import org.eclipse.jetty.server.Request;
import org.eclipse.jetty.server.Response;
import org.eclipse.jetty.server.handler.CrossOriginHandler;
import org.eclipse.jetty.util.Callback;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Lets web apps on named origins call the server. */
final class Cors {
  private static final Pattern ORIGIN =
      Pattern.compile("(?i)[a-z][a-z0-9+.-]*://([a-z0-9._-]+|\\[[0-9a-f:]+])(:[0-9]{1,5})?");

  private static final int MAX_LOGGED_ORIGINS = 100;
  private static final Logger LOG = LoggerFactory.getLogger(Cors.class);

  private final Pattern allowed;
  private final Set<String> logged = new HashSet<>();

  private Cors(Set<String> patterns) {
    this.allowed = Pattern.compile(String.join("|", patterns), Pattern.CASE_INSENSITIVE);
  }

  static Handler.Wrapper allowing(List<String> origins) {
    Set<String> patterns = origins.stream().map(Cors::exactly).collect(Collectors.toSet());
    Cors refusals = new Cors(patterns);
    CrossOriginHandler cors =
        new CrossOriginHandler() {
          @Override
          public boolean handle(Request request, Response response, Callback callback)
              throws Exception {
            refusals.logIfRefused(request.getHeaders());
            return origins.isEmpty()
                ? getHandler().handle(request, response, callback)
                : super.handle(request, response, callback);
          }
        };
    cors.setAllowedOriginPatterns(patterns);
    cors.setAllowedMethods(Set.of("GET", "HEAD", "POST", "PUT", "DELETE"));
    cors.setAllowedHeaders(
        Set.of("Authorization", "Content-Type", "Content-Encoding", "Content-Range", "Range"));
    cors.setExposedHeaders(
        new LinkedHashSet<>(
            List.of("Retry-After", "Upload-Offset", "Upload-Receipt", "Content-Range")));
    cors.setAllowCredentials(false);
    cors.setPreflightMaxAge(Duration.ofHours(1));
    return cors;
  }

  /** To the app, a refusal looks like being offline. */
  private void logIfRefused(HttpFields headers) {
    String origin = headers.get(HttpHeader.ORIGIN);
    if (origin != null
        && !allowed.matcher(origin).matches()
        && !origin.endsWith("://" + headers.get(HttpHeader.HOST))
        && !"same-origin".equals(headers.get("Sec-Fetch-Site"))) {
      log(Text.quote(origin));
    }
  }

  private synchronized void log(String origin) {
    if (logged.size() < MAX_LOGGED_ORIGINS && logged.add(origin)) {
      LOG.warn(
          "a web page on {} called this server, and its browser will hide the answer; to allow it, add --cors-origin {}{}",
          origin,
          origin,
          logged.size() == MAX_LOGGED_ORIGINS ? ". No more origins are logged" : "");
    }
  }

  private static String exactly(String origin) {
    if (!ORIGIN.matcher(origin).matches()) {
      throw new SuikaException(
          ErrorCode.BAD_REQUEST,
          "--cors-origin " + origin + ": write scheme://host[:port], with no path or wildcard");
    }
    // A browser leaves out the default port.
    return Pattern.quote(origin.replaceFirst("(?i)^(?:(http://.*):80|(https://.*):443)$", "$1$2"));
  }
}
