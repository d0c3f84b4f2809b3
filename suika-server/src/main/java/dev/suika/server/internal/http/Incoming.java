package dev.suika.server.internal.http;

import static java.util.concurrent.CompletableFuture.completedFuture;

import jakarta.servlet.AsyncContext;
import jakarta.servlet.ReadListener;
import jakarta.servlet.ServletInputStream;
import jakarta.servlet.http.HttpServletRequest;
import java.io.IOException;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * The one listener to a request's body. It passes the bytes to their reader, and after a refusal
 * drops them: a proxy that is still sending when the connection closes reports a 502, in place of
 * the answer.
 */
final class Incoming implements ReadListener {
  private static final int MAX_DROPPED_BYTES = 8 << 20;
  private static final int MAX_DROPPING_SECONDS = 2;

  private final HttpServletRequest request;
  private final Exchange exchange;
  private final CompletableFuture<Boolean> dropped = new CompletableFuture<>();
  private volatile @Nullable ReadListener reader;
  private volatile boolean isListening;
  private long droppedBytes;

  Incoming(HttpServletRequest request, Exchange exchange) {
    this.request = request;
    this.exchange = exchange;
  }

  void readWith(ReadListener listener) throws IOException {
    reader = listener;
    listen();
  }

  private void listen() throws IOException {
    AsyncContext context = exchange.startAsync();
    if (isListening) {
      // The reader may have stopped while bytes were ready, and then no container calls again.
      context.start(this::drop);
    } else {
      isListening = true;
      request.getInputStream().setReadListener(this);
    }
  }

  /** Completes when the rest of the body has come, or more would cost too much. */
  CompletableFuture<Boolean> dropRest() {
    long length = request.getContentLengthLong();
    boolean isComing =
        (length > 0 || request.getHeader("Transfer-Encoding") != null)
            && (isListening || request.getHeader("Expect") == null);
    if (!isComing || length > MAX_DROPPED_BYTES || dropped.isDone()) {
      return completedFuture(false);
    }
    try {
      if (request.getInputStream().isFinished()) {
        return completedFuture(false);
      }
      reader = null;
      listen();
      return dropped.completeOnTimeout(false, MAX_DROPPING_SECONDS, TimeUnit.SECONDS);
    } catch (IOException | IllegalStateException e) {
      return completedFuture(false);
    }
  }

  private synchronized void drop() {
    try {
      ServletInputStream in = request.getInputStream();
      byte[] buffer = new byte[16 << 10];
      while (!dropped.isDone() && !in.isFinished() && in.isReady()) {
        droppedBytes += Math.max(0, in.read(buffer));
        if (droppedBytes > MAX_DROPPED_BYTES) {
          dropped.complete(false);
        }
      }
      if (in.isFinished()) {
        dropped.complete(true);
      }
    } catch (IOException | IllegalStateException e) {
      dropped.complete(false);
    }
  }

  @Override
  public void onDataAvailable() throws IOException {
    ReadListener current = reader;
    if (current == null) {
      drop();
    } else {
      current.onDataAvailable();
    }
  }

  @Override
  public void onAllDataRead() throws IOException {
    dropped.complete(true);
    ReadListener current = reader;
    if (current != null) {
      current.onAllDataRead();
    }
  }

  @Override
  public void onError(Throwable failure) {
    exchange.fail(() -> dropped.complete(false));
    ReadListener current = reader;
    if (current != null) {
      current.onError(failure);
    }
  }
}
