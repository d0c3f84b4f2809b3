package dev.suika.server.internal.store.rows;

import dev.suika.core.internal.Text;
import dev.suika.server.internal.util.Digest;
import dev.suika.server.internal.util.Refusal;
import java.util.HexFormat;
import org.jspecify.annotations.Nullable;

/**
 * A scope's counter.
 *
 * @param usn the highest USN given out; 0 if nothing was ever written here
 * @param creator who is owner for having created the root, until a membership names them, or for
 *     being named by its linked row
 */
public record Scope(String name, long usn, @Nullable String creator) {
  public static final String PUBLIC = "public";

  public static final String PROFILE_PREFIX = "profile:";
  private static final String USER_PREFIX = "user:";
  private static final int MAX_USER_CHARS = 255;

  public static String ofUser(String user) {
    return USER_PREFIX + user;
  }

  /** It is named by a hash, since its tombstones must outlast the user's erasure. */
  public static String ofProfile(String user) {
    return PROFILE_PREFIX + HexFormat.of().formatHex(Digest.of(user), 0, 16);
  }

  public static boolean isProfile(String scope) {
    return scope.startsWith(PROFILE_PREFIX);
  }

  public static String ofRoot(Ref root) {
    return root.table() + "/" + root.id();
  }

  public static Ref root(String shared) {
    int slash = shared.indexOf('/');
    return new Ref(Ref.GLOBAL, shared.substring(0, slash), shared.substring(slash + 1));
  }

  public static boolean isShared(String scope) {
    return !scope.startsWith(USER_PREFIX) && !scope.equals(PUBLIC) && !isProfile(scope);
  }

  /** The user whose own scope this is, or null. */
  public static @Nullable String user(String scope) {
    return scope.startsWith(USER_PREFIX) ? scope.substring(USER_PREFIX.length()) : null;
  }

  /** Refuses a name that is no user's. {@code what} names it in the message. */
  public static void requireUserName(@Nullable String name, String what) {
    if (name != null && !isUserName(name)) {
      throw Refusal.badRequest(what + " must be a user's name, 1 to 255 characters of text");
    }
  }

  /** Whether both databases store this name exactly, so that no two users can become one. */
  public static boolean isUserName(String name) {
    return !name.isEmpty()
        && name.length() <= MAX_USER_CHARS
        && name.indexOf('\0') < 0
        && Text.wellFormed(name).equals(name);
  }
}
