package dev.suika.server.internal.files;

import dev.suika.core.SuikaException;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.util.function.LongFunction;

/** A range of a file. Each piece is read when it is due, so a slow reader holds no connection. */
public final class PieceStream extends InputStream {
  private final LongFunction<ByteBuffer> pieceAt;
  private final long end;
  private long position;
  private ByteBuffer piece = ByteBuffer.allocate(0);

  public PieceStream(LongFunction<ByteBuffer> pieceAt, long from, long end) {
    this.pieceAt = pieceAt;
    this.position = from;
    this.end = end;
  }

  @Override
  public int read() throws IOException {
    byte[] one = new byte[1];
    return read(one, 0, 1) < 0 ? -1 : one[0] & 0xff;
  }

  @Override
  public int read(byte[] into, int offset, int length) throws IOException {
    if (length == 0 || position == end) {
      return length == 0 ? 0 : -1;
    }
    try {
      piece = piece.hasRemaining() ? piece : pieceAt.apply(position);
    } catch (SuikaException e) {
      throw new IOException(e);
    }
    int count = (int) Math.min(Math.min(length, piece.remaining()), end - position);
    if (count == 0) {
      throw new EOFException("the file was removed while it was being read");
    }
    piece.get(into, offset, count);
    position += count;
    return count;
  }
}
