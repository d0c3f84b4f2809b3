package dev.suika.server.internal.write.apply;

import dev.suika.server.internal.store.rows.Entry;
import dev.suika.server.internal.store.rows.Ref;

/**
 * Keeps the records that leave the store with a linked row. The row may only be hidden, and they
 * then return with it.
 */
public interface Hiding {
  /** Where nothing is linked, what is deleted is gone. */
  Hiding NONE = new Hiding() {};

  default boolean isLinked(Ref ref) {
    return false;
  }

  /** Whether a record that is not live may return. */
  default boolean isHidden(Ref ref) {
    return false;
  }

  /** Is given a record just before it follows this parent out of the store. */
  default void keep(Entry live, Ref parent) {}
}
