package dev.suika.server.internal.util;

/** The bounds on one node's work. */
public record Limits(
    long bodyBytes,
    int recordBytes,
    int nesting,
    int requestsPerUser,
    int queuedWrites,
    long fileBytes,
    long userBytesPerDay) {
  public static final Limits DEFAULT =
      new Limits(100L << 20, 16 << 20, 64, 64, 4096, 1L << 30, 20L << 30);

  public Limits withRecordBytes(int bytes) {
    return new Limits(
        bodyBytes, bytes, nesting, requestsPerUser, queuedWrites, fileBytes, userBytesPerDay);
  }
}
