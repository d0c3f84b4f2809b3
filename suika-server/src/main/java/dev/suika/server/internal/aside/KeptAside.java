package dev.suika.server.internal.aside;

import dev.suika.server.internal.schema.AsideValues;
import dev.suika.server.internal.store.rows.Entry;
import dev.suika.server.internal.store.sql.Sql;
import dev.suika.server.internal.store.tables.Entries;
import dev.suika.server.internal.store.tables.TableScan;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.Predicate;

/** Counts the values that are kept aside. */
public final class KeptAside {
  /** Devices can send any names, so a table's list is cut off here. */
  private static final int MAX_UNKNOWN_NAMES = 1000;

  private KeptAside() {}

  /**
   * By column, how many of a table's records keep a value in it.
   *
   * @param wanted names that are counted however many others there are
   */
  public static Map<String, Long> byColumn(Sql sql, String table, Predicate<String> wanted) {
    Map<String, Long> counts = new TreeMap<>();
    TableScan.forEachBlock(
        sql,
        table,
        TableScan.Part.WITH_ASIDE,
        block -> {
          for (Entry entry : block) {
            for (String name :
                AsideValues.decode(Entries.aside(sql, entry)).keySet().stream()
                    .map(AsideValues::columnOf)
                    .distinct()
                    .toList()) {
              if (counts.size() < MAX_UNKNOWN_NAMES
                  || counts.containsKey(name)
                  || wanted.test(name)) {
                counts.merge(name, 1L, Long::sum);
              }
            }
          }
        });
    return counts;
  }
}
