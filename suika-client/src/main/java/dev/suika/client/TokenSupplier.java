package dev.suika.client;

import java.io.IOException;
import org.jspecify.annotations.Nullable;

/**
 * Gives the bearer token, before each request. Syncs, long polls and files' transfers may ask at
 * once, from threads of their own.
 */
@FunctionalInterface
public interface TokenSupplier {
  /**
   * Returns the token, or null if nobody is signed in. An {@code IOException} means offline.
   *
   * @param refused whether the server has just answered the last one with a 401
   */
  @Nullable String token(boolean refused) throws IOException;
}
