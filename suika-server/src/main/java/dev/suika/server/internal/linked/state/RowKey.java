package dev.suika.server.internal.linked.state;

import dev.suika.server.internal.util.Digest;

/**
 * A row's identity.
 *
 * @param table as the schema names it
 * @param key its primary key as PostgreSQL's text, or for several columns that of an array of them
 */
public record RowKey(String table, String key) {
  /** Stands for the row where its key may be too long for an index. Never 0. */
  public long mark() {
    return Digest.mark(table, key);
  }

  // Spelled out, as in Ref.
  @Override
  public int hashCode() {
    return key.hashCode() + 31 * table.hashCode();
  }

  @Override
  public boolean equals(Object other) {
    return other instanceof RowKey row && key.equals(row.key) && table.equals(row.table);
  }
}
