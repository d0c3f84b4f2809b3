package dev.suika.server.internal.http;

import dev.suika.core.ErrorCode;
import dev.suika.core.SuikaException;
import dev.suika.core.internal.Json;
import dev.suika.server.internal.files.FileStore;
import dev.suika.server.internal.store.tables.StoredFiles;
import dev.suika.server.internal.util.Refusal;
import dev.suika.server.internal.util.Spool;
import jakarta.servlet.AsyncContext;
import jakarta.servlet.ReadListener;
import jakarta.servlet.ServletInputStream;
import jakarta.servlet.http.HttpServletRequest;
import java.io.IOException;
import java.util.concurrent.CompletableFuture;

/**
 * Reads a file's bytes and stores them, a batch at a time and in turns. No thread waits for the
 * sender or for the store.
 */
public final class FileUpload implements ReadListener {
  private static final int BATCH_BYTES = 1 << 20;
  private static final int BUFFER_BYTES = 32 << 10;

  private final ServletInputStream in;
  private final Exchange exchange;
  private final AsyncContext context;
  private final FileStore files;
  private final FileStore.Sending sending;
  private final long start;
  private final long end;
  private final CompletableFuture<StoredFiles.Stored> done = new CompletableFuture<>();
  private Spool batch = new Spool();
  private long batchStart;
  private boolean storing;
  private boolean allRead;
  private boolean broken;

  private FileUpload(
      ServletInputStream in,
      Exchange exchange,
      FileStore files,
      FileStore.Sending sending,
      long start,
      long end) {
    this.in = in;
    this.exchange = exchange;
    this.context = exchange.startAsync();
    this.files = files;
    this.sending = sending;
    this.start = start;
    this.batchStart = start;
    this.end = end;
  }

  /**
   * {@code end} is where the request's bytes end in the file, or {@link StoredFiles#UNKNOWN_SIZE}.
   */
  static CompletableFuture<StoredFiles.Stored> receive(
      HttpServletRequest request,
      Exchange exchange,
      FileStore files,
      FileStore.Sending sending,
      long start,
      long end) {
    try {
      FileUpload upload =
          new FileUpload(request.getInputStream(), exchange, files, sending, start, end);
      exchange.atEnd(upload::keepWhatArrived);
      exchange.incoming.readWith(upload);
      return upload.done;
    } catch (IOException e) {
      throw cutShort(start);
    }
  }

  /** With an offset, so that a client goes on and does not take the file for refused. */
  private static SuikaException cutShort(long start) {
    return new Refusal(
        ErrorCode.BAD_REQUEST,
        "the body stalled or was cut short; send it again, or ask by HEAD how much has arrived",
        Json.object("offset", start));
  }

  @Override
  public synchronized void onDataAvailable() throws IOException {
    byte[] buffer = new byte[BUFFER_BYTES];
    while (!storing && !broken && !done.isDone() && !allRead && !in.isFinished() && in.isReady()) {
      batch.write(
          buffer,
          0,
          Math.max(
              0, in.read(buffer, 0, (int) Math.min(buffer.length, BATCH_BYTES - batch.size()))));
      long reached = batchStart + batch.size();
      if (end != StoredFiles.UNKNOWN_SIZE && reached > end) {
        batch.close();
        batch = new Spool();
        done.completeExceptionally(
            Refusal.badRequest("the body is longer than Content-Range says"));
      } else if (batch.size() == BATCH_BYTES) {
        store(false);
      }
    }
    if (!storing && !broken && !done.isDone() && (allRead || in.isFinished())) {
      store(true);
    }
  }

  @Override
  public synchronized void onAllDataRead() throws IOException {
    allRead = true;
    onDataAvailable();
  }

  private void store(boolean isLast) {
    Spool bytes = batch;
    long from = batchStart;
    batch = new Spool();
    batchStart += bytes.size();
    storing = true;
    boolean isShort = isLast && end != StoredFiles.UNKNOWN_SIZE && batchStart < end;
    boolean ends =
        batchStart == sending.size() || (isLast && sending.size() == StoredFiles.UNKNOWN_SIZE);
    var unused =
        files
            .write(sending, from, bytes, ends)
            .whenComplete(
                (file, failure) -> {
                  if (failure != null || isShort) {
                    done.completeExceptionally(failure != null ? failure : cutShort(start));
                  } else if (isLast) {
                    done.complete(file);
                  } else {
                    goOn();
                  }
                });
  }

  private void goOn() {
    synchronized (this) {
      storing = false;
      if (broken) {
        keepWhatArrived();
        return;
      }
    }
    try {
      context.start(
          () -> {
            try {
              onDataAvailable();
            } catch (IOException | RuntimeException e) {
              onError(e);
            }
          });
    } catch (IllegalStateException e) {
      // The container has ended the request.
      keepWhatArrived();
    }
  }

  private synchronized void keepWhatArrived() {
    broken = true;
    if (!storing && batch.size() > 0) {
      store(false);
    }
  }

  @Override
  public void onError(Throwable failure) {
    keepWhatArrived();
    exchange.fail(
        () ->
            done.completeExceptionally(
                failure instanceof SuikaException ? failure : cutShort(start)));
  }
}
