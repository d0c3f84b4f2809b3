package dev.suika.client;

import java.time.Instant;

/**
 * An invitation that was just made. The server cannot tell its code again.
 *
 * @param id by which it is withdrawn
 * @param code the secret to put into a link
 * @param expiresAt when the code ends
 */
public record NewInvitation(String id, String code, Instant expiresAt) {
  /** Leaves out the code, so that it is safe to log. */
  @Override
  public String toString() {
    return "invitation " + id + " until " + expiresAt;
  }
}
