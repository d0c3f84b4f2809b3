package dev.suika.server.internal.store.postgres;

import java.util.List;

/**
 * The settings of PostgreSQL's planner, as select lists. They last for one transaction, since the
 * pool may be an app's own.
 */
public final class Plans {
  private static final List<String> TURNED_OFF =
      List.of(
          "enable_seqscan",
          "enable_bitmapscan",
          "enable_hashjoin",
          "enable_mergejoin",
          "enable_sort",
          "enable_incremental_sort",
          "jit");

  /**
   * Every statement of Suika's is meant to walk one index. A plan cached while the tables were
   * small would scan them when they are large.
   */
  public static final String OWN = settings("'off'", "'force_generic_plan'");

  /** As the database has them, for the app's own triggers. */
  public static final String NORMAL = settings("null", "null");

  private Plans() {}

  private static String settings(String each, String cacheMode) {
    StringBuilder list = new StringBuilder();
    TURNED_OFF.forEach(
        name ->
            list.append("set_config('")
                .append(name)
                .append("', ")
                .append(each)
                .append(", true), "));
    return list + "set_config('plan_cache_mode', " + cacheMode + ", true)";
  }
}
