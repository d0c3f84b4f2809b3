package dev.suika.core.internal;

import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** One table of the schema. A record's values are an array in the order of {@link #synced()}. */
public final class Table {
  /** Who reads and writes a table's records. */
  public enum Access {
    PRIVATE,
    SHARED,
    PUBLIC,
    PROFILE,
    LOCAL
  }

  /**
   * The app's own PostgreSQL table that holds the records.
   *
   * @param owner the SQL column that names a row's user
   * @param deletedAt the SQL column whose time marks a row as deleted
   * @param writeAs the PostgreSQL role as which devices write
   */
  public record Link(
      String table, @Nullable String owner, @Nullable String deletedAt, @Nullable String writeAs) {}

  private final String name;
  private final Access access;
  private final int addedIn;
  private final @Nullable Membership membership;
  private final @Nullable Link link;
  private final Policy policy;
  private final Inherit inherit;
  private final List<Column> columns;
  private final List<Column> synced;
  private final List<Column> parents;
  private final Map<String, Integer> positions = new HashMap<>();
  private final @Nullable Object[] defaults;

  public Table(
      String name,
      Access access,
      int addedIn,
      @Nullable Membership membership,
      @Nullable Link link,
      Policy policy,
      Inherit inherit,
      List<Column> columns) {
    this.policy = policy;
    this.inherit = inherit;
    this.link = link;
    this.name = name;
    this.access = access;
    this.addedIn = addedIn;
    this.membership = membership;
    this.columns = Collections.unmodifiableList(new ArrayList<>(columns));
    List<Column> synced = new ArrayList<>();
    List<Column> parents = new ArrayList<>();
    for (Column column : columns) {
      if (!column.local()) {
        positions.put(column.name(), synced.size());
        synced.add(column);
      }
      if (column.parent() != null) {
        parents.add(column);
      }
    }
    this.synced = Collections.unmodifiableList(synced);
    this.parents = Collections.unmodifiableList(parents);
    this.defaults = new Object[synced.size()];
    for (int i = 0; i < defaults.length; i++) {
      defaults[i] = synced.get(i).defaultValue();
    }
  }

  public String name() {
    return name;
  }

  public Access access() {
    return access;
  }

  public boolean isSynced() {
    return access != Access.LOCAL;
  }

  public int addedIn() {
    return addedIn;
  }

  public @Nullable Membership membership() {
    return membership;
  }

  public @Nullable Link link() {
    return link;
  }

  public Policy policy() {
    return policy;
  }

  /** Whether each record is the root of a scope that can be inside another. */
  public boolean isInner() {
    return access == Access.SHARED && !parents.isEmpty();
  }

  public Inherit inherit() {
    return inherit;
  }

  /** The synced column that names a linked row's owner, or else a record's author. */
  public @Nullable Column whose() {
    return synced.stream()
        .filter(
            column ->
                link != null
                    ? column.sqlName().equals(link.owner())
                    : column.auto() == Column.Auto.AUTHOR)
        .findFirst()
        .orElse(null);
  }

  /** The least that an author must be for an action. */
  public Policy.Level needs(Policy.Action action) {
    Policy.Level given = policy.writableBy().get(action);
    if (given != null || access == Access.PUBLIC) {
      return given != null ? given : Policy.Level.BACKEND;
    }
    return membership != null || (access == Access.SHARED && action == Policy.Action.DELETE)
        ? Policy.Level.OWNER
        : Policy.Level.WRITER;
  }

  /**
   * Whether no device can create or change its records. In a public table, every user is a reader.
   */
  public boolean isBackendsAlone() {
    Policy.Level highest = access == Access.PUBLIC ? Policy.Level.WRITER : Policy.Level.BACKEND;
    return needs(Policy.Action.CREATE).atLeast(highest)
        && needs(Policy.Action.UPDATE).atLeast(highest);
  }

  /** All columns, local ones included. */
  public List<Column> columns() {
    return columns;
  }

  /** The columns that are not local. */
  public List<Column> synced() {
    return synced;
  }

  /** The columns that name a parent. The first decides a record's scope. */
  public List<Column> parents() {
    return parents;
  }

  public @Nullable Column firstParent() {
    return parents.isEmpty() ? null : parents.get(0);
  }

  /** A column's place in {@link #synced()}, or -1 if it is local or unknown. */
  public int position(String column) {
    return positions.getOrDefault(column, -1);
  }

  public @Nullable Column column(String name) {
    for (Column column : columns) {
      if (column.name().equals(name)) {
        return column;
      }
    }
    return null;
  }

  /** A new array with the default of each synced column. */
  public @Nullable Object[] defaults() {
    return defaults.clone();
  }

  @Override
  public String toString() {
    return name;
  }
}
