package dev.suika.server.internal.store.tables;

import dev.suika.server.internal.store.sql.Sql;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The index that finds live records by what they hold: a parent, a unique name or a member. */
public final class Keys {
  /** A key within a scope. */
  public record Key(String scope, String key) {}

  /** A live record that has a key. */
  public record Holder(Key key, String table, String id) {}

  /** As the index of members by name has it. */
  private static final String OF_MEMBERS = "k.name >= 'role:' and k.name < 'role;'";

  private Keys() {}

  /** The holders of keys that have few each. */
  public static List<Holder> holders(Sql sql, Collection<Key> keys) {
    return sql.listFor(
        "select k.scope, k.name, k.tbl, k.id from {rows} cross join suika_keys k where k.scope = r.column1 and k.name = r.column2",
        "tt",
        keyRows(keys),
        Keys::holder);
  }

  /** Some holders of these keys, a bounded number of them; none only if there are none. */
  public static List<Holder> someHolders(Sql sql, Collection<Key> keys) {
    return sql.listFor(
        "select k.scope, k.name, k.tbl, k.id from {rows} cross join suika_keys k where k.scope = r.column1 and k.name = r.column2 limit "
            + Entries.BLOCK,
        "tt",
        keyRows(keys),
        Keys::holder);
  }

  /** The keys by which memberships name users in these scopes. */
  public static List<Key> ofMembersIn(Sql sql, Collection<String> scopes) {
    return sql.listFor(
        "select k.scope, k.name from {rows} cross join suika_keys k where k.scope = r.column1 and k.name > 'role' and k.name < 'rolf'",
        "t",
        Scopes.rows(scopes),
        row -> new Key(row.getString(1), row.getString(2)));
  }

  /** The same, by these names of keys and in any scope. */
  public static List<Key> ofMembersNamed(Sql sql, Collection<String> names) {
    return sql.listFor(
        "select k.scope, k.name from {rows} cross join suika_keys k where k.name = r.column1 and "
            + OF_MEMBERS,
        "t",
        Scopes.rows(names),
        row -> new Key(row.getString(1), row.getString(2)));
  }

  /** The next holders of a key, in order. */
  public static List<Holder> holdersAfter(Sql sql, Holder last) {
    return sql.list(
        "select scope, name, tbl, id from suika_keys where scope = ? and name = ? and (tbl, id) > (?, ?) order by tbl, id limit "
            + Entries.BLOCK,
        Keys::holder,
        last.key().scope(),
        last.key().key(),
        last.table(),
        last.id());
  }

  public static void insert(Sql sql, Collection<Holder> holders) {
    sql.updateFor(
        "{insert} into suika_keys (scope, name, tbl, id) select * from {rows}",
        "tttt",
        rows(holders));
  }

  public static void delete(Sql sql, Collection<Holder> holders) {
    sql.updateFor(
        "delete from suika_keys where (scope, name, tbl, id) in (select * from {rows})",
        "tttt",
        rows(holders));
  }

  public static void deleteTable(Sql sql, String table) {
    sql.update("delete from suika_keys where tbl = ?", table);
  }

  private static List<@Nullable Object[]> keyRows(Collection<Key> keys) {
    List<@Nullable Object[]> rows = new ArrayList<>(keys.size());
    keys.forEach(key -> rows.add(new Object[] {key.scope(), key.key()}));
    return rows;
  }

  private static List<@Nullable Object[]> rows(Collection<Holder> holders) {
    List<@Nullable Object[]> rows = new ArrayList<>(holders.size());
    holders.forEach(
        h -> rows.add(new Object[] {h.key().scope(), h.key().key(), h.table(), h.id()}));
    return rows;
  }

  private static Holder holder(ResultSet row) throws SQLException {
    return new Holder(
        new Key(row.getString(1), row.getString(2)), row.getString(3), row.getString(4));
  }
}
