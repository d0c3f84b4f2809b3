package dev.suika.client;

import java.time.Instant;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * An invitation that can still be accepted.
 *
 * @param id by which it is withdrawn
 * @param table the membership table
 * @param values the membership's columns but for the user
 * @param inviter who made it
 * @param usesLeft how many more users it admits
 * @param expiresAt when its code ends
 */
public record Invitation(
    String id,
    String table,
    Map<String, @Nullable Object> values,
    String inviter,
    long usesLeft,
    Instant expiresAt) {}
