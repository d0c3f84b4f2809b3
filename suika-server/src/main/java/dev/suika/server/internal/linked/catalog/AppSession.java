package dev.suika.server.internal.linked.catalog;

import dev.suika.core.internal.Json;
import dev.suika.server.internal.store.postgres.Plans;
import dev.suika.server.internal.store.postgres.PostgresSetup;
import dev.suika.server.internal.store.postgres.SqlText;
import dev.suika.server.internal.store.sql.Sql;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The settings under which Suika touches the app's tables. Each lasts until the transaction ends.
 */
public final class AppSession {
  /** They decide the text of a value, and so of a key. */
  private static final List<String> FORMATS =
      List.of(
          "timezone = 'UTC'",
          "datestyle = 'ISO, MDY'",
          "intervalstyle = 'postgres'",
          "bytea_output = 'hex'",
          "extra_float_digits = 1");

  /**
   * Well below the time after which PostgreSQL looks for a deadlock, which it might end by failing
   * the app's transaction.
   */
  public static final String YIELD =
      "select set_config('lock_timeout', least(10, ceil(extract(epoch from current_setting('deadlock_timeout')::interval) * 250))::int::text, true)";

  public static final String STOP_YIELDING = "set local lock_timeout to default";

  /**
   * For each transaction that reads rows. With row security off, a policy gives an error and never
   * hides a row.
   */
  public static final String BEGIN = formats("set local ", "; ") + "set local row_security = off";

  /**
   * Where an insert under {@code writeAs} leaves its row's key, which the role may not be allowed
   * to read.
   */
  public static final String KEY_SETTING = "suika.key";

  static String formats(String before, String after) {
    return FORMATS.stream().map(setting -> before + setting + after).collect(Collectors.joining());
  }

  private final Sql sql;
  private final String timeZone;
  private final String ownRole;
  private final String ownPath;

  /**
   * Prepares for statements that may fire the app's triggers. Those find the user, the app's
   * schemas, and the database's own time zone and planner settings.
   */
  public AppSession(
      Sql sql,
      @Nullable String user,
      Map<String, @Nullable Object> claims,
      Collection<String> schemas,
      String timeZone) {
    Map<String, @Nullable Object> all = new LinkedHashMap<>(claims);
    if (user != null) {
      all.put("sub", user);
    }
    String name = Objects.requireNonNullElse(user, "");
    List<@Nullable String> before =
        sql.script(
            "select current_setting('role'); select current_setting('search_path'); select set_config('suika.user', ?, true),"
                + " set_config('request.jwt.claim.sub', ?, true), set_config('request.jwt.claims', ?, true), set_config('timezone', ?, true),"
                + " set_config('search_path', (select string_agg(quote_ident(name), ', ') from unnest("
                + PostgresSetup.APPS_SCHEMAS
                + " || ?::name[]) as name), true), "
                + Plans.NORMAL
                + "; "
                + YIELD,
            name,
            name,
            Json.text(all),
            timeZone,
            Stream.concat(schemas.stream(), Stream.of("public")).distinct().toArray(String[]::new));
    this.sql = sql;
    this.timeZone = timeZone;
    this.ownRole = String.valueOf(before.get(0));
    this.ownPath = String.valueOf(before.get(1));
  }

  public Sql sql() {
    return sql;
  }

  /** Statements that give no result. With null, they return to Suika's own role. */
  public String becoming(@Nullable String role) {
    return "set local role "
        + (role != null
            ? SqlText.name(role)
            : ownRole.equals("none") ? "none" : SqlText.name(ownRole))
        + "; set local row_security = "
        + (role != null)
        + ";";
  }

  /** Whether a time's text can mean another time here than it does to Suika. */
  public boolean hasOtherZone() {
    return !timeZone.matches("(?i)(Etc/)?(UTC|GMT)");
  }

  /** The texts of expressions in Suika's own time zone. */
  public List<@Nullable String> inUtc(
      List<String> expressions, List<? extends @Nullable Object> args) {
    return expressions.isEmpty()
        ? List.of()
        : sql.script(
            "set local timezone = 'UTC'; "
                + expressions.stream()
                    .map(each -> "select (" + each + ")::text; ")
                    .collect(Collectors.joining())
                + "set local timezone = "
                + SqlText.literal(timeZone),
            args.toArray());
  }

  /** Returns to Suika's own settings. A rollback does so too. */
  public void end() {
    sql.script(
        "select set_config('search_path', ?, true), "
            + Plans.OWN
            + "; "
            + STOP_YIELDING
            + "; "
            + BEGIN,
        ownPath);
  }
}
