package dev.suika.fuzz;

import static org.assertj.core.api.Assertions.assertThat;

import dev.suika.core.ErrorCode;
import dev.suika.core.Schema;
import dev.suika.core.SuikaException;
import dev.suika.core.internal.AppSchema;
import dev.suika.core.internal.SchemaWriter;
import dev.suika.server.internal.schema.ServedSchema;
import java.io.ByteArrayInputStream;
import java.util.List;

/** A schema that is accepted must survive being stored. */
final class SchemaFileReader implements Reader {
  @Override
  public void read(byte[] input) {
    AppSchema schema;
    try {
      schema = Schema.read(new ByteArrayInputStream(input), "fuzzed").definition();
    } catch (SuikaException e) {
      assertThat(e.code()).isEqualTo(ErrorCode.BAD_SCHEMA);
      assertThat(e.getMessage()).startsWith("fuzzed").doesNotContainPattern("\\R");
      return;
    }
    String stored = SchemaWriter.json(schema);
    assertThat(
            SchemaWriter.json(
                new ServedSchema(List.of(Schema.parse(stored).definition())).definition()))
        .isEqualTo(stored);
  }
}
