package dev.suika.client.internal.usn;

import dev.suika.client.internal.database.LocalDatabase;
import dev.suika.client.internal.http.Answers;
import dev.suika.client.internal.http.SpooledAnswer;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * The server's answer to {@code usn/changes}, but for the result of each change: they are too many
 * to keep, and go to a handler as they are read.
 */
record UsnResults(@Nullable Long cursor) {
  static UsnResults read(LocalDatabase database, SpooledAnswer answer, Consumer<UsnEntry> handler) {
    AtomicReference<@Nullable Long> cursor = new AtomicReference<>();
    answer.readObject(
        (field, in) -> {
          if (field.equals("cursor")) {
            cursor.set(in.getValueAsLong());
          } else if (field.equals("results")) {
            Answers.elements(in, result -> handler.accept(UsnEntry.read(database, result)));
          }
        });
    return new UsnResults(cursor.get());
  }
}
