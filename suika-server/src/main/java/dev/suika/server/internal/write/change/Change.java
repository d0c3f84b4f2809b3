package dev.suika.server.internal.write.change;

import dev.suika.server.internal.schema.SyncedTable;
import dev.suika.server.internal.store.rows.Ref;
import org.jspecify.annotations.Nullable;

/**
 * One cleaned change of a write. Its values wait in the write's spool, so a large push needs little
 * heap.
 */
public final class Change {
  /** What the sender says it did. */
  public enum Kind {
    CREATE,
    UPDATE,
    /** Sets some columns of a record, which is created if it is not live. */
    PUT,
    DELETE
  }

  /** The version that a USN client last saw. */
  public record Base(@Nullable String scope, long usn) {}

  private final SyncedTable table;
  private final Ref ref;
  private final int index;
  Kind kind;
  @Nullable Base base;

  /** Where the sent columns' JSON is in the spool. */
  long position;

  int length;

  /** The same for its {@link SentExtras}, which follow them. */
  int extrasLength;

  boolean hasAllColumns;

  boolean altered;
  boolean hasUnlisted;

  boolean oversized;

  Change(SyncedTable table, Ref ref, int index, Kind kind) {
    this.index = index;
    this.table = table;
    this.ref = ref;
    this.kind = kind;
  }

  public Ref ref() {
    return ref;
  }

  public SyncedTable table() {
    return table;
  }

  /** Its place among the changes of its write, from 0. */
  public int index() {
    return index;
  }

  public Kind kind() {
    return kind;
  }

  public @Nullable Base base() {
    return base;
  }

  /** The length of the sent columns' JSON, in bytes. */
  public int size() {
    return length;
  }

  public boolean hasExtras() {
    return extrasLength > 0;
  }

  public boolean hasAllColumns() {
    return hasAllColumns;
  }

  /** Whether cleaning changed a value that was sent. */
  public boolean isAltered() {
    return altered;
  }

  /**
   * Whether it has a string that {@code oneOf} leaves out, which stands only if it is stored
   * already, or a null that its column once allowed.
   */
  public boolean hasUnlisted() {
    return hasUnlisted;
  }

  /** Whether what was sent passes the limit for a record. Its values are then not kept. */
  public boolean isOversized() {
    return oversized;
  }

  public boolean isDelete() {
    return kind == Kind.DELETE;
  }
}
