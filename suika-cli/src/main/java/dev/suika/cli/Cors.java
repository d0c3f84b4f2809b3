package dev.suika.cli;

import dev.suika.core.ErrorCode;
import dev.suika.core.SuikaException;
import java.time.Duration;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import org.eclipse.jetty.server.Handler;
import org.eclipse.jetty.server.handler.CrossOriginHandler;

/** Lets web apps on named origins call the server. */
final class Cors {
  private static final Pattern ORIGIN =
      Pattern.compile("(?i)[a-z][a-z0-9+.-]*://([a-z0-9._-]+|\\[[0-9a-f:]+])(:[0-9]{1,5})?");

  private Cors() {}

  static Handler.Wrapper allowing(List<String> origins) {
    if (origins.isEmpty()) {
      return new Handler.Wrapper();
    }
    CrossOriginHandler cors = new CrossOriginHandler();
    cors.setAllowedOriginPatterns(origins.stream().map(Cors::exactly).collect(Collectors.toSet()));
    cors.setAllowedMethods(Set.of("GET", "HEAD", "POST", "PUT"));
    cors.setAllowedHeaders(
        Set.of("Authorization", "Content-Type", "Content-Encoding", "Content-Range", "Range"));
    cors.setExposedHeaders(
        new LinkedHashSet<>(
            List.of("Retry-After", "Upload-Offset", "Upload-Receipt", "Content-Range")));
    cors.setAllowCredentials(false);
    cors.setPreflightMaxAge(Duration.ofHours(1));
    return cors;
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
