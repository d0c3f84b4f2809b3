package dev.suika.client.internal.files;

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
import java.util.Arrays;
import java.util.Objects;
import okhttp3.Headers;
import okhttp3.MediaType;
import okhttp3.RequestBody;
import okhttp3.Response;
import okio.BufferedSink;
import org.jspecify.annotations.Nullable;

/** Moves one file at a time, from where an earlier try stopped. */
final class FileRequests {
  /** Below the limits of common proxies. */
  private static final long PIECE_BYTES = 8 << 20;

  private static final int BUFFER_BYTES = 64 << 10;
  private static final int MAX_SETBACKS = 5;

  private final LocalDatabase database;
  private final Copies copies;
  private final Http http;
  private final FileProgress progress;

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
   * the server's record does not name it.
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
        throw Http.refusal(answer);
      }
      offset = number(answer, "Upload-Offset");
    }
    if (offset < 0) {
      return copy;
    }
    try {
      upload(copy, offset);
      return copy.in(FileRows.State.UNCONFIRMED);
    } catch (SuikaException e) {
      if (!Arrays.asList(
              ErrorCode.FORBIDDEN,
              ErrorCode.TOO_LARGE,
              ErrorCode.CONFLICT,
              ErrorCode.NOT_FOUND,
              ErrorCode.BAD_REQUEST,
              ErrorCode.STORAGE)
          .contains(e.code())) {
        throw e;
      }
      HeldChange refusal =
          new HeldChange(
              copy.table(),
              copy.id(),
              e.code(),
              "its file " + copy.name() + " was not uploaded: " + e.getMessage(),
              null);
      return new FileRows.Copy(
          copy.table(), copy.id(), copy.name(), copy.type(), copy.state(), refusal);
    }
  }

  private void upload(FileRows.Copy copy, long from) throws IOException {
    File path = copies.pathOf(copy).toFile();
    if (!path.isFile()) {
      throw new SuikaException(ErrorCode.STORAGE, "its copy on this device is gone");
    }
    long size = path.length();
    long offset = from < size ? from : 0;
    for (int setbacks = 0; setbacks < MAX_SETBACKS; ) {
      long end = Math.min(size, offset + PIECE_BYTES);
      String[] range =
          size == 0
              ? new String[0]
              : new String[] {"Content-Range", "bytes " + offset + "-" + (end - 1) + "/" + size};
      try (Response answer = send("PUT", copy, piece(copy, path, offset, end), range)) {
        long reached = number(answer, "Upload-Offset");
        if (reached < 0 || reached > size || (answer.code() == 200) != (reached == size)) {
          throw Http.refusal(answer);
        }
        if (reached == size) {
          return;
        }
        setbacks += reached <= offset ? 1 : 0;
        offset = reached;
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
      if (answer.code() != 206) {
        Files.deleteIfExists(path);
      }
      long total = (answer.code() == 206 ? had : 0) + answer.body().contentLength();
      FileRows.Copy typed =
          new FileRows.Copy(
              copy.table(),
              copy.id(),
              copy.name(),
              Objects.toString(answer.header("Content-Type"), copy.type()),
              FileRows.State.PARTIAL,
              null);
      database.write(() -> database.files().update(typed));
      copies.append(
          copy,
          answer.body().byteStream(),
          size -> progress.advanced(copy.name(), false, size, total));
      return typed.in(FileRows.State.UNCONFIRMED);
    }
  }
}
