package dev.suika.client.internal.database.app;

import dev.suika.client.internal.database.LocalDatabase;
import dev.suika.client.internal.database.tables.LocalRow;
import dev.suika.client.internal.database.tables.LocalTable;
import dev.suika.client.internal.sql.Arguments;
import dev.suika.client.internal.sql.Sql;
import dev.suika.client.internal.util.Ids;
import dev.suika.core.ErrorCode;
import dev.suika.core.SuikaException;
import dev.suika.core.internal.Column;
import dev.suika.core.internal.Text;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/** Checks the app's creates and updates, and runs them. The triggers track them. */
public final class RecordWriter {
  private RecordWriter() {}

  public static String create(
      LocalDatabase database, LocalTable table, Map<String, ? extends @Nullable Object> values) {
    String id = values.containsKey("id") ? String.valueOf(values.get("id")) : Ids.random();
    Text.requireId(id);
    Map<String, @Nullable Object> columns = checked(table, id, values);
    columns.put("id", id);
    database
        .connections()
        .execute(
            "insert into "
                + table.quoted()
                + " ("
                + String.join(", ", columns.keySet())
                + ") values ("
                + Sql.repeat("?", columns.size())
                + ")",
            columns.values().toArray());
    return id;
  }

  public static boolean update(
      LocalDatabase database,
      LocalTable table,
      String id,
      Map<String, ? extends @Nullable Object> values) {
    Map<String, @Nullable Object> columns = checked(table, id, values);
    columns.put("id", values.containsKey("id") ? String.valueOf(values.get("id")) : id);
    List<@Nullable Object> args = new ArrayList<>(columns.values());
    args.add(id);
    return database
            .connections()
            .execute(
                "update "
                    + table.quoted()
                    + " set "
                    + String.join(" = ?, ", columns.keySet())
                    + " = ? where id = ?",
                args.toArray())
        > 0;
  }

  /** By quoted column name, the values as SQLite takes them. */
  private static Map<String, @Nullable Object> checked(
      LocalTable table, String id, Map<String, ? extends @Nullable Object> values) {
    Map<String, @Nullable Object> columns = new TreeMap<>();
    values.forEach(
        (name, given) -> {
          Column column = table.definition().column(name);
          Object value = Arguments.exact(given);
          if (column != null && column.type() == Column.Type.NUMBER && Arguments.isRounded(value)) {
            throw Arguments.tooPrecise();
          }
          if (column != null && (column.accepts(value) || holds(table, id, name, value))) {
            columns.put(Sql.quote(name), Sql.argument(column.coerce(value)));
          } else if (!name.equals("id")) {
            throw new SuikaException(
                ErrorCode.BAD_REQUEST,
                column == null
                    ? table.name()
                        + " has no column "
                        + Text.quote(name)
                        + Text.suggestion(name, table.syncedNames())
                    : table.name() + "." + name + " must be " + column.requirement());
          }
        });
    return columns;
  }

  /** A value from before a narrower {@code oneOf} may be written back as it was read. */
  private static boolean holds(LocalTable table, String id, String column, @Nullable Object value) {
    LocalRow row = table.row(id);
    return row != null && Objects.equals(value, row.record().get(column));
  }
}
