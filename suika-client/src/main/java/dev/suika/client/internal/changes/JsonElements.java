package dev.suika.client.internal.changes;

import com.fasterxml.jackson.core.JsonGenerator;
import com.fasterxml.jackson.core.io.SerializedString;
import dev.suika.core.internal.Json;
import java.io.FilterOutputStream;
import java.io.IOException;
import java.io.OutputStream;

/** Writes JSON values with commas between them, and counts their bytes. */
public final class JsonElements {
  /** Writes one value. */
  public interface Element {
    void writeTo(JsonGenerator out) throws IOException;
  }

  private final JsonGenerator generator;
  private long written;

  public JsonElements(OutputStream out) throws IOException {
    generator =
        Json.FACTORY.createGenerator(
            new FilterOutputStream(out) {
              @Override
              public void write(byte[] bytes, int offset, int length) throws IOException {
                written += length;
                out.write(bytes, offset, length);
              }
            });
    generator.setRootValueSeparator(new SerializedString(","));
  }

  /** Returns how many bytes that added. */
  public long add(Element element) throws IOException {
    long before = written + generator.getOutputBuffered();
    element.writeTo(generator);
    return written + generator.getOutputBuffered() - before;
  }

  public void flush() throws IOException {
    generator.flush();
  }
}
