package dev.suika.server.internal.protocol;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.core.JsonGenerator;
import dev.suika.core.SuikaException;
import dev.suika.core.internal.Json;
import dev.suika.server.internal.pull.Chunks;
import dev.suika.server.internal.store.rows.Entry;
import dev.suika.server.internal.store.sql.Sql;
import dev.suika.server.internal.util.Refusal;
import dev.suika.server.internal.util.Spool;
import java.io.IOException;
import java.io.InputStream;
import java.io.SequenceInputStream;
import java.io.UncheckedIOException;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** An answer, whose parts may wait in temporary files until it is closed. */
public final class Response implements AutoCloseable {
  public static final String JSON = "application/json";
  private static final Map<String, String> HEADERS_OF_DETAILS =
      Map.of("offset", "Upload-Offset", "retryAfter", "Retry-After");

  /** Writes a body. */
  public interface Body {
    void write(JsonGenerator out, Spool raw) throws IOException;
  }

  private final int status;
  private final String type;
  private final List<Spool> parts;
  private final Map<String, String> headers = new LinkedHashMap<>();
  private @Nullable InputStream file;
  private long fileBytes;

  public Response(int status, List<Spool> parts) {
    this(status, JSON, parts);
  }

  private Response(int status, String type, List<Spool> parts) {
    this.status = status;
    this.type = type;
    this.parts = parts;
  }

  public static Response json(int status, Object value) {
    return new Response(status, List.of(Spool.of(Json.bytes(value))));
  }

  /** Bytes that are read as they are sent, and are never zipped. */
  public static Response file(int status, String type, long size, InputStream bytes) {
    Response response = new Response(status, type, List.of());
    response.file = bytes;
    response.fileBytes = size;
    return response;
  }

  /** Sets a header, and returns this answer. */
  public Response with(String name, Object value) {
    headers.put(name, value.toString());
    return this;
  }

  public Map<String, String> headers() {
    return headers;
  }

  public boolean isFile() {
    return file != null;
  }

  public static Response text(String type, String text) {
    return new Response(200, type, List.of(Spool.of(text.getBytes(UTF_8))));
  }

  public static Response error(SuikaException error) {
    Map<String, @Nullable Object> body =
        Json.object("error", error.code().wireName(), "message", error.getMessage());
    if (error instanceof Refusal refusal) {
      body.putAll(refusal.details());
    }
    int status =
        switch (error.code()) {
          case BAD_REQUEST -> 400;
          case UNAUTHORIZED -> 401;
          case FORBIDDEN -> 403;
          case NOT_FOUND, NOT_UPLOADED -> 404;
          case CONFLICT -> 409;
          case TOO_LARGE -> 413;
          case SCHEMA_TOO_NEW -> 422;
          case TOO_MANY_REQUESTS -> 429;
          case UNAVAILABLE -> 503;
          default -> 500;
        };
    Response answer = json(status, body);
    HEADERS_OF_DETAILS.forEach(
        (detail, header) -> {
          Object value = body.get(detail);
          if (value != null) {
            answer.with(header, value);
          }
        });
    return answer;
  }

  public static Response streamed(int status, Body body) {
    Spool spool = new Spool();
    try (JsonGenerator out =
        Json.FACTORY.createGenerator(spool).disable(JsonGenerator.Feature.AUTO_CLOSE_TARGET)) {
      body.write(out, spool);
    } catch (IOException | RuntimeException e) {
      spool.close();
      throw e instanceof RuntimeException unchecked ? unchecked : new IllegalStateException(e);
    }
    return new Response(status, List.of(spool));
  }

  /** Writes stored JSON as the next value, or the next elements, without reading it again. */
  public static void writeRaw(JsonGenerator out, Spool raw, byte[] json) {
    try {
      out.writeRawValue("");
      out.flush();
      raw.write(json);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** Writes an entry's {@code record}, or {@code deleted}, as the next field. */
  public static void writeRecordOrDeleted(Sql sql, JsonGenerator out, Spool raw, Entry entry)
      throws IOException {
    if (entry.isLive()) {
      out.writeFieldName("record");
      Chunks.withData(sql, entry, json -> writeRaw(out, raw, json));
    } else {
      out.writeBooleanField("deleted", true);
    }
  }

  public int status() {
    return status;
  }

  public String type() {
    return type;
  }

  public long size() {
    return fileBytes + parts.stream().mapToLong(Spool::unread).sum();
  }

  public InputStream input() {
    return file != null
        ? file
        : new SequenceInputStream(
            Collections.enumeration(parts.stream().map(Spool::input).toList()));
  }

  @Override
  public void close() {
    parts.forEach(Spool::close);
  }
}
