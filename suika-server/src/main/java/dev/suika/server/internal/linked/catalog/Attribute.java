package dev.suika.server.internal.linked.catalog;

import dev.suika.server.internal.store.postgres.SqlText;
import org.jspecify.annotations.Nullable;

/**
 * A column of one of the app's tables.
 *
 * @param generated whether only the database can set it
 * @param expression its default, or what generates it
 * @param spelling for a foreign key whose type takes different texts as equal, a query for the text
 *     of the key that it matches. It ends where the column's value goes
 */
public record Attribute(
    String name,
    int number,
    SqlType type,
    boolean notNull,
    boolean hasDefault,
    boolean generated,
    boolean readable,
    @Nullable String expression,
    @Nullable String spelling) {
  public String quoted() {
    return SqlText.name(name);
  }

  /** An expression for its text in the row that has this alias, where it names a row or a user. */
  public String asKey(String alias) {
    String value = alias + "." + quoted();
    return spelling == null
        ? value + "::text"
        : "coalesce((" + spelling + value + ") collate \"C\", " + value + "::text)";
  }
}
