package dev.suika.client.internal.changes;

import dev.suika.client.internal.database.tables.LocalRow;
import org.jspecify.annotations.Nullable;

/**
 * A local change, with what is needed to write it into a push.
 *
 * @param row null for a delete
 * @param usn 0 where the server is not known to have the record
 * @param whole whether the server needs every column, and not only the changed ones
 * @param known whether the server has the record, as far as the device knows
 */
public record FetchedChange(
    SentChange sent,
    @Nullable LocalRow row,
    String scope,
    long usn,
    boolean whole,
    boolean known) {}
