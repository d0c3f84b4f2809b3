package dev.suika.client;

import dev.suika.core.internal.SchemaWriter;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * Work of the user's that could not be kept in its record. The printed form has no contents.
 *
 * @param number tells it from other items about the same record. A later item has a higher one
 * @param table the record's table
 * @param id the record's id
 * @param reason why it was not kept
 * @param values by column, what the user wrote. A delete has none
 * @param files by column, the names of the files that were not uploaded, which {@link
 *     Attachments#find(DestroyedWork, String)} finds
 */
public record DestroyedWork(
    long number,
    String table,
    String id,
    Reason reason,
    Map<String, @Nullable Object> values,
    Map<String, String> files) {
  /** Why work was not kept. The names are stored. */
  public enum Reason {
    /** Someone deleted the record, or the user may no longer read it. */
    REMOVED,
    /** The record was new, and someone had deleted its parent. */
    PARENT_DELETED,
    /** A restore of the server lost it, and it was then refused or lost to newer work. */
    RESTORE,
    /**
     * Its push got no answer, a purge has made the server forget that push, and the server differs.
     */
    UNKNOWN_OUTCOME
  }

  @Override
  public String toString() {
    return table + "/" + id + " " + SchemaWriter.lowerCase(reason);
  }
}
