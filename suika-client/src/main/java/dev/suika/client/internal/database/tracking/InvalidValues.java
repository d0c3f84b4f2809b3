package dev.suika.client.internal.database.tracking;

import dev.suika.client.internal.database.driver.Connections;
import dev.suika.client.internal.database.tables.LocalTable;
import dev.suika.client.internal.database.tables.RecordKey;
import dev.suika.client.internal.sql.Sql;
import dev.suika.core.internal.Column;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * The table {@code __suika_misfits}: where plain SQL wrote what a column cannot hold, and the value
 * that was there before. The triggers fill it.
 */
public final class InvalidValues {
  /** Whose value an invalid value replaced. */
  public enum Origin {
    SERVER,
    /** An unsent edit. */
    EDIT,
    /** There was no row. */
    UNKNOWN
  }

  /** {@code earlier} is as the driver gives it. */
  public record InvalidValue(String column, @Nullable Object earlier, Origin origin) {}

  private final Connections connections;

  public InvalidValues(Connections connections) {
    this.connections = connections;
  }

  /** Stricter than {@link Column#accepts}, which decides. Never null. */
  static String fits(String value, Column column) {
    String listed =
        column.oneOf().stream().map(Sql::literal).collect(Collectors.joining(", ", " in (", ")"));
    return column.oneOf().isEmpty()
        ? hasType(value, column)
        : "(" + hasType(value, column) + " and ifnull(" + value + listed + ", 1))";
  }

  private static String hasType(String value, Column column) {
    String test =
        switch (column.type()) {
          case STRING -> "typeof(%1$s) = 'text'";
          case NUMBER -> "typeof(%1$s) in ('real', 'integer') and %1$s > -9e999 and %1$s < 9e999";
          case BOOLEAN -> "typeof(%1$s) in ('real', 'integer') and %1$s in (0, 1)";
        };
    return "("
        + String.format(test, value)
        + (column.optional() ? " or " + value + " is null)" : ")");
  }

  /**
   * Notes those that no trigger saw. An unchanged value may be from before a narrower {@code
   * oneOf}.
   */
  public void findIn(LocalTable table) {
    for (Column column : table.definition().synced()) {
      String value = "t." + Sql.quote(column.name());
      connections.execute(
          String.format(
              "insert into __suika_misfits select ?, t.id, ?, null, null from %s t where not %s"
                  + " and (not %s or exists (select 1 from __suika_unsent u where u.tbl = ? and u.id = t.id and %s))",
              table.quoted(),
              fits(value, column),
              hasType(value, column),
              Sql.lists("u.changed", column.name())),
          table.name(),
          column.name(),
          table.name());
    }
  }

  public boolean any() {
    return connections.exists("select 1 from __suika_misfits limit 1");
  }

  /** One page of the records that have any. */
  public List<RecordKey> someRecords() {
    connections.execute("delete from __suika_misfits where typeof(id) <> 'text'");
    return connections
        .query("select distinct tbl, id from __suika_misfits limit " + Connections.PAGE_ROWS)
        .stream()
        .map(RecordKey::of)
        .collect(Collectors.toList());
  }

  /** Returns a record's invalid values, the oldest first, and forgets them. */
  public List<InvalidValue> take(RecordKey record) {
    String rows = " from __suika_misfits where tbl = ? and id = ?";
    List<InvalidValue> invalidValues =
        connections
            .query(
                "select col, earlier, unsent" + rows + " order by rowid",
                record.table(),
                record.id())
            .stream()
            .map(
                row ->
                    new InvalidValue(
                        Sql.text(row, "col"),
                        row.get("earlier"),
                        origin(Sql.text(row, "col"), row.get("unsent"))))
            .collect(Collectors.toList());
    connections.execute("delete" + rows, record.table(), record.id());
    return invalidValues;
  }

  private static Origin origin(String column, @Nullable Object unsent) {
    if (unsent instanceof String changed) {
      return Arrays.asList(changed.split(",", -1)).contains(column) ? Origin.EDIT : Origin.SERVER;
    }
    return Origin.UNKNOWN;
  }
}
