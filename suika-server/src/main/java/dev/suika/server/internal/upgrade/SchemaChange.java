package dev.suika.server.internal.upgrade;

import dev.suika.core.internal.AppSchema;
import dev.suika.core.internal.Column;
import dev.suika.core.internal.Text;
import dev.suika.server.internal.aside.KeptAside;
import dev.suika.server.internal.schema.ServedSchema;
import dev.suika.server.internal.schema.SyncedTable;
import dev.suika.server.internal.store.format.Format;
import dev.suika.server.internal.store.sql.Sql;
import dev.suika.server.internal.store.tables.TableScan;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/** What taking up a schema file would do to a store. Finding that out changes nothing. */
final class SchemaChange {
  private final Sql sql;
  private final ServedSchema before;
  private final ServedSchema after;
  private final Map<String, Long> live = new HashMap<>();
  private final Map<String, Map<String, Long>> kept = new HashMap<>();

  SchemaChange(Sql sql, ServedSchema before, AppSchema file) {
    this.sql = sql;
    this.before = before;
    this.after = before.then(file);
  }

  Sql sql() {
    return sql;
  }

  ServedSchema before() {
    return before;
  }

  ServedSchema after() {
    return after;
  }

  /** Parents first. */
  List<TableChange> tables() {
    return after.tables().stream()
        .sorted(Comparator.comparingInt(SyncedTable::depth))
        .map(table -> new TableChange(before.table(table.name()), table))
        .toList();
  }

  /** Whether every role and presence must be worked out again. */
  boolean derivesAll() {
    boolean derived = after.hasProfiles() || after.tables().stream().anyMatch(SyncedTable::isInner);
    return after.hasProfiles() != before.hasProfiles()
        || tables().stream()
            .anyMatch(
                table ->
                    table.changesInherit()
                        || (table.now().isInner() && table.needsRewrite())
                        || (derived
                            && (table.gainsMembership()
                                || table.changesRoles()
                                || table.becomesShareable())));
  }

  long liveRecords(TableChange table) {
    return live.computeIfAbsent(table.name(), name -> TableScan.countLive(sql, name));
  }

  /** How many records keep a value aside in a column that the file has. */
  long keptValues(TableChange table, Column column) {
    return kept.computeIfAbsent(
            table.name(),
            name ->
                Format.check(sql) < Format.VALUES_ASIDE
                    ? Map.of()
                    : KeptAside.byColumn(
                        sql, name, each -> table.now().definition().position(each) >= 0))
        .getOrDefault(column.name(), 0L);
  }

  static String records(long count) {
    return Text.count(count, "record");
  }
}
