package dev.suika.server.internal.linked.catalog;

import dev.suika.core.internal.Text;
import dev.suika.server.internal.store.postgres.SqlText;
import java.util.List;
import java.util.StringJoiner;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * One of the app's tables.
 *
 * @param kind as in {@code pg_class}
 * @param hasHeirs whether other tables inherit from it, as opposed to being its partitions
 * @param policed whether its row-level security applies to this role
 * @param owned whether this role has the rights of its owner
 * @param updatable whether this role may lock its rows
 * @param key the columns of its primary key
 * @param uniques the numbers of the columns of each unique index
 */
public record Relation(
    long oid,
    String schema,
    String name,
    String kind,
    boolean hasHeirs,
    boolean hasRowSecurity,
    boolean policed,
    boolean owned,
    boolean updatable,
    List<Attribute> attributes,
    List<Attribute> key,
    List<List<Integer>> uniques,
    List<ForeignKey> foreignKeys) {

  /** One column of a foreign key. Columns are given by their numbers. */
  public record ForeignKey(int column, long target, int targetColumn, boolean isWhole) {}

  public String quoted() {
    return SqlText.name(schema) + "." + SqlText.name(name);
  }

  public boolean isTable() {
    return kind.equals("r") || kind.equals("p");
  }

  public @Nullable Attribute attribute(@Nullable String wanted) {
    return attributes.stream().filter(each -> each.name().equals(wanted)).findFirst().orElse(null);
  }

  /** The text of the key of a row that has this alias. */
  public String keyOf(String alias) {
    String columns =
        key.stream()
            .map(column -> alias + "." + column.quoted() + "::text")
            .collect(Collectors.joining(", "));
    return key.size() == 1 ? columns : "array[" + columns + "]::text";
  }

  /**
   * A condition on the row that has this alias. It holds {@code text}, an expression, once for each
   * column of the key.
   */
  public String hasKey(String alias, String text) {
    StringJoiner all = new StringJoiner(" and ");
    for (int i = 0; i < key.size(); i++) {
      String column = alias + "." + key.get(i).quoted();
      String part = part(text, i);
      SqlType type = key.get(i).type();
      // An enum's label may have been renamed since, and an int may once have been a bigint.
      all.add(
          !type.labels().isEmpty()
              ? column + "::text = " + part
              : column + type.equality() + part + "::" + (type.isWhole() ? "int8" : type.cast()));
    }
    return all.toString();
  }

  /** As {@link #hasKey}, but no other text will do, even one that the key's type takes as equal. */
  public String hasKeyText(String alias, String text) {
    return hasKey(alias, "(" + text + " collate \"default\")")
        + " and "
        + keyOf(alias)
        + " collate \"C\" = "
        + text;
  }

  /**
   * The text that a key has under the session's settings. It holds {@code text}, an expression for
   * its text under others, once for each column of the key.
   */
  public String respell(String text) {
    StringJoiner all =
        key.size() == 1 ? new StringJoiner("") : new StringJoiner(", ", "array[", "]::text");
    for (int i = 0; i < key.size(); i++) {
      all.add(part(text, i) + "::" + key.get(i).type().cast() + "::text");
    }
    return all.toString();
  }

  private String part(String text, int column) {
    return key.size() == 1
        ? "(" + text + "::text)"
        : "((" + text + "::text::text[])[" + (column + 1) + "])";
  }

  /** Whether a key's text is the same under any settings of a session. */
  public boolean hasFixedKeys() {
    return key.stream().allMatch(column -> column.type().hasFixedText());
  }

  List<String> keyTypes() {
    return key.stream().map(column -> column.type().family()).toList();
  }

  @Override
  public String toString() {
    return Text.oneLine(schema + "." + name);
  }
}
