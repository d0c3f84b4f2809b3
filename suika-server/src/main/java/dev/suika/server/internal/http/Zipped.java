package dev.suika.server.internal.http;

import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.util.zip.Deflater;
import java.util.zip.GZIPOutputStream;

/** A stream as gzip, zipped as it is read, so that zipping and sending overlap. */
final class Zipped extends InputStream {
  private static final int PIECE_BYTES = 16 << 10;

  private final InputStream plain;
  private final byte[] piece = new byte[PIECE_BYTES];
  private final ByteArrayOutputStream made = new ByteArrayOutputStream();
  private final Gzip gzip = new Gzip(made);
  private InputStream ready = InputStream.nullInputStream();
  private boolean finished;

  private static final class Gzip extends GZIPOutputStream {
    Gzip(OutputStream out) throws IOException {
      super(out, PIECE_BYTES);
      def.setLevel(Deflater.BEST_SPEED);
    }

    void free() {
      def.end();
    }
  }

  Zipped(InputStream plain) throws IOException {
    this.plain = plain;
  }

  @Override
  public int read() throws IOException {
    return fill().read();
  }

  @Override
  public int read(byte[] into, int offset, int length) throws IOException {
    return fill().read(into, offset, length);
  }

  private InputStream fill() throws IOException {
    while (ready.available() == 0 && !finished) {
      int count = plain.readNBytes(piece, 0, piece.length);
      gzip.write(piece, 0, count);
      finished = count < piece.length;
      if (finished) {
        gzip.finish();
      }
      ready = new ByteArrayInputStream(made.toByteArray());
      made.reset();
    }
    return ready;
  }

  @Override
  public void close() {
    gzip.free();
  }
}
