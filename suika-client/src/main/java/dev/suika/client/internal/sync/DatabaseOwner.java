package dev.suika.client.internal.sync;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.suika.client.internal.database.LocalDatabase;
import dev.suika.client.internal.database.state.SyncState;
import dev.suika.core.ErrorCode;
import dev.suika.core.SuikaException;
import dev.suika.core.internal.Json;
import dev.suika.core.internal.Text;
import java.io.IOException;
import java.util.Base64;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Keeps a database to one user. */
final class DatabaseOwner {
  private DatabaseOwner() {}

  /**
   * A database that has never heard from a server is still free, since its first token may have
   * been a mistake. But work that was done as a user whom the app named is theirs.
   */
  static boolean tryClaim(LocalDatabase database, String user, boolean named) {
    SyncState state = database.state();
    String owner = state.user();
    if (user.equals(owner) && (!named || state.isUserNamed())) {
      return true;
    }
    boolean isFree =
        owner == null
            || user.equals(owner)
            || (state.cursor() == 0 && !(state.isUserNamed() && database.hasUnsentWork()));
    if (isFree) {
      database.write(
          () -> {
            if (!user.equals(owner)) {
              state.setSubject(null);
            }
            state.setUser(user, named);
          });
    }
    return isFree;
  }

  static void require(LocalDatabase database, String user, boolean named) {
    if (!tryClaim(database, user, named)) {
      throw wrongUser(database.state().user(), user);
    }
  }

  /**
   * A name that the app gave says nothing of whose token this is, so the first {@code sub} is kept
   * too.
   */
  static void requireToken(LocalDatabase database, String token, boolean isUserNamed) {
    String subject = subject(token);
    if (!isUserNamed) {
      if (subject == null) {
        throw new SuikaException(
            ErrorCode.UNAUTHORIZED,
            "the token is not a JWT with a sub; for any other kind, the app must name the user");
      }
      require(database, subject, false);
    }
    String first = database.state().subject();
    if (subject != null && !subject.equals(first)) {
      if (first != null && (database.state().cursor() != 0 || database.hasUnsentWork())) {
        throw wrongUser(first, subject);
      }
      database.state().setSubject(subject);
    }
  }

  private static SuikaException wrongUser(@Nullable String owner, String user) {
    return new SuikaException(
        ErrorCode.WRONG_USER,
        "this file belongs to "
            + Text.quote(String.valueOf(owner))
            + ", not "
            + Text.quote(user)
            + "; use another file, or reset it");
  }

  private static @Nullable String subject(String token) {
    String[] parts = token.split("\\.", -1);
    try {
      if (parts.length == 3
          && Json.parse(new String(Base64.getUrlDecoder().decode(parts[1]), UTF_8))
              instanceof Map<?, ?> claims
          && claims.get("sub") instanceof String user) {
        return user;
      }
    } catch (IOException | IllegalArgumentException e) {
      // It is no JWT.
    }
    return null;
  }
}
