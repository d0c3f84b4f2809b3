package dev.suika.client.internal.watermelon;

import dev.suika.core.ErrorCode;
import dev.suika.core.SuikaException;
import dev.suika.core.internal.AppSchema;
import dev.suika.core.internal.Column;
import dev.suika.core.internal.Json;
import dev.suika.core.internal.Table;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * What a Watermelon pull says of the schema's growth since the last one.
 *
 * @param json the {@code migration} parameter, or null
 * @param recordsVersion whether the pull makes the current version the last synced one
 */
record Migration(@Nullable String json, boolean recordsVersion) {
  /**
   * {@code enabledAt} and {@code lastSynced} are 0 where there is none. What the database has
   * {@code gained} counts as added, since a stringified schema has no {@code addedIn}.
   */
  static Migration of(
      AppSchema schema, boolean firstSync, int enabledAt, long lastSynced, Set<String> gained) {
    int current = schema.version();
    if (firstSync || enabledAt == 0) {
      return new Migration(null, firstSync);
    }
    if (enabledAt > current || lastSynced > current) {
      throw new SuikaException(
          ErrorCode.BAD_SCHEMA,
          (enabledAt > current ? "migrationsEnabledAtVersion" : "the last synced schema version")
              + " is above the schema's version, "
              + current);
    }
    long from = lastSynced == 0 ? enabledAt : lastSynced;
    if (from == current) {
      return new Migration(null, lastSynced == 0);
    }
    List<String> tables = new ArrayList<>();
    List<Object> columns = new ArrayList<>();
    for (Table table : schema.tables()) {
      List<String> added =
          table.synced().stream()
              .filter(
                  column ->
                      column.addedIn() > from
                          || gained.contains(table.name() + "." + column.name()))
              .map(Column::name)
              .collect(Collectors.toList());
      if (table.isSynced() && (table.addedIn() > from || gained.contains(table.name()))) {
        tables.add(table.name());
      } else if (table.isSynced() && !added.isEmpty()) {
        columns.add(Json.object("table", table.name(), "columns", added));
      }
    }
    return new Migration(
        Json.text(Json.object("from", from, "tables", tables, "columns", columns)), true);
  }
}
