package dev.suika.server.internal.store.tables;

import dev.suika.server.internal.store.sql.Sql;
import dev.suika.server.internal.util.Digest;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.Collection;
import java.util.HexFormat;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The tables of invitations, and of whom each has admitted. Whoever adds or spends one must have
 * locked its scope.
 */
public final class Invitations {
  public static final String COLUMNS =
      "id, hash, scope, tbl, vals, inviter, claims, uses, expires_at";

  /**
   * One invitation.
   *
   * @param hash of its code
   * @param values the membership's columns but for the user, as JSON
   * @param claims those of the inviter's token, as JSON
   * @param uses how many are left
   */
  public record Invitation(
      String id,
      String hash,
      String scope,
      String table,
      String values,
      String inviter,
      String claims,
      long uses,
      long expiresAt) {
    public boolean isOpen(long nowMillis) {
      return uses > 0 && expiresAt > nowMillis;
    }
  }

  private Invitations() {}

  public static void add(Sql sql, Invitation it) {
    sql.update(
        "insert into suika_invitations (" + COLUMNS + ") values (?, ?, ?, ?, ?, ?, ?, ?, ?)",
        it.id(),
        it.hash(),
        it.scope(),
        it.table(),
        it.values(),
        it.inviter(),
        it.claims(),
        it.uses(),
        it.expiresAt());
  }

  public static @Nullable Invitation withId(Sql sql, String id) {
    return sql.first(
        "select " + COLUMNS + " from suika_invitations where id = ?", Invitations::read, id);
  }

  public static @Nullable Invitation withHash(Sql sql, String hash) {
    return sql.first(
        "select " + COLUMNS + " from suika_invitations where hash = ?", Invitations::read, hash);
  }

  /** The first to expire come first. Their claims are left out. */
  public static List<Invitation> openIn(Sql sql, String scope, long nowMillis) {
    return sql.list(
        "select "
            + COLUMNS.replace("claims", "''")
            + " from suika_invitations where scope = ? and uses > 0 and expires_at > ? order by expires_at, id",
        Invitations::read,
        scope,
        nowMillis);
  }

  /** What a user has done with a code. */
  public enum Use {
    SPENT,
    /** They had the role already. */
    OPENED
  }

  public static boolean has(Sql sql, String id, String user, Use use) {
    return sql.number(
            "select count(*) from suika_admissions where invitation = ? and who = ?",
            id,
            mark(id, user, use))
        > 0;
  }

  public static void note(Sql sql, String id, String user, Use use) {
    if (sql.update(
            "update suika_invitations set uses = uses - ? where id = ?",
            use == Use.SPENT ? 1 : 0,
            id)
        > 0) {
      sql.update(
          "insert into suika_admissions (invitation, who) values (?, ?) on conflict do nothing",
          id,
          mark(id, user, use));
    }
  }

  /** Not the name, which an erasure would have to find. */
  private static String mark(String id, String user, Use use) {
    return HexFormat.of().formatHex(Digest.of(id, user, use.name()));
  }

  public static void drop(Sql sql, String id) {
    dropWhere(sql, "id = ?", id);
  }

  public static void dropOf(Sql sql, String inviter) {
    dropWhere(sql, "inviter = ?", inviter);
  }

  public static void dropExpired(Sql sql, long nowMillis) {
    dropWhere(sql, "expires_at <= ?", nowMillis);
  }

  public static void dropIn(Sql sql, Collection<String> scopes) {
    dropAll(
        sql,
        sql.listFor(
            "select id from {rows} cross join suika_invitations where scope = r.column1",
            "t",
            Scopes.rows(scopes),
            row -> row.getString(1)));
  }

  private static void dropWhere(Sql sql, String condition, Object value) {
    dropAll(
        sql,
        sql.list(
            "select id from suika_invitations where " + condition, row -> row.getString(1), value));
  }

  /** In this order, an admission that is being stored goes too. */
  private static void dropAll(Sql sql, List<String> ids) {
    sql.updateFor(
        "delete from suika_invitations where id in (select r.column1 from {rows})",
        "t",
        Scopes.rows(ids));
    sql.updateFor(
        "delete from suika_admissions where invitation in (select r.column1 from {rows})",
        "t",
        Scopes.rows(ids));
  }

  private static Invitation read(ResultSet row) throws SQLException {
    return new Invitation(
        row.getString(1),
        row.getString(2),
        row.getString(3),
        row.getString(4),
        row.getString(5),
        row.getString(6),
        row.getString(7),
        row.getLong(8),
        row.getLong(9));
  }
}
