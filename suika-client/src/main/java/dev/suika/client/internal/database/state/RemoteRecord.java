package dev.suika.client.internal.database.state;

import org.jspecify.annotations.Nullable;

/**
 * The server's version of a record. The Watermelon protocol knows no scope and no USN: "" and 0.
 *
 * @param values those of the synced columns, in the schema's order
 */
@SuppressWarnings("ArrayRecordComponent") // Never compared.
public record RemoteRecord(String id, @Nullable Object[] values, String scope, long usn) {
  public KnownRecords.Entry entry() {
    return new KnownRecords.Entry(id, scope, usn);
  }
}
