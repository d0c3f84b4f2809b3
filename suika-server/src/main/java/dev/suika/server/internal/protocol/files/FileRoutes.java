package dev.suika.server.internal.protocol.files;

import dev.suika.core.ErrorCode;
import dev.suika.core.SuikaException;
import dev.suika.core.internal.Json;
import dev.suika.core.internal.Text;
import dev.suika.server.Caller;
import dev.suika.server.internal.Engine;
import dev.suika.server.internal.files.FileRequest;
import dev.suika.server.internal.files.FileStore;
import dev.suika.server.internal.files.PieceStream;
import dev.suika.server.internal.protocol.Parameters;
import dev.suika.server.internal.protocol.Response;
import dev.suika.server.internal.pull.Cursor;
import dev.suika.server.internal.store.rows.Scope;
import dev.suika.server.internal.store.tables.FilePieces;
import dev.suika.server.internal.store.tables.StoredFiles;
import dev.suika.server.internal.util.Refusal;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * {@code PUT}, {@code HEAD} and {@code GET} of a file. Unlike other routes, these stream their
 * bodies.
 */
public final class FileRoutes {
  public static final String PATH = "/files/{table}/{id}/{name}";

  private static final Pattern PARTS = Pattern.compile("/files/([^/]+)/([^/]+)/([^/]+)/?");
  private static final Pattern CONTENT_RANGE =
      Pattern.compile("bytes (\\d{1,18})-(\\d{1,18})/(\\d{1,18})");
  private static final Pattern RANGE = Pattern.compile("bytes=(\\d{0,18})-(\\d{0,18})");

  private final Engine engine;

  public FileRoutes(Engine engine) {
    this.engine = engine;
  }

  public static boolean matches(String path) {
    return path.startsWith("/files/") && PARTS.matcher(path).matches();
  }

  public static FileRequest wanted(String path, @Nullable String query, Caller caller) {
    String as = Parameters.ofQuery(query).exact("as");
    if (as != null && !caller.admin()) {
      throw new SuikaException(
          ErrorCode.FORBIDDEN, "as needs a token with the claim suika_admin: true");
    }
    Scope.requireUserName(as, "as");
    String[] parts = path.split("/", -1);
    return new FileRequest(
        as != null ? new Caller(as, true) : caller, parts[2], parts[3], parts[4]);
  }

  public CompletableFuture<Response> upload(Transfer request, FileRequest wanted) {
    String type =
        Objects.requireNonNullElse(request.header("Content-Type"), "application/octet-stream");
    if (!Text.isMediaType(type)) {
      throw Refusal.badRequest("Content-Type must be a media type, such as image/jpeg");
    }
    if (!Objects.requireNonNullElse(request.header("Content-Encoding"), "identity")
        .equalsIgnoreCase("identity")) {
      throw Refusal.badRequest(
          "a file is stored as it is sent, so it can have no Content-Encoding");
    }
    long length = request.length();
    long start = 0;
    long end = length < 0 ? StoredFiles.UNKNOWN_SIZE : length;
    long size = end;
    String range = request.header("Content-Range");
    if (range != null) {
      Matcher parts = CONTENT_RANGE.matcher(range);
      if (!parts.matches()) {
        throw badRange();
      }
      start = Long.parseLong(parts.group(1));
      end = Long.parseLong(parts.group(2)) + 1;
      size = Long.parseLong(parts.group(3));
      if (end <= start || end > size || (length >= 0 && length != end - start)) {
        throw badRange();
      }
    }
    FileStore.Sending sending = new FileStore.Sending(wanted, type, size);
    long from = start;
    engine.read(
        wanted.user(),
        sql -> {
          engine.files.admit(sql, sending, from);
          return true;
        });
    return request
        .receive(sending, start, end)
        .thenApply(
            file -> {
              Response answer =
                  Response.json(file.isWhole() ? 200 : 202, Json.object("offset", file.received()));
              return answer.with("Upload-Offset", file.received());
            });
  }

  private static SuikaException badRange() {
    return Refusal.badRequest(
        "Content-Range must be bytes FIRST-LAST/SIZE, within the file and as long as the body");
  }

  public Response download(Transfer request, FileRequest wanted) {
    StoredFiles.Stored file = engine.read(wanted.user(), sql -> engine.files.find(sql, wanted));
    String tag = '"' + file.blob() + '"';
    String cached = Objects.requireNonNullElse(request.header("If-None-Match"), "");
    boolean unchanged = cached.contains(tag) || cached.equals("*");
    Matcher range = RANGE.matcher(Objects.requireNonNullElse(request.header("Range"), ""));
    long from = 0;
    long to = file.size();
    boolean partial =
        !unchanged
            && range.matches()
            && range.end() > "bytes=-".length()
            && tag.equals(Objects.requireNonNullElse(request.header("If-Range"), tag));
    if (partial && range.group(1).isEmpty()) {
      from = Math.max(0, to - Long.parseLong(range.group(2)));
    } else if (partial) {
      from = Long.parseLong(range.group(1));
      to = range.group(2).isEmpty() ? to : Math.min(to, Long.parseLong(range.group(2)) + 1);
    }
    if (partial && from >= to) {
      return Response.json(
              416,
              Json.object(
                  "error",
                  ErrorCode.BAD_REQUEST.wireName(),
                  "message",
                  "the file has " + file.size() + " bytes, and none in that range"))
          .with("Content-Range", "bytes */" + file.size());
    }
    Response answer =
        Response.file(
                unchanged ? 304 : partial ? 206 : 200,
                file.type(),
                to - from,
                new PieceStream(
                    at -> engine.read(wanted.user(), sql -> FilePieces.read(sql, file.blob(), at)),
                    from,
                    to))
            .with("ETag", tag)
            .with("Accept-Ranges", "bytes")
            .with("Upload-Receipt", Cursor.untagged(file.written()))
            // Vary, or the next user of a browser would get it from the cache.
            .with("Cache-Control", "private, max-age=31536000, immutable")
            .with("Vary", "Authorization, Cookie, Origin")
            .with("Content-Disposition", "attachment")
            .with("Content-Security-Policy", "sandbox; default-src 'none'");
    return partial
        ? answer.with("Content-Range", "bytes " + from + "-" + (to - 1) + "/" + file.size())
        : answer;
  }
}
