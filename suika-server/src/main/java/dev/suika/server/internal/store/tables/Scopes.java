package dev.suika.server.internal.store.tables;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.suika.server.internal.store.rows.Member;
import dev.suika.server.internal.store.rows.Scope;
import dev.suika.server.internal.store.sql.Sql;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.TreeSet;
import org.jspecify.annotations.Nullable;

/**
 * The table of scopes. A row goes only with an erased user, so no device that is still in step sees
 * a number used twice.
 */
public final class Scopes {
  private Scopes() {}

  /** Whether a writer must {@link #lock} what it touches. If not, it is the only writer. */
  public static boolean needLocks(Sql sql) {
    return sql.dialect().locksScopes();
  }

  /** Locks scopes, in one fixed order, so that two writers cannot wait for each other. */
  public static void lock(Sql sql, Collection<String> names) {
    lock(sql, names, Duration.ZERO);
  }

  /**
   * Unless {@code patience} is zero, fails with a lock timeout when it has waited that long for
   * one.
   */
  public static void lock(Sql sql, Collection<String> names, Duration patience) {
    if (needLocks(sql)) {
      // "where false" locks the row that is there without writing a new version of it.
      sql.updateFor(
          "set local lock_timeout = "
              + patience.toMillis()
              + "; insert into suika_scopes (name, usn) select r.column1, 0 from {rows} on conflict (name) do update set usn = 0 where false"
              + "; set local lock_timeout to default",
          "t",
          rows(new TreeSet<>(names)));
    }
  }

  /** Those of these scopes that another transaction has locked, but for any that it is creating. */
  public static Set<String> held(Sql sql, Collection<String> names) {
    sql.execute("set local lock_timeout = 1");
    return Set.copyOf(
        sql.listFor(
            """
            select s.name from {rows} cross join suika_scopes s where s.name = r.column1
              and not exists (select from suika_scopes free where free.name = s.name for update skip locked)""",
            "t",
            rows(names),
            row -> row.getString(1)));
  }

  /** These scopes by name, those that were never written included. */
  public static Map<String, Scope> find(Sql sql, Collection<String> names) {
    Map<String, Scope> found = new LinkedHashMap<>();
    names.forEach(name -> found.put(name, new Scope(name, 0, null)));
    sql.listFor(
            "select s.name, s.usn, s.creator from {rows} cross join suika_scopes s where s.name = r.column1",
            "t",
            rows(names),
            row -> new Scope(row.getString(1), row.getLong(2), row.getString(3)))
        .forEach(scope -> found.put(scope.name(), scope));
    return found;
  }

  public static List<Member> createdBy(Sql sql, Collection<String> users) {
    return sql.listFor(
        "select s.name, s.creator from {rows} cross join suika_scopes s where s.creator = r.column1",
        "t",
        rows(users),
        row -> new Member(row.getString(1), row.getString(2)));
  }

  /** The next names in order. */
  public static List<String> namesAfter(Sql sql, String name, int limit) {
    return sql.list(
        "select name from suika_scopes where name > ? order by name limit ?",
        row -> row.getString(1),
        name,
        limit);
  }

  /** The first users by name, of those who have records or were ever granted some. */
  public static List<String> usersStartingWith(Sql sql, String start, int limit) {
    return usersFrom(sql, start, limit).stream().filter(user -> user.startsWith(start)).toList();
  }

  /** As {@link #usersStartingWith}, from a name on. */
  public static List<String> usersFrom(Sql sql, String start, int limit) {
    Set<String> users =
        new TreeSet<>(Comparator.comparing(user -> user.getBytes(UTF_8), Arrays::compareUnsigned));
    users.addAll(
        sql.list(
            "select distinct who from suika_grants where who >= ? and who not like '"
                + Erasures.PREFIX
                + "%' order by who limit ?",
            row -> row.getString(1),
            start,
            limit));
    sql
        .list(
            "select name from suika_scopes where name >= ? order by name limit ?",
            row -> row.getString(1),
            Scope.ofUser(start),
            limit)
        .stream()
        .map(Scope::user)
        .filter(Objects::nonNull)
        .forEach(users::add);
    return users.stream().limit(limit).toList();
  }

  public static void save(Sql sql, Collection<Scope> scopes) {
    List<@Nullable Object[]> rows = new ArrayList<>(scopes.size());
    scopes.forEach(
        scope -> rows.add(new @Nullable Object[] {scope.name(), scope.usn(), scope.creator()}));
    // Without a "where", SQLite would take the "on" for a join's.
    sql.updateFor(
        "insert into suika_scopes (name, usn, creator) select * from {rows} where true on conflict (name) do update set usn = excluded.usn, creator = excluded.creator",
        "tnt",
        rows);
  }

  static List<@Nullable Object[]> rows(Collection<String> names) {
    List<@Nullable Object[]> rows = new ArrayList<>(names.size());
    names.forEach(name -> rows.add(new Object[] {name}));
    return rows;
  }
}
