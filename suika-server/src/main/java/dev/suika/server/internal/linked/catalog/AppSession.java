package dev.suika.server.internal.linked.catalog;

import dev.suika.server.internal.store.postgres.Plans;
import dev.suika.server.internal.store.sql.Sql;
import java.util.Collection;
import java.util.List;
import java.util.Objects;
import java.util.function.Supplier;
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

  private AppSession() {}

  static String formats(String before, String after) {
    return FORMATS.stream().map(setting -> before + setting + after).collect(Collectors.joining());
  }

  /**
   * Runs work that may fire the app's triggers, which find the user, the app's schemas and the
   * database's own planner settings.
   */
  public static <T> T asUser(
      Sql sql, @Nullable String user, Collection<String> schemas, Supplier<T> work) {
    String path =
        sql.script(
                "select current_setting('search_path'); select set_config('suika.user', ?, true), set_config('search_path', concat_ws(', ', nullif(current_setting('search_path'), ''), ?::text), true), "
                    + Plans.NORMAL
                    + "; "
                    + YIELD,
                Objects.requireNonNullElse(user, ""),
                Stream.concat(schemas.stream(), Stream.of("public"))
                    .distinct()
                    .map(SqlText::name)
                    .collect(Collectors.joining(", ")))
            .get(0);
    T result = work.get();
    sql.script(
        "select set_config('search_path', ?, true), " + Plans.OWN + "; " + STOP_YIELDING, path);
    return result;
  }
}
