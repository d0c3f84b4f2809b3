package dev.suika.client.internal.usn;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.core.JsonGenerator;
import dev.suika.client.internal.changes.FetchedChange;
import dev.suika.client.internal.changes.JsonElements;
import dev.suika.client.internal.changes.PushWriter;
import dev.suika.client.internal.database.tables.LocalRow;
import dev.suika.client.internal.database.tracking.ChangeKind;
import java.io.IOException;
import java.io.OutputStream;

/** Writes a push as one list of changes, with only the changed columns where those are enough. */
final class UsnPushWriter implements PushWriter {
  private final OutputStream body;
  private final JsonElements elements;

  UsnPushWriter(OutputStream body) throws IOException {
    this.body = body;
    this.elements = new JsonElements(body);
    body.write("{\"changes\":[".getBytes(UTF_8));
  }

  @Override
  public long add(FetchedChange change) throws IOException {
    return elements.add(out -> write(out, change));
  }

  private static void write(JsonGenerator out, FetchedChange change) throws IOException {
    out.writeStartObject();
    out.writeStringField("table", change.sent().table().name());
    out.writeStringField("id", change.sent().id());
    if (change.usn() > 0) {
      out.writeStringField("scope", change.scope());
      out.writeNumberField("usn", change.usn());
    } else if (change.known() && change.sent().kind() == ChangeKind.UPDATED) {
      // The server has it, at a USN that no answer told. As a create, it could undo a delete.
      out.writeNumberField("usn", 0);
    }
    LocalRow row = change.row();
    if (row == null) {
      out.writeBooleanField("deleted", true);
    } else {
      out.writeObjectFieldStart("record");
      row.writeFields(out, change.whole(), change.sent().changed());
      out.writeEndObject();
    }
    out.writeEndObject();
  }

  @Override
  public void finish() throws IOException {
    elements.flush();
    body.write("]}".getBytes(UTF_8));
  }
}
