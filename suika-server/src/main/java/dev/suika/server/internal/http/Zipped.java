package dev.suika.server.internal.http;

import dev.suika.server.internal.util.Spool;
import dev.suika.server.internal.util.Threads;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.ArrayDeque;
import java.util.Arrays;
import java.util.Deque;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ForkJoinPool;
import java.util.concurrent.FutureTask;
import java.util.zip.CRC32;
import java.util.zip.Deflater;

/**
 * An answer as gzip. Its pieces are zipped apart from each other, so several cores can do it, and
 * can begin while the answer is still being read.
 */
final class Zipped implements Coding {
  /** Smaller pieces would zip badly. */
  private static final int MIN_PIECE_BYTES = 64 << 10;

  private static final int PIECE_BYTES = 192 << 10;

  /** Bounds the memory that a slow reader holds. */
  private static final int PIECES_AHEAD = 4;

  private static final byte[] HEADER = {0x1f, (byte) 0x8b, Deflater.DEFLATED, 0, 0, 0, 0, 0, 0, -1};
  private static final int TRAILER_BYTES = 8;
  private static final byte[] NONE = {};

  private final Deque<FutureTask<byte[]>> pieces = new ArrayDeque<>();
  private final CRC32 checksum = new CRC32();
  private long plainBytes;

  private boolean allTaken;

  /** A small answer, on this thread. */
  byte[] whole(byte[] plain) {
    add(plain, true).run();
    return take();
  }

  /** Zips nothing on this thread, which holds a snapshot. */
  @Override
  public ByteBuffer early(Spool start) {
    while (pieces.size() < PIECES_AHEAD && start.unread() >= MIN_PIECE_BYTES) {
      byte[] plain = new byte[(int) Math.min(PIECE_BYTES, start.unread())];
      start.take(plain);
      ForkJoinPool.commonPool().execute(add(plain, false));
    }
    return ByteBuffer.wrap(pieces.isEmpty() || !pieces.element().isDone() ? NONE : take());
  }

  @Override
  public ByteBuffer next(InputStream rest) throws IOException {
    while (pieces.size() < PIECES_AHEAD && !allTaken) {
      byte[] plain = new byte[PIECE_BYTES];
      int count = rest.readNBytes(plain, 0, plain.length);
      allTaken = count < plain.length;
      ForkJoinPool.commonPool()
          .execute(add(allTaken ? Arrays.copyOf(plain, count) : plain, allTaken));
    }
    // Running a piece does nothing if another thread has begun it.
    for (FutureTask<byte[]> piece : pieces) {
      if (!pieces.element().isDone()) {
        piece.run();
      }
    }
    return ByteBuffer.wrap(pieces.isEmpty() ? NONE : take());
  }

  private Runnable add(byte[] plain, boolean isLast) {
    byte[] before = plainBytes == 0 ? HEADER : NONE;
    checksum.update(plain);
    plainBytes += plain.length;
    byte[] after = isLast ? trailer() : NONE;
    FutureTask<byte[]> piece = new FutureTask<>(() -> zip(before, plain, after));
    pieces.add(piece);
    return piece;
  }

  private byte[] trailer() {
    return ByteBuffer.allocate(TRAILER_BYTES)
        .order(ByteOrder.LITTLE_ENDIAN)
        .putInt((int) checksum.getValue())
        .putInt((int) plainBytes)
        .array();
  }

  /** A flush ends a piece on a whole byte, so that the next can follow it in one stream. */
  private static byte[] zip(byte[] header, byte[] plain, byte[] trailer) {
    ByteArrayOutputStream out = new ByteArrayOutputStream(plain.length / 3);
    out.writeBytes(header);
    Deflater deflater = new Deflater(Deflater.BEST_SPEED, true);
    try {
      deflater.setInput(plain);
      if (trailer.length > 0) {
        deflater.finish();
      }
      byte[] buffer = new byte[16 << 10];
      for (int count = buffer.length; count == buffer.length; ) {
        count = deflater.deflate(buffer, 0, buffer.length, Deflater.SYNC_FLUSH);
        out.write(buffer, 0, count);
      }
    } finally {
      deflater.end();
    }
    out.writeBytes(trailer);
    return out.toByteArray();
  }

  private byte[] take() {
    try {
      return pieces.remove().get();
    } catch (InterruptedException e) {
      throw Threads.interrupted(e);
    } catch (ExecutionException e) {
      throw new IllegalStateException(e.getCause());
    }
  }
}
