package dev.suika.server.internal.protocol.admin;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.suika.core.SuikaException;
import dev.suika.server.internal.protocol.Parameters;
import dev.suika.server.internal.protocol.Request;
import dev.suika.server.internal.util.Refusal;
import java.util.List;
import java.util.regex.Pattern;

/**
 * Tells whether a request for what cannot be undone only asks what it would do. In doubt, it
 * refuses.
 */
final class DryRun {
  private static final Pattern LOOKS_LIKE_ONE =
      Pattern.compile(
          "(?i)dry|preview|simulat|pretend|no.?op|what.?if|(test|check|validate).?only");
  private static final Pattern NAME = Pattern.compile("(?i)dry_?run");
  private static final Pattern NAMES_A_USER = Pattern.compile("(?i)user|as|device");
  private static final int MAX_BODY_BYTES = 64 << 10;

  private DryRun() {}

  static boolean isAsked(Request request) {
    List<Parameters.Pair> given = lookalikes(request);
    if (!given.stream()
        .allMatch(
            pair ->
                NAME.matcher(pair.name()).matches()
                    && pair.encoded().matches("true|false")
                    && pair.encoded().equals(given.get(0).encoded()))) {
      throw unclear("a parameter");
    }
    // Without its NULs, a body in UTF-16 can be searched too.
    if (request.body.size() > MAX_BODY_BYTES
        || LOOKS_LIKE_ONE
            .matcher(
                new String(request.body.read(0, (int) request.body.size()), UTF_8)
                    .replace("\0", ""))
            .find()) {
      throw unclear("the body");
    }
    return request.parameters.flag("dry_run");
  }

  /** For a route that has no dry run. */
  static void refuse(Request request) {
    if (!lookalikes(request).stream().allMatch(pair -> pair.encoded().equals("false"))) {
      throw Refusal.badRequest("nothing was done, since this route has no dry run");
    }
  }

  private static List<Parameters.Pair> lookalikes(Request request) {
    return request.parameters.all().stream()
        .filter(
            pair ->
                !NAMES_A_USER.matcher(pair.name()).matches()
                    && LOOKS_LIKE_ONE.matcher(pair.name() + "=" + pair.encoded()).find())
        .toList();
  }

  private static SuikaException unclear(String what) {
    return Refusal.badRequest(
        "nothing was done, since "
            + what
            + " may be meant to ask for a dry run; put dry_run=true or dry_run=false in the URL, and send no body");
  }
}
