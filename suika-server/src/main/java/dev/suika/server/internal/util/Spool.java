package dev.suika.server.internal.util;

import static java.util.Objects.requireNonNull;

import dev.suika.core.ErrorCode;
import dev.suika.core.SuikaException;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.StandardOpenOption;
import java.util.Arrays;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;

/**
 * Bytes that are appended and then read anywhere: in memory while few, else in a temporary file.
 */
public final class Spool extends OutputStream {
  private static final int MAX_MEMORY_BYTES = 1 << 20;
  private static final int FREE_BYTES = 4096;
  private static final int BUFFER_BYTES = 64 << 10;
  private static final long MAX_SHARED_BYTES = 16 << 20;

  /** What all spools hold in memory together, beyond {@link #FREE_BYTES} each. */
  private static final AtomicLong SHARED = new AtomicLong();

  private byte[] tail = new byte[0];
  private int tailSize;
  private long charged;
  private @Nullable FileChannel file;
  private long fileSize;
  private long taken;

  public static Spool of(byte[] bytes) {
    Spool spool = new Spool();
    spool.tail = bytes;
    spool.tailSize = bytes.length;
    return spool;
  }

  public long size() {
    return fileSize + tailSize;
  }

  @Override
  public void write(int b) {
    write(new byte[] {(byte) b}, 0, 1);
  }

  @Override
  public void write(byte[] bytes) {
    write(bytes, 0, bytes.length);
  }

  @Override
  public void write(byte[] bytes, int offset, int length) {
    if (length > tail.length - tailSize && !grow((long) tailSize + length)) {
      spill(tail, 0, tailSize);
      tailSize = 0;
      if (length > tail.length / 2) {
        spill(bytes, offset, length);
        return;
      }
    }
    System.arraycopy(bytes, offset, tail, tailSize, length);
    tailSize += length;
  }

  private boolean grow(long needed) {
    if (needed > (file == null ? MAX_MEMORY_BYTES : BUFFER_BYTES)) {
      return false;
    }
    int capacity =
        (int) Math.min(MAX_MEMORY_BYTES, Math.max(needed, Math.max(512, 2L * tail.length)));
    long more = Math.max(0, capacity - FREE_BYTES) - charged;
    if (more > 0 && SHARED.addAndGet(more) > MAX_SHARED_BYTES) {
      SHARED.addAndGet(-more);
      return false;
    }
    charged += more;
    tail = Arrays.copyOf(tail, capacity);
    return true;
  }

  private void spill(byte[] bytes, int offset, int length) {
    try {
      if (file == null) {
        file =
            FileChannel.open(
                Files.createTempFile("suika-", ".spool"),
                StandardOpenOption.READ,
                StandardOpenOption.WRITE,
                StandardOpenOption.DELETE_ON_CLOSE);
      }
      // In pieces: the JDK copies each through a native buffer, which the thread then keeps.
      for (int done = 0; done < length; ) {
        done +=
            file.write(
                ByteBuffer.wrap(bytes, offset + done, Math.min(BUFFER_BYTES, length - done)),
                fileSize + done);
      }
      // Only now: a write that fails halfway must add nothing.
      fileSize += length;
    } catch (IOException e) {
      throw failure(e);
    }
  }

  /** Copies {@code length} bytes, all of which must have been written. */
  public void read(long position, byte[] into, int offset, int length) {
    int done = 0;
    try {
      while (done < length && position + done < fileSize) {
        int wanted =
            (int) Math.min(Math.min(BUFFER_BYTES, length - done), fileSize - position - done);
        int read =
            requireNonNull(file)
                .read(ByteBuffer.wrap(into, offset + done, wanted), position + done);
        if (read < 0) {
          throw new EOFException("it was cut short");
        }
        done += read;
      }
    } catch (IOException e) {
      throw failure(e);
    }
    if (done < length) {
      System.arraycopy(
          tail, (int) (position + done - fileSize), into, offset + done, length - done);
    }
  }

  public byte[] read(long position, int length) {
    byte[] bytes = new byte[length];
    read(position, bytes, 0, length);
    return bytes;
  }

  /** How many bytes {@link #take} has left. */
  public long unread() {
    return size() - taken;
  }

  /** Moves the first bytes out, and says how many. Once all are out, positions start at 0 again. */
  public int take(byte[] into) {
    int count = (int) Math.min(into.length, unread());
    read(taken, into, 0, count);
    taken += count;
    if (unread() == 0) {
      taken = 0;
      fileSize = 0;
      tailSize = 0;
    }
    return count;
  }

  /** Reads all that was not taken. Closing the stream leaves the spool open. */
  public InputStream input() {
    return new InputStream() {
      private long position = taken;

      @Override
      public int read() {
        return position < size() ? Spool.this.read(position++, 1)[0] & 0xff : -1;
      }

      @Override
      public int read(byte[] into, int offset, int length) {
        int count = Math.min(length, available());
        Spool.this.read(position, into, offset, count);
        position += count;
        return count == 0 && length > 0 ? -1 : count;
      }

      @Override
      public int available() {
        return (int) Math.min(Integer.MAX_VALUE, size() - position);
      }
    };
  }

  private static SuikaException failure(IOException e) {
    return new SuikaException(
        ErrorCode.UNAVAILABLE, "the server's temporary file failed: " + e.getMessage(), e);
  }

  @Override
  public synchronized void close() {
    SHARED.addAndGet(-charged);
    charged = 0;
    try {
      if (file != null) {
        file.close();
      }
    } catch (IOException e) {
      throw failure(e);
    }
  }
}
