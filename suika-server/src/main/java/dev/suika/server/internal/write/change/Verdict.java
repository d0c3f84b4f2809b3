package dev.suika.server.internal.write.change;

import dev.suika.core.ErrorCode;

/** What is to become of one change. */
public sealed interface Verdict {
  Verdict IGNORE = new Ignore();

  String ID_TAKEN =
      "has an id that is taken by a record which this user cannot read; ids in a table that can be shared are global, so give it a random one";

  /** Accepted, and there is nothing to store. */
  record Ignore() implements Verdict {}

  /**
   * The record is stored in a scope.
   *
   * @param thenDelete a parent is deleted, so the record leaves only a tombstone there
   */
  record Store(String scope, boolean thenDelete) implements Verdict {}

  /**
   * The record is deleted if it is live, and so are its descendants in the scope where it is
   * placed.
   */
  record Delete() implements Verdict {}

  /**
   * Refused.
   *
   * @param reason completes a sentence that starts with the record's name
   * @param reissuesTombstone the author must be sent a tombstone, or would be refused for ever
   */
  record Reject(ErrorCode code, String reason, boolean reissuesTombstone) implements Verdict {}

  static Reject conflict(String reason) {
    return new Reject(ErrorCode.CONFLICT, reason, false);
  }

  static Reject forbidden(String reason) {
    return new Reject(ErrorCode.FORBIDDEN, reason, false);
  }

  static Reject tooLarge(int limitBytes) {
    return new Reject(
        ErrorCode.TOO_LARGE, "passes the limit of " + limitBytes + " bytes for a record", false);
  }
}
