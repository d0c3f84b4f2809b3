package dev.suika.client.internal.watermelon;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.core.JsonGenerator;
import dev.suika.client.internal.changes.FetchedChange;
import dev.suika.client.internal.changes.JsonElements;
import dev.suika.client.internal.changes.PushWriter;
import dev.suika.client.internal.changes.SentChange;
import dev.suika.client.internal.database.LocalDatabase;
import dev.suika.client.internal.database.TempFile;
import dev.suika.client.internal.database.tables.LocalRow;
import dev.suika.client.internal.database.tables.LocalTable;
import dev.suika.client.internal.database.tracking.ChangeKind;
import dev.suika.core.internal.SchemaWriter;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.util.HashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Writes a push as a changes object, with whole records. */
public final class ChangesObjectWriter implements PushWriter {
  /** One array of the object. Deletes are fetched last, but belong within their table. */
  private record Array(TempFile spool, OutputStream out, JsonElements elements) {}

  private final LocalDatabase database;
  private final OutputStream body;
  private final Map<String, Array> arrays = new HashMap<>();

  public ChangesObjectWriter(LocalDatabase database, OutputStream body) {
    this.database = database;
    this.body = body;
  }

  @Override
  public long add(FetchedChange change) throws IOException {
    SentChange sent = change.sent();
    LocalRow row = change.row();

    // A lost record may follow a delete in the backup. Only a server that tells roles leaves that
    // delete out of its pulls, and lists every later one.
    ChangeKind kind =
        sent.kind() == ChangeKind.UPDATED && !change.known() && database.roles().areTold()
            ? ChangeKind.CREATED
            : sent.kind();
    Array array = arrays.get(key(sent.table(), kind));
    if (array == null) {
      TempFile spool = new TempFile(database);
      OutputStream out = spool.write();
      array = new Array(spool, out, new JsonElements(out));
      arrays.put(key(sent.table(), kind), array);
    }
    return array.elements().add(out -> write(out, sent.id(), row));
  }

  private static void write(JsonGenerator out, String id, @Nullable LocalRow row)
      throws IOException {
    if (row == null) {
      out.writeString(id);
      return;
    }
    out.writeStartObject();
    out.writeStringField("id", id);
    row.writeFields(out, true, row.changedList());
    out.writeEndObject();
  }

  private static String key(LocalTable table, ChangeKind kind) {
    return table.name() + " " + kind;
  }

  @Override
  public void finish() throws IOException {
    write("{");
    String comma = "";
    for (LocalTable table : database.tables().syncedTables()) {
      write(comma + "\"" + table.name() + "\":{");
      comma = ",";
      for (ChangeKind kind : ChangeKind.values()) {
        write((kind == ChangeKind.CREATED ? "\"" : ",\"") + SchemaWriter.lowerCase(kind) + "\":[");
        Array array = arrays.get(key(table, kind));
        if (array != null) {
          array.elements().flush();
          Files.copy(array.spool().path(), body);
        }
        write("]");
      }
      write("}");
    }
    write("}");
  }

  private void write(String text) throws IOException {
    body.write(text.getBytes(UTF_8));
  }

  @Override
  public void close() throws IOException {
    try {
      for (Array array : arrays.values()) {
        array.out().close();
      }
    } finally {
      arrays.values().forEach(array -> array.spool().close());
    }
  }
}
