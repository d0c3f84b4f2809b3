package dev.suika.server.internal.http;

import dev.suika.server.internal.protocol.EarlyOutput;
import dev.suika.server.internal.protocol.Response;
import dev.suika.server.internal.util.Spool;
import jakarta.servlet.AsyncContext;
import jakarta.servlet.ServletOutputStream;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.util.Arrays;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.IntConsumer;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * Sends one answer, with no thread waiting for a slow reader, and then frees what the request held.
 */
public final class Exchange {
  private static final int MIN_ZIP_BYTES = 1024;

  /** Up to this size an answer is zipped at once, and so has a {@code Content-Length}. */
  private static final int MAX_ZIPPED_WHOLE_BYTES = 64 << 10;

  private static final Pattern GZIP = Pattern.compile("(?i)gzip(?!\\s*;\\s*q=0(\\.0*)?$).*");

  /** A socket takes this much without blocking. */
  private static final int MAX_DIRECT_BYTES = 4096;

  private final HttpServletRequest request;
  private final HttpServletResponse response;
  private final IntConsumer ready;
  final Incoming incoming;
  private final Queue<Runnable> endings = new ConcurrentLinkedQueue<>();
  private volatile @Nullable AsyncContext async;

  /** From then on the container may use the request and the response for another client. */
  private final AtomicBoolean over = new AtomicBoolean();

  /** The thread on which the container is reporting an error, if it is. */
  private volatile @Nullable Thread failing;

  /** The answer that has set out before it was whole, if one has. */
  private @Nullable Download early;

  /** {@code ready} is told the status as the answer starts on its way. */
  Exchange(HttpServletRequest request, HttpServletResponse response, IntConsumer ready) {
    this.ready = ready;
    this.request = request;
    this.response = response;
    this.incoming = new Incoming(request, this);
  }

  void atEnd(Runnable ending) {
    endings.add(ending);
    if (over.get()) {
      release();
    }
  }

  Spool spool() {
    Spool spool = new Spool();
    atEnd(spool::close);
    return spool;
  }

  AsyncContext startAsync() {
    AsyncContext context = async;
    if (context == null) {
      context = request.startAsync();
      context.setTimeout(0);
      context.addListener(new Ending(this::end, this::abandon));
      async = context;
    }
    return context;
  }

  EarlyOutput earlyOutput() {
    return start -> early().drain(start);
  }

  private Download early() {
    if (early == null) {
      setHeaders(200, Response.JSON);
      try {
        early = download(acceptsGzip() ? zipped() : new Coding.Plain(), null);
      } catch (IOException e) {
        throw new UncheckedIOException(e);
      }
    }
    return early;
  }

  void sendLater(CompletableFuture<Response> answer) {
    if ((async == null || early != null) && answer.isDone()) {
      send(answer.join());
      return;
    }
    AsyncContext context = startAsync();
    CompletableFuture<Void> unused = answer.thenAccept(made -> sendFrom(context, made));
  }

  private void sendFrom(AsyncContext context, Response answer) {
    if (over.get() || Thread.currentThread().equals(failing)) {
      send(answer);
      return;
    }
    try {
      // Not on the thread that completed it, which may be the writer's.
      context.start(() -> send(answer));
    } catch (RuntimeException e) {
      answer.close();
      end();
    }
  }

  /**
   * Runs what follows from an error that the container is reporting, and sends the answer that it
   * makes at once. Tomcat ends the request as soon as the report returns.
   */
  void fail(Runnable makeAnswer) {
    failing = Thread.currentThread();
    try {
      makeAnswer.run();
    } finally {
      failing = null;
    }
  }

  /** Never throws: Tomcat would fail whichever request has this one's objects by then. */
  void send(Response answer) {
    atEnd(answer::close);
    try {
      ready.accept(answer.status());
      if (over.get()) {
        return;
      }
      if (early != null) {
        // Too late for another status. JSON that is cut short fails the pull on the device.
        early.finishWith(answer.status() == 200 ? answer.input() : InputStream.nullInputStream());
      } else {
        setHeaders(answer.status(), answer.type());
        answer.headers().forEach(response::setHeader);
        if (request.getMethod().equals("HEAD")) {
          // It asks how a file stands now, which a restore can change.
          response.setHeader("Cache-Control", "no-store");
        }
        if (answer.isFile() && (answer.status() == 304 || request.getMethod().equals("HEAD"))) {
          response.setContentLengthLong(answer.size());
          release();
          response.flushBuffer();
          end();
        } else if (answer.isFile()) {
          sendAsItIs(answer.input(), answer.size());
        } else {
          sendBody(answer.input(), answer.size());
        }
      }
    } catch (IOException | RuntimeException e) {
      sendUnavailable();
      end();
    }
  }

  private void sendUnavailable() {
    try {
      if (!over.get() && !response.isCommitted()) {
        response.reset();
        response.setStatus(503);
        response.setHeader("Retry-After", "1");
      }
    } catch (IllegalStateException e) {
      // The container has just ended it.
    }
  }

  private void setHeaders(int status, String type) {
    response.setStatus(status);
    response.setContentType(type);
    response.setHeader("Cache-Control", "no-store");
    response.setHeader("X-Content-Type-Options", "nosniff");
    if (status == 429 || status == 503) {
      response.setHeader("Retry-After", "1");
    } else if (status == 401) {
      response.setHeader("WWW-Authenticate", "Bearer");
    }
  }

  private void sendBody(InputStream body, long size) throws IOException {
    if (size < MIN_ZIP_BYTES || !acceptsGzip()) {
      sendAsItIs(body, size);
    } else if (size > MAX_ZIPPED_WHOLE_BYTES) {
      download(zipped(), body);
    } else {
      byte[] bytes = zipped().whole(body.readNBytes((int) size));
      sendAsItIs(new ByteArrayInputStream(bytes), bytes.length);
    }
  }

  private Zipped zipped() {
    response.setHeader("Content-Encoding", "gzip");
    return new Zipped();
  }

  private void sendAsItIs(InputStream body, long size) throws IOException {
    response.setContentLengthLong(size);
    if (size > MAX_DIRECT_BYTES) {
      download(new Coding.Plain(), body);
      return;
    }
    byte[] bytes = body.readNBytes((int) size);
    // Before the client has its answer, or its next request could count as one too many.
    release();
    response.getOutputStream().write(bytes);
    end();
  }

  private Download download(Coding coding, @Nullable InputStream body) throws IOException {
    startAsync();
    ServletOutputStream out = response.getOutputStream();
    Download download = new Download(out, coding, body, this::end);
    out.setWriteListener(download);
    return download;
  }

  private boolean acceptsGzip() {
    String accepted = request.getHeader("Accept-Encoding");
    return accepted != null
        && Arrays.stream(accepted.split(",", -1))
            .anyMatch(one -> GZIP.matcher(one.strip()).matches());
  }

  private void release() {
    for (Runnable ending = endings.poll(); ending != null; ending = endings.poll()) {
      ending.run();
    }
  }

  private void abandon() {
    over.set(true);
    release();
  }

  private void end() {
    boolean first = over.compareAndSet(false, true);
    release();
    AsyncContext context = async;
    try {
      if (first && context != null) {
        context.complete();
      }
    } catch (IllegalStateException e) {
      // The container ended it first, as it does when the connection breaks.
    }
  }
}
