package dev.suika.server.internal.linked.mirror;

import com.fasterxml.jackson.core.JsonParser;
import dev.suika.core.internal.Json;
import dev.suika.server.internal.linked.catalog.Binding;
import dev.suika.server.internal.linked.state.RowKey;
import dev.suika.server.internal.store.rows.Scope;
import java.io.IOException;
import java.io.UncheckedIOException;
import org.jspecify.annotations.Nullable;

/**
 * A queued row as it now is.
 *
 * @param texts one for each field. If the row is too large, only those that decide access
 */
@SuppressWarnings("ArrayRecordComponent") // Never compared.
record Row(RowKey key, State state, @Nullable String owner, @Nullable String[] texts) {
  enum State {
    WHOLE,
    TOO_LARGE,
    SOFT_DELETED,
    GONE
  }

  /** Reads an array of the state's name, the owner and the texts. With none, there is no row. */
  static Row parse(RowKey key, byte @Nullable [] json, int fields) {
    @Nullable String[] texts = new String[fields];
    if (json == null) {
      return new Row(key, State.GONE, null, texts);
    }
    try (JsonParser in = Json.FACTORY.createParser(json)) {
      in.nextToken();
      State state = State.valueOf(in.nextTextValue());
      String owner = in.nextTextValue();
      for (int i = 0; state != State.SOFT_DELETED && i < fields; i++) {
        texts[i] = in.nextTextValue();
      }
      return new Row(key, state, owner != null && Scope.isUserName(owner) ? owner : null, texts);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** The row that a field names, if it names one. */
  @Nullable RowKey target(Binding binding, int position) {
    String table = position < 0 ? null : binding.fields().get(position).column().target();
    String text = table == null ? null : texts[position];
    return table == null || text == null || text.isEmpty() ? null : new RowKey(table, text);
  }

  @Nullable RowKey parent(Binding binding) {
    return target(binding, binding.firstParent());
  }
}
