package dev.suika.server;

import dev.suika.core.ErrorCode;
import dev.suika.core.SuikaException;
import dev.suika.server.internal.store.rows.Scope;

/**
 * Who sent a request.
 *
 * @param user the user's name, compared exactly: 1 to 255 characters, none of them NUL
 * @param admin whether they may use the admin routes
 */
public record Caller(String user, boolean admin) {
  /** Refuses, with {@link ErrorCode#UNAUTHORIZED}, a name that cannot be stored exactly. */
  public Caller {
    if (!Scope.isUserName(user)) {
      throw new SuikaException(
          ErrorCode.UNAUTHORIZED, "a user's name (sub) must be 1 to 255 characters of text");
    }
  }
}
