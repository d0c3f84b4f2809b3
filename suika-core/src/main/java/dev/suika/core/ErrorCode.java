package dev.suika.core;

import java.util.Locale;

/** Why something failed. The same codes appear on the wire, in the client and in the command. */
public enum ErrorCode {
  /** The input is malformed. */
  BAD_REQUEST,
  /** The token is missing, expired or not valid. */
  UNAUTHORIZED,
  /** The user may not do this. */
  FORBIDDEN,
  /** There is no such route or record. */
  NOT_FOUND,
  /** A record changed on the server since it was last pulled. */
  CONFLICT,
  /** A body or a record passes a limit. */
  TOO_LARGE,
  /** The app's schema version is above the server's. */
  SCHEMA_TOO_NEW,
  /** The user has too many requests in flight. */
  TOO_MANY_REQUESTS,
  /** The server or its database cannot serve now. Try again later. */
  UNAVAILABLE,
  /** The schema is not valid, or does not fit what is stored. */
  BAD_SCHEMA,
  /** A database cannot be opened, read or written. */
  STORAGE,
  /** The server cannot be reached, or its answer was cut short. */
  OFFLINE,
  /** What came back is not the protocol's: a captive portal's page, for one. */
  BAD_ANSWER,
  /** Another sync of the same file is running. */
  SYNC_RUNNING,
  /** The file belongs to another user than the one who is signed in. */
  WRONG_USER,
  /** A fault in Suika, or in code that it called. */
  INTERNAL,
  /** A record names a file whose bytes have yet to reach the server. */
  NOT_UPLOADED;

  /** Returns the code as it is written on the wire, such as {@code bad_request}. */
  public String wireName() {
    return name().toLowerCase(Locale.ROOT);
  }
}
