package dev.suika.server.internal.http;

import dev.suika.core.SuikaException;
import dev.suika.server.internal.protocol.EarlyOutput;
import dev.suika.server.internal.util.Spool;
import jakarta.servlet.ServletOutputStream;
import jakarta.servlet.WriteListener;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Writes an answer's body. No thread waits for a slow reader. */
final class Download implements WriteListener {

  private static final Logger LOG = LoggerFactory.getLogger(Download.class);

  private final ServletOutputStream out;
  private final Runnable end;
  private final Coding coding;
  private @Nullable InputStream body;
  private boolean over;

  /** Without a body, it waits for {@link #finishWith}. {@code end} may be run more than once. */
  Download(ServletOutputStream out, Coding coding, @Nullable InputStream body, Runnable end) {
    this.coding = coding;
    this.out = out;
    this.body = body;
    this.end = end;
  }

  /** As {@link EarlyOutput#drain}. */
  synchronized void drain(Spool start) {
    try {
      boolean wrote = true;
      while (wrote && !over && out.isReady()) {
        wrote = write(coding.early(start));
      }
    } catch (IOException e) {
      over = true;
    }
  }

  private boolean write(ByteBuffer piece) throws IOException {
    if (piece.hasRemaining()) {
      out.write(piece.array(), piece.arrayOffset(), piece.limit());
    }
    return piece.hasRemaining();
  }

  synchronized void finishWith(InputStream rest) throws IOException {
    body = rest;
    onWritePossible();
  }

  @Override
  public synchronized void onWritePossible() throws IOException {
    while (!over && body != null && out.isReady()) {
      over = !write(coding.next(body));
    }
    if (over) {
      end.run();
    }
  }

  @Override
  public synchronized void onError(Throwable failure) {
    if (failure.getCause() instanceof SuikaException cause) {
      LOG.warn("A download was cut short: {}", cause.getMessage());
    }
    over = true;
    end.run();
  }
}
