package dev.suika.client.internal.database.state;

import static java.util.Objects.requireNonNull;

import dev.suika.client.internal.database.driver.Connections;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.util.Arrays;
import java.util.Map;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The push whose answer the device has yet to store. {@code __suika_in_flight} lists its changes.
 */
public final class PushInFlight {
  private static final int BLOCK_BYTES = 256 << 10;

  /** {@code cursor} is the one that it was sent from, and {@code fetch} the one that read it. */
  public record Sent(String id, long cursor, long fetch) {}

  private final Connections connections;
  private final SyncState state;

  public PushInFlight(Connections connections, SyncState state) {
    this.connections = connections;
    this.state = state;
  }

  public @Nullable Sent find() {
    String id = state.text("push");
    return id == null
        ? null
        : new Sent(id, state.number("push cursor"), state.number("push fetch"));
  }

  /** Within a transaction. */
  public void begin(Sent push, InputStream changes) throws IOException {
    state.set("push", push.id());
    state.set("push cursor", push.cursor());
    state.set("push fetch", push.fetch());
    byte[] block = new byte[BLOCK_BYTES];
    for (int count = changes.read(block); count >= 0; count = changes.read(block)) {
      connections.execute(
          "insert into __suika_in_flight (changes) values (?)",
          (Object) Arrays.copyOf(block, count));
    }
  }

  public void copyChanges(OutputStream to) throws IOException {
    String next = "select n, changes from __suika_in_flight where n > ? order by n limit 1";
    for (Map<String, @Nullable Object> row = connections.first(next, 0L);
        row != null;
        row = connections.first(next, row.get("n"))) {
      to.write((byte[]) requireNonNull(row.get("changes")));
    }
  }

  /** Within the transaction that stores its outcome. */
  public void end(boolean wasStored) {
    if (wasStored && find() != null) {
      state.set("push to confirm", state.text("push"));
    }
    state.set("push", null);
    connections.execute("delete from __suika_in_flight");
  }

  /** Adds to the parameters of a push, which alternate names and values. */
  public @Nullable Object[] withId(@Nullable Object... parameters) {
    String id = state.text("push");
    return id == null
        ? parameters
        : Stream.concat(Arrays.stream(parameters), Stream.of("push", id, "confirm", toConfirm()))
            .toArray();
  }

  /** The last push that was stored, whose id the server need not keep. */
  public @Nullable String toConfirm() {
    return state.text("push to confirm");
  }
}
