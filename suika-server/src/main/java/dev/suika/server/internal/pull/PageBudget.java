package dev.suika.server.internal.pull;

import dev.suika.server.internal.store.tables.Entries;

/** How many more changes, and bytes, an answer takes. */
final class PageBudget {
  /** Many entries in a row may give no change, and must not cost a query each. */
  private static final int FEWEST_TO_READ = 32;

  private long left;
  private long bytesLeft;

  PageBudget(long changes) {
    this.left = changes;
    this.bytesLeft = changes == Long.MAX_VALUE ? changes : Chunks.MAX_BYTES;
  }

  static PageBudget unlimited() {
    return new PageBudget(Long.MAX_VALUE);
  }

  boolean isSpent() {
    return left == 0;
  }

  /** Unless it is, all of {@link #entriesToRead} fit. */
  boolean isNearlySpent() {
    return left < FEWEST_TO_READ;
  }

  int entriesToRead() {
    return (int) Math.max(FEWEST_TO_READ, Math.min(Entries.BLOCK, left));
  }

  void spend(int changes, int bytes) {
    bytesLeft -= bytes;
    left = bytesLeft > 0 ? left - changes : 0;
  }
}
