package dev.suika.server.internal.linked.catalog;

/**
 * A column of one of the app's tables.
 *
 * @param generated whether only the database can set it
 */
public record Attribute(
    String name,
    int number,
    SqlType type,
    boolean notNull,
    boolean hasDefault,
    boolean generated,
    boolean readable) {
  public String quoted() {
    return SqlText.name(name);
  }
}
