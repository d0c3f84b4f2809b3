package dev.suika.server.internal.store.tables;

import dev.suika.server.internal.store.rows.Grant;
import dev.suika.server.internal.store.rows.Member;
import dev.suika.server.internal.store.rows.Role;
import dev.suika.server.internal.store.rows.Scope;
import dev.suika.server.internal.store.sql.Sql;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.OptionalLong;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** The table of grants. Ended ones stay: devices must learn of them, however late. */
public final class Grants {
  private static final Role[] ROLES = Role.values();

  private static final String WRITTEN_AFTER =
      "(select stamp from suika_log l where l.scope = g.scope order by stamp desc, usn desc limit 1) > ?";

  private Grants() {}

  /** A user's grants, by scope, and within one the oldest first. */
  public static List<Grant> ofUser(Sql sql, String user) {
    return sql.list(
        "select who, scope, role, began, ended, inherited from suika_grants where who = ? order by scope, began",
        Grants::grant,
        user);
  }

  /** A user's grants in one scope, the oldest first. */
  public static List<Grant> of(Sql sql, String user, String scope) {
    return sql.list(
        "select who, scope, role, began, ended, inherited from suika_grants where who = ? and scope = ? order by began",
        Grants::grant,
        user,
        scope);
  }

  public static long countOpen(Sql sql, String user) {
    return sql.number(
        "select count(*) from suika_grants where who = ? and ended = ?", user, Grant.OPEN);
  }

  /** The grant that a user now holds in a scope, if any. */
  public static @Nullable Grant open(Sql sql, String user, String scope) {
    return of(sql, user, scope).stream().filter(Grant::isOpen).findFirst().orElse(null);
  }

  /** The grants that these users now hold in these scopes. */
  public static List<Grant> open(Sql sql, Collection<Member> members) {
    return sql.listFor(
        "select who, scope, role, began, ended, inherited from {rows} cross join suika_grants g where g.who = r.column1 and g.scope = r.column2 and g.ended = "
            + Grant.OPEN,
        "tt",
        rows(members),
        Grants::grant);
  }

  /** The grants of all who now have this role in one of these scopes. */
  public static List<Grant> openAs(Sql sql, Role role, Collection<String> scopes) {
    return sql.listFor(
        "select who, scope, role, began, ended, inherited from {rows} cross join suika_grants g where g.scope = r.column1 and g.role = "
            + role.code
            + " and g.ended = "
            + Grant.OPEN,
        "t",
        Scopes.rows(scopes),
        Grants::grant);
  }

  public static List<Grant> openIn(Sql sql, Collection<String> scopes) {
    return sql.listFor(
        "select who, scope, role, began, ended, inherited from {rows} cross join suika_grants g where g.scope = r.column1 and g.ended = "
            + Grant.OPEN,
        "t",
        Scopes.rows(scopes),
        Grants::grant);
  }

  /** Every grant of a user's in these scopes. */
  public static List<Grant> ofUserIn(Sql sql, String user, List<String> scopes) {
    return sql.listFor(
        "select who, scope, role, began, ended, inherited from {rows} cross join suika_grants g where g.who = r.column1 and g.scope = r.column2",
        "tt",
        rows(scopes.stream().map(scope -> new Member(scope, user)).toList()),
        Grants::grant);
  }

  /** The first grants after a scope, each with whether its scope was written after a stamp. */
  public static List<Map.Entry<Grant, Boolean>> firstWithNews(
      Sql sql, String user, long stamp, String scope, int limit) {
    return sql.list(
        "select who, scope, role, began, ended, inherited, "
            + WRITTEN_AFTER
            + " from suika_grants g where who = ? and scope > ? order by scope, began limit ?",
        row -> Map.entry(grant(row), row.getBoolean(7)),
        stamp,
        user,
        scope,
        limit);
  }

  public static boolean hasMoreThan(Sql sql, String user, int count) {
    return sql.number("select 1 from suika_grants where who = ? limit 1 offset ?", user, count) > 0;
  }

  static List<@Nullable Object[]> rows(Collection<Member> members) {
    List<@Nullable Object[]> rows = new ArrayList<>(members.size());
    members.forEach(member -> rows.add(new Object[] {member.user(), member.scope()}));
    return rows;
  }

  /**
   * A part of {@link #ofUser}, which follows a scope. With a stamp, only the scopes that were
   * written after it count, at one look-up for each.
   */
  public static List<Grant> next(
      Sql sql, String user, OptionalLong stamp, String scope, int limit) {
    String query =
        "select who, scope, role, began, ended, inherited from suika_grants g where who = ? and scope > ?"
            + (stamp.isEmpty() ? "" : " and " + WRITTEN_AFTER)
            + " order by scope, began limit ?";
    return stamp.isEmpty()
        ? sql.list(query, Grants::grant, user, scope, limit)
        : sql.list(query, Grants::grant, user, scope, stamp.getAsLong(), limit);
  }

  /** Whether a grant is open, or ended later than a stamp. */
  public static boolean endsAfter(Sql sql, Grant grant, long stamp) {
    return grant.isOpen() || grant.ended() > CommitLog.usnAt(sql, grant.scope(), stamp);
  }

  /** Who has a role there now. It works on a store of any format. */
  public static Set<String> usersIn(Sql sql, String scope) {
    return new HashSet<>(
        sql.list(
            "select who from suika_grants where scope = ? and ended = ?",
            row -> row.getString(1),
            scope,
            Grant.OPEN));
  }

  public static List<Grant> inScope(Sql sql, String scope) {
    return sql.list(
        "select who, scope, role, began, ended, inherited from suika_grants where scope = ? order by who, began",
        Grants::grant,
        scope);
  }

  public static void save(Sql sql, List<Grant> grants) {
    List<@Nullable Object[]> rows = new ArrayList<>(grants.size());
    grants.forEach(
        g ->
            rows.add(
                new Object[] {
                  g.user(),
                  g.scope(),
                  (long) g.role().code,
                  g.began(),
                  g.ended(),
                  g.inherited() ? 1L : 0L
                }));
    sql.updateFor(
        """
        insert into suika_grants (who, scope, role, began, ended, inherited) select * from {rows} where true
        on conflict (who, scope, began) do update set role = excluded.role, ended = excluded.ended, inherited = excluded.inherited""",
        "ttnnnn",
        rows);
  }

  /** Ends every grant in these scopes, at the USNs that they have reached. */
  public static void endAll(Sql sql, List<Scope> scopes) {
    List<@Nullable Object[]> rows = new ArrayList<>(scopes.size());
    scopes.forEach(scope -> rows.add(new Object[] {scope.name(), scope.usn()}));
    sql.updateFor(
        "update suika_grants set ended = r.column2 from {rows} where scope = r.column1 and ended = "
            + Grant.OPEN,
        "tn",
        rows);
  }

  /**
   * For lines that no write made. The grants that ended with a scope's root go on ending at its
   * last USN, which marks its last owners.
   */
  public static void keepEndingLast(Sql sql, List<CommitLog.Line> lines) {
    List<@Nullable Object[]> rows = new ArrayList<>(lines.size());
    lines.stream()
        .filter(line -> Scope.isShared(line.scope()))
        .forEach(line -> rows.add(new Object[] {line.scope(), line.before(), line.usn()}));
    sql.updateFor(
        "update suika_grants set ended = r.column3 from {rows} where scope = r.column1 and ended = r.column2 and not exists (select 1 from suika_grants g where g.scope = r.column1 and g.ended = "
            + Grant.OPEN
            + ")",
        "tnn",
        rows);
  }

  private static Grant grant(ResultSet row) throws SQLException {
    return new Grant(
        row.getString(1),
        row.getString(2),
        ROLES[row.getInt(3)],
        row.getInt(6) != 0,
        row.getLong(4),
        row.getLong(5));
  }
}
