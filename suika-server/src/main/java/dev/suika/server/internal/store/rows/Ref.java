package dev.suika.server.internal.store.rows;

/**
 * A record's identity.
 *
 * @param space the scope that the id belongs to, or {@link #GLOBAL} in a table that can be shared
 */
public record Ref(String space, String table, String id) {
  public static final String GLOBAL = "";

  public boolean isGlobal() {
    return space.isEmpty();
  }

  // Spelled out: the generated ones are slow until fully compiled, and a push is mostly look-ups.
  @Override
  public int hashCode() {
    return id.hashCode() + 31 * space.hashCode() + table.hashCode();
  }

  @Override
  public boolean equals(Object other) {
    return other instanceof Ref ref
        && id.equals(ref.id)
        && table.equals(ref.table)
        && space.equals(ref.space);
  }

  @Override
  public String toString() {
    return table + "/" + id;
  }
}
