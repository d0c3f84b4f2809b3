package dev.suika.server.internal.http;

import dev.suika.core.SuikaException;
import dev.suika.core.internal.Text;
import dev.suika.server.internal.util.Refusal;
import dev.suika.server.internal.util.Spool;
import jakarta.servlet.ReadListener;
import jakarta.servlet.ServletInputStream;
import jakarta.servlet.http.HttpServletRequest;
import java.io.IOException;
import java.io.InputStream;
import java.util.Arrays;
import java.util.Locale;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.zip.GZIPInputStream;

/** Spools a request's body. No thread waits for a slow sender. */
final class Upload implements ReadListener {
  private static final int BUFFER_BYTES = 16 << 10;

  private final ServletInputStream in;
  private final Exchange exchange;
  private final long limit;
  private final Spool body;
  private final CompletableFuture<Spool> received = new CompletableFuture<>();

  private Upload(ServletInputStream in, long limit, Exchange exchange) {
    this.exchange = exchange;
    this.in = in;
    this.limit = limit;
    this.body = exchange.spool();
  }

  /** The body, unzipped. It is closed when the exchange ends. */
  static CompletableFuture<Spool> receive(
      HttpServletRequest request, Exchange exchange, long limit) {
    if (!request.getMethod().equals("POST")) {
      return CompletableFuture.completedFuture(Spool.of(new byte[0]));
    }
    long length = request.getContentLengthLong();
    String encoding =
        Objects.requireNonNullElse(request.getHeader("Content-Encoding"), "identity")
            .toLowerCase(Locale.ROOT);
    if (length > limit) {
      throw Refusal.bodyTooLarge(limit);
    }
    if (!encoding.equals("identity") && !encoding.equals("gzip")) {
      throw Refusal.badRequest(
          "Content-Encoding " + Text.quote(encoding) + " is not supported; use gzip or none");
    }
    try {
      ServletInputStream in = request.getInputStream();
      CompletableFuture<Spool> raw;
      if (length >= 0 && length <= BUFFER_BYTES && in.available() >= length) {
        raw = CompletableFuture.completedFuture(Spool.of(in.readNBytes((int) length)));
      } else {
        Upload upload = new Upload(in, limit, exchange);
        exchange.incoming.readWith(upload);
        raw = upload.received;
      }
      return raw.thenApply(
          body ->
              encoding.equals("gzip") || looksZipped(body)
                  ? unzip(body, exchange.spool(), limit)
                  : body);
    } catch (IOException e) {
      throw cutShort();
    }
  }

  private static boolean looksZipped(Spool body) {
    return body.size() >= 2 && Arrays.equals(body.read(0, 2), new byte[] {0x1f, (byte) 0x8b});
  }

  private static Spool unzip(Spool zipped, Spool plain, long limit) {
    try (InputStream in = new GZIPInputStream(zipped.input(), BUFFER_BYTES)) {
      byte[] buffer = new byte[BUFFER_BYTES];
      for (int count = in.read(buffer); count >= 0; count = in.read(buffer)) {
        append(plain, buffer, count, limit);
      }
      return plain;
    } catch (IOException e) {
      throw Refusal.badRequest("the body is not whole, valid gzip");
    }
  }

  private static void append(Spool spool, byte[] bytes, int count, long limit) {
    if (spool.size() + count > limit) {
      throw Refusal.bodyTooLarge(limit);
    }
    spool.write(bytes, 0, count);
  }

  private static SuikaException cutShort() {
    return Refusal.badRequest("the body stalled or was cut short");
  }

  @Override
  public void onDataAvailable() throws IOException {
    byte[] buffer = new byte[BUFFER_BYTES];
    try {
      while (!received.isDone() && !in.isFinished() && in.isReady()) {
        append(body, buffer, Math.max(0, in.read(buffer)), limit);
      }
    } catch (SuikaException e) {
      received.completeExceptionally(e);
    }
  }

  @Override
  public void onAllDataRead() {
    received.complete(body);
  }

  @Override
  public void onError(Throwable failure) {
    exchange.fail(() -> received.completeExceptionally(cutShort()));
  }
}
