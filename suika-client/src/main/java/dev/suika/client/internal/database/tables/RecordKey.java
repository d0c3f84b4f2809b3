package dev.suika.client.internal.database.tables;

import dev.suika.client.internal.sql.Sql;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Names a record. Its table need not be in the app's present schema. */
public record RecordKey(String table, String id) {
  public static RecordKey of(Map<String, @Nullable Object> row) {
    return new RecordKey(Sql.text(row, "tbl"), Sql.text(row, "id"));
  }
}
