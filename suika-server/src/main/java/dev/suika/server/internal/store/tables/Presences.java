package dev.suika.server.internal.store.tables;

import dev.suika.server.internal.store.rows.Grant;
import dev.suika.server.internal.store.rows.Member;
import dev.suika.server.internal.store.rows.Scope;
import dev.suika.server.internal.store.sql.Sql;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * The table that says who is present in which shared scope: whoever has a role there reads their
 * profiles. It is kept only for a schema that has profiles. Like grants, presences are dated by the
 * scope's USNs, and ended ones stay.
 */
public final class Presences {
  /**
   * One unbroken period.
   *
   * @param profile the scope of the user's profiles
   * @param touched the USN at which it last began or ended, or those profiles changed
   */
  public record Presence(String profile, String scope, long began, long ended, long touched) {
    public Presence touchedAt(long usn, long end) {
      return new Presence(profile, scope, began, end, usn);
    }
  }

  /** A period in which a reader had a role in a scope where a profile's user was present. */
  public record Tie(String profile, String scope, long began, long ended) {
    public boolean isOpen() {
      return ended == Grant.OPEN;
    }
  }

  private static final String OPEN =
      "select profile, scope, began, ended, touched from {rows} cross join suika_presences p where p.ended = "
          + Grant.OPEN;

  private Presences() {}

  public static List<Presence> open(Sql sql, Collection<Member> members) {
    return sql.listFor(
        OPEN + " and p.profile = r.column1 and p.scope = r.column2",
        "tt",
        Grants.rows(
            members.stream()
                .map(member -> new Member(member.scope(), Scope.ofProfile(member.user())))
                .toList()),
        Presences::presence);
  }

  public static List<Presence> openOf(Sql sql, Collection<String> profiles) {
    return sql.listFor(
        OPEN + " and p.profile = r.column1", "t", Scopes.rows(profiles), Presences::presence);
  }

  public static List<Presence> openIn(Sql sql, Collection<String> scopes) {
    return sql.listFor(
        OPEN + " and p.scope = r.column1", "t", Scopes.rows(scopes), Presences::presence);
  }

  public static void save(Sql sql, List<Presence> presences) {
    List<@Nullable Object[]> rows = new ArrayList<>(presences.size());
    presences.forEach(
        p -> rows.add(new Object[] {p.profile(), p.scope(), p.began(), p.ended(), p.touched()}));
    sql.updateFor(
        """
        insert into suika_presences (profile, scope, began, ended, touched) select * from {rows} where true
        on conflict (profile, scope, began) do update set ended = excluded.ended, touched = excluded.touched""",
        "ttnnn",
        rows);
  }

  /**
   * The profiles whose presence in one of these scopes was touched after the USN that is given for
   * it.
   */
  public static List<String> touchedAfter(Sql sql, Map<String, Long> usns) {
    List<@Nullable Object[]> rows = new ArrayList<>(usns.size());
    usns.forEach((scope, usn) -> rows.add(new Object[] {scope, usn}));
    return sql.listFor(
        "select profile from {rows} cross join suika_presences p where p.scope = r.column1 and p.touched > r.column2",
        "tn",
        rows,
        row -> row.getString(1));
  }

  /** All that a user has, or ever had, with these profiles. */
  public static List<Tie> ties(Sql sql, String user, Collection<String> profiles) {
    // One look-up for each presence. As a join, it might begin with all of the user's grants.
    List<Presence> all =
        sql.listFor(
            "select profile, scope, began, ended, touched from {rows} cross join suika_presences p where p.profile = r.column1",
            "t",
            Scopes.rows(profiles),
            Presences::presence);
    Map<String, List<Grant>> grants =
        Grants.ofUserIn(sql, user, all.stream().map(Presence::scope).distinct().toList()).stream()
            .collect(Collectors.groupingBy(Grant::scope));
    return all.stream()
        .flatMap(
            p ->
                grants.getOrDefault(p.scope(), List.of()).stream()
                    .map(
                        g ->
                            new Tie(
                                p.profile(),
                                p.scope(),
                                Math.max(p.began(), g.began()),
                                Math.min(p.ended(), g.ended()))))
        .filter(tie -> tie.began() < tie.ended())
        .toList();
  }

  private static Presence presence(ResultSet row) throws SQLException {
    return new Presence(
        row.getString(1), row.getString(2), row.getLong(3), row.getLong(4), row.getLong(5));
  }
}
