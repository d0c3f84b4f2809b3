package dev.suika.client.internal.files;

import static java.util.Objects.requireNonNull;

import dev.suika.client.FileProgress;
import dev.suika.client.HeldChange;
import dev.suika.client.internal.database.LocalDatabase;
import dev.suika.client.internal.database.state.FileRows;
import dev.suika.client.internal.http.Http;
import dev.suika.core.ErrorCode;
import dev.suika.core.SuikaException;
import java.io.File;
import java.io.IOException;
import java.io.RandomAccessFile;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.EnumSet;
import java.util.Objects;
import java.util.Set;
import okhttp3.Headers;
import okhttp3.MediaType;
import okhttp3.RequestBody;
import okhttp3.Response;
import okhttp3.ResponseBody;
import okio.BufferedSink;
import org.jspecify.annotations.Nullable;

/** Moves one file at a time, from where an earlier try stopped. */
final class FileRequests {
  /** Below the limits of common proxies. */
  private static final long PIECE_BYTES = 8 << 20;

  private static final long SAFE_PIECE_BYTES = 1 << 20;
  private static final long MIN_PIECE_BYTES = 16 << 10;
  private static final Set<ErrorCode> LASTING =
      EnumSet.of(
          ErrorCode.FORBIDDEN,
          ErrorCode.TOO_LARGE,
          ErrorCode.CONFLICT,
          ErrorCode.NOT_FOUND,
          ErrorCode.BAD_REQUEST,
          ErrorCode.STORAGE);
  private static final int BUFFER_BYTES = 64 << 10;
  private static final int MAX_SETBACKS = 5;

  private final LocalDatabase database;
  private final Copies copies;
  private final Http http;
  private final FileProgress progress;
  private long pieceBytes = PIECE_BYTES;
  private @Nullable SuikaException brokeOff;

  FileRequests(LocalDatabase database, Copies copies, Http http, FileProgress progress) {
    this.database = database;
    this.copies = copies;
    this.http = http;
    this.progress = progress;
  }

  private Response send(
      String method, FileRows.Copy copy, @Nullable RequestBody body, String... headers)
      throws IOException {
    return http.send(
        method,
        "files/" + copy.table() + "/" + copy.id() + "/" + copy.name(),
        body,
        Headers.of(headers));
  }

  /** Negative if the answer has none. */
  private static long number(Response answer, String header) {
    String text = answer.header(header);
    return text != null && text.matches("\\d{1,18}") ? Long.parseLong(text) : -1;
  }

  /**
   * Makes sure that the server has a copy, and returns how that then stands. It is unchanged while
   * the server's record does not name it. It throws only if the server cannot be asked: what fails
   * in one file's upload must not hold up the next.
   */
  FileRows.Copy settle(FileRows.Copy copy) throws IOException {
    long cursor = database.state().cursor();
    long offset;
    try (Response answer = send("HEAD", copy, null)) {
      long receipt = number(answer, "Upload-Receipt");
      if (answer.code() == 200 && receipt >= 0) {
        return copy.in(cursor >= receipt ? FileRows.State.STORED : FileRows.State.UNCONFIRMED);
      }
      if (answer.code() != 404) {
        SuikaException refusal = Http.refusal(answer);
        if (answer.code() == 500) {
          brokeOff = refusal;
          return copy;
        }
        if (!LASTING.contains(refusal.code())) {
          throw refusal;
        }
        return refused(copy, refusal);
      }
      offset = number(answer, "Upload-Offset");
    }
    try {
      if (offset >= 0) {
        upload(copy, offset);
        return copy.in(FileRows.State.UNCONFIRMED);
      }
    } catch (IOException e) {
      brokeOff = brokeOff(e);
    } catch (SuikaException e) {
      if (LASTING.contains(e.code())) {
        return refused(copy, e);
      }
      brokeOff = e;
    }
    return copy;
  }

  private static FileRows.Copy refused(FileRows.Copy copy, SuikaException why) {
    String message = "its file " + copy.name() + " was not uploaded: " + why.getMessage();
    return new FileRows.Copy(
        copy.table(),
        copy.id(),
        copy.name(),
        copy.type(),
        copy.state(),
        new HeldChange(copy.table(), copy.id(), why.code(), message, null));
  }

  static SuikaException brokeOff(IOException e) {
    return new SuikaException(
        ErrorCode.OFFLINE, "a file's transfer broke off: " + e.getMessage(), e);
  }

  void throwIfAnyBrokeOff() {
    if (brokeOff != null) {
      throw brokeOff;
    }
  }

  private void upload(FileRows.Copy copy, long from) throws IOException {
    File path = copies.pathOf(copy).toFile();
    if (!path.isFile() || !path.canRead()) {
      throw new SuikaException(
          ErrorCode.STORAGE, "its copy on this device is gone, or cannot be read");
    }
    long size = path.length();
    long offset = from < size ? from : 0;
    for (int setbacks = 0; setbacks < MAX_SETBACKS; ) {
      long end = Math.min(size, offset + pieceBytes);
      String[] range =
          size == 0
              ? new String[0]
              : new String[] {"Content-Range", "bytes " + offset + "-" + (end - 1) + "/" + size};
      try (Response answer = send("PUT", copy, piece(copy, path, offset, end), range)) {
        // The server's own 413 is JSON, and is about the whole file.
        if (answer.code() == 413
            && end - offset > MIN_PIECE_BYTES
            && !String.valueOf(answer.header("Content-Type")).contains("json")) {
          pieceBytes = (end - offset) / 2;
          continue;
        }
        long reached = number(answer, "Upload-Offset");
        if (reached < 0 || reached > size || (answer.code() == 200) != (reached == size)) {
          throw Http.refusal(answer);
        }
        if (reached == size) {
          return;
        }
        setbacks += reached <= offset ? 1 : 0;
        offset = reached;
      } catch (IOException e) {
        // A proxy may hang up on a large body before its 413 is read.
        if (end - offset <= SAFE_PIECE_BYTES) {
          throw e;
        }
        pieceBytes = SAFE_PIECE_BYTES;
      }
    }
    throw new SuikaException(ErrorCode.UNAVAILABLE, "the server keeps losing the pieces of a file");
  }

  private RequestBody piece(FileRows.Copy copy, File path, long from, long to) {
    return new RequestBody() {
      @Override
      public @Nullable MediaType contentType() {
        return MediaType.parse(copy.type());
      }

      @Override
      public long contentLength() {
        return to - from;
      }

      @Override
      public void writeTo(BufferedSink out) throws IOException {
        try (RandomAccessFile in = new RandomAccessFile(path, "r")) {
          byte[] buffer = new byte[BUFFER_BYTES];
          in.seek(from);
          for (long done = from; done < to; ) {
            int count = (int) Math.min(buffer.length, to - done);
            in.readFully(buffer, 0, count);
            out.write(buffer, 0, count);
            done += count;
            progress.advanced(copy.name(), true, done, in.length());
          }
        }
      }
    };
  }

  /** Completes a partial copy, and returns it with its type. */
  FileRows.Copy download(FileRows.Copy copy) throws IOException {
    Path path = copies.pathOf(copy);
    long had = path.toFile().length();
    try (Response answer =
        had == 0
            ? send("GET", copy, null, "Accept-Encoding", "identity")
            : send("GET", copy, null, "Range", "bytes=" + had + "-")) {
      if (answer.code() == 416 && had > 0) {
        if (!("bytes */" + had).equals(answer.header("Content-Range"))) {
          Files.delete(path);
          return download(copy);
        }
        return copy.in(FileRows.State.UNCONFIRMED);
      }
      // A captive portal's page must not become the photo.
      if (!answer.isSuccessful() || number(answer, "Upload-Receipt") < 0) {
        throw Http.refusal(answer);
      }
      long from = answer.code() == 206 ? had : 0;
      ResponseBody body = requireNonNull(answer.body());
      long total = from + body.contentLength();
      FileRows.Copy typed =
          new FileRows.Copy(
              copy.table(),
              copy.id(),
              copy.name(),
              Objects.toString(answer.header("Content-Type"), copy.type()),
              FileRows.State.PARTIAL,
              null);
      database.write(() -> database.files().replace(copy, typed));
      copies.write(
          copy,
          from,
          body.byteStream(),
          size -> progress.advanced(copy.name(), false, size, total));
      return typed.in(FileRows.State.UNCONFIRMED);
    }
  }
}
