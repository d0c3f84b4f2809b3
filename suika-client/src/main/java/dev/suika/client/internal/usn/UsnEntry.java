package dev.suika.client.internal.usn;

import com.fasterxml.jackson.core.JsonParser;
import dev.suika.client.internal.database.LocalDatabase;
import dev.suika.client.internal.database.state.RemoteRecord;
import dev.suika.client.internal.database.tables.LocalTable;
import dev.suika.client.internal.http.Answers;
import java.io.IOException;
import org.jspecify.annotations.Nullable;

/** An entry of a chunk, or the result of a change. */
final class UsnEntry {
  private @Nullable LocalTable table;
  private String id = "";
  private String scope = "";
  private long usn;
  private @Nullable Object @Nullable [] values;
  private boolean deleted;
  private @Nullable String error;
  private String message = "";

  private UsnEntry() {}

  /** The server names the table before the record. */
  static UsnEntry read(LocalDatabase database, JsonParser object) throws IOException {
    UsnEntry entry = new UsnEntry();
    Answers.fields(
        object,
        (name, in) -> {
          switch (name) {
            case "table" -> entry.table = database.tables().syncedTable(in.getText());
            case "id" -> entry.id = in.getText();
            case "scope" -> entry.scope = in.getText();
            case "usn" -> entry.usn = in.getValueAsLong();
            case "deleted" -> entry.deleted = in.getValueAsBoolean();
            case "error" -> entry.error = in.getText();
            case "message" -> entry.message = in.getText();
            case "record" ->
                entry.values = entry.table == null ? null : entry.table.codec().read(in).values();
            default -> {}
          }
        });
    return entry;
  }

  /** Null for a table that this app does not sync. */
  @Nullable LocalTable table() {
    return table;
  }

  String id() {
    return id;
  }

  /** Only a result names its scope; a chunk groups its entries by theirs. */
  String scope() {
    return scope;
  }

  long usn() {
    return usn;
  }

  /** Null for a tombstone, and for a result that brings no record. */
  @Nullable RemoteRecord recordIn(String scope) {
    return values == null ? null : new RemoteRecord(id, values, scope, usn);
  }

  boolean deleted() {
    return deleted;
  }

  /** The wire name of the reason why a change was rejected, or null. */
  @Nullable String error() {
    return error;
  }

  String message() {
    return message;
  }
}
