package dev.suika.client;

import dev.suika.core.ErrorCode;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * A change that did not go through. One from {@link SuikaDatabase#heldChanges} is not sent until
 * the app says what to do with it.
 *
 * @param table the record's table
 * @param id the record's id
 * @param reason {@link ErrorCode#CONFLICT} if the resolver held it, {@link ErrorCode#STORAGE} if
 *     the database refuses the server's version, else why it was refused
 * @param message the cause in words
 * @param remote the server's version, where that is at hand
 */
public record HeldChange(
    String table,
    String id,
    ErrorCode reason,
    String message,
    @Nullable Map<String, @Nullable Object> remote) {
  /** Leaves out the contents, so that it is safe to log. */
  @Override
  public String toString() {
    return table + "/" + id + " " + reason.wireName() + ": " + message;
  }
}
