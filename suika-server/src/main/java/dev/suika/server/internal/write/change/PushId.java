package dev.suika.server.internal.write.change;

import org.jspecify.annotations.Nullable;

/**
 * The random id that a device gave its push.
 *
 * @param confirms an earlier push, whose outcome the device has stored
 * @param settles the write has no changes: it asks what became of the push, and cancels it if it
 *     has not come
 */
public record PushId(String user, String id, @Nullable String confirms, boolean settles) {}
