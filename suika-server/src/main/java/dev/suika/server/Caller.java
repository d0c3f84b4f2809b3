package dev.suika.server;

import dev.suika.core.ErrorCode;
import dev.suika.core.SuikaException;
import dev.suika.server.internal.store.rows.Scope;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * Who sent a request.
 *
 * @param user the user's name, compared exactly: 1 to 255 characters, none of them NUL
 * @param admin whether they may use the admin routes
 * @param claims what the schema's rules see as {@code claims}: strings, numbers, booleans, nulls,
 *     and lists and maps of those
 */
public record Caller(String user, boolean admin, Map<String, @Nullable Object> claims) {
  /** A caller without claims. */
  public Caller(String user, boolean admin) {
    this(user, admin, Map.of());
  }

  /** Leaves the claims out, as they may be personal. */
  @Override
  public String toString() {
    return "Caller[user=" + user + ", admin=" + admin + "]";
  }

  /** Refuses, with {@link ErrorCode#UNAUTHORIZED}, a name that cannot be stored exactly. */
  public Caller {
    if (!Scope.isUserName(user)) {
      throw new SuikaException(
          ErrorCode.UNAUTHORIZED, "a user's name (sub) must be 1 to 255 characters of text");
    }
  }
}
