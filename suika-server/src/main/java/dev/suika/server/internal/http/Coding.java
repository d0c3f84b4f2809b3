package dev.suika.server.internal.http;

import dev.suika.server.internal.util.Spool;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;

/** Turns an answer into the pieces that are sent. A piece is good until the next is asked for. */
interface Coding {
  /** From the start of an answer that is still being made. Empty if no piece is ready. */
  ByteBuffer early(Spool start);

  /** From all that {@link #early} has left. Empty at the end. */
  ByteBuffer next(InputStream rest) throws IOException;

  /** The bytes as they are. */
  final class Plain implements Coding {
    private final byte[] buffer = new byte[64 << 10];

    @Override
    public ByteBuffer early(Spool start) {
      return ByteBuffer.wrap(buffer, 0, start.take(buffer));
    }

    @Override
    public ByteBuffer next(InputStream rest) throws IOException {
      return ByteBuffer.wrap(buffer, 0, rest.readNBytes(buffer, 0, buffer.length));
    }
  }
}
