package dev.suika.server.internal.pull;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.suika.server.internal.util.Digest;
import dev.suika.server.internal.util.Refusal;
import java.util.Base64;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * A place in a paged pull. Pages go in rounds, each through all scopes in order, from one stamp to
 * another; what changes meanwhile falls to the next round. Access is checked anew for every page.
 *
 * @param origin the cursor that the first page was pulled from
 * @param from {@link #BEGINNING} in the first round of a sync that has no known cursor
 * @param served the stamp of the snapshot that gave it. That may have skipped a record for a write
 *     which a restore then loses
 */
public record Page(long origin, long from, long to, String scope, long usn, long served) {
  /** Before every stamp. */
  static final long BEGINNING = 0;

  private static final Pattern TOKEN =
      Pattern.compile(
          "(\\d{1,16})\\.(\\d{1,16})\\.(\\d{1,16})\\.(\\d{1,16})\\.([\\w-]*)(?:\\.(\\d{1,16}))?\\.\\w+");

  /**
   * The check at its end is no secret. It tells a damaged token, or another user's, from a good
   * one.
   */
  public String token(String user) {
    String place =
        origin
            + "."
            + from
            + "."
            + to
            + "."
            + usn
            + "."
            + Base64.getUrlEncoder().withoutPadding().encodeToString(scope.getBytes(UTF_8))
            + (served == to ? "" : "." + served);
    return place + "." + Long.toUnsignedString(Digest.mark(user, place), Character.MAX_RADIX);
  }

  /** The start of a round. */
  static Page round(long origin, long from, long to) {
    return new Page(origin, from, to, "", 0, to);
  }

  boolean isFromBeginning() {
    return from == BEGINNING;
  }

  public static Page parse(String token, String user) {
    Matcher parts = TOKEN.matcher(token);
    if (parts.matches() && parts.group(5).length() % 4 != 1) {
      String scope = new String(Base64.getUrlDecoder().decode(parts.group(5)), UTF_8);
      Page page =
          new Page(
              Long.parseLong(parts.group(1)),
              Long.parseLong(parts.group(2)),
              Long.parseLong(parts.group(3)),
              scope,
              Long.parseLong(parts.group(4)),
              Long.parseLong(parts.group(parts.group(6) == null ? 3 : 6)));
      if (page.token(user).equals(token) && scope.indexOf('\0') < 0) {
        return page;
      }
    }
    throw Refusal.badRequest("page is not a nextPage that this user was given");
  }
}
