package dev.suika.server.internal.protocol.admin;

import static java.util.concurrent.CompletableFuture.completedFuture;

import com.fasterxml.jackson.core.JsonGenerator;
import dev.suika.core.internal.Json;
import dev.suika.server.internal.Engine;
import dev.suika.server.internal.feed.FeedPage;
import dev.suika.server.internal.feed.Position;
import dev.suika.server.internal.protocol.Request;
import dev.suika.server.internal.protocol.Response;
import dev.suika.server.internal.pull.Cursor;
import dev.suika.server.internal.pull.Waiters;
import dev.suika.server.internal.schema.ServedSchema;
import dev.suika.server.internal.store.rows.Entry;
import dev.suika.server.internal.store.sql.Sql;
import dev.suika.server.internal.util.Refusal;
import dev.suika.server.internal.util.Spool;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.time.Duration;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** {@code GET /admin/changes}. */
public final class FeedRoute {
  private static final int DEFAULT_LIMIT = 1000;
  private static final int MAX_LIMIT = 100_000;

  /** Readers of the feed take turns as one user, whose name no real one has. */
  private static final String READERS = "\0feed";

  /** Writes the changes of one answer. */
  private static final class Writing implements FeedPage.Reader {
    private final Sql sql;
    private final JsonGenerator out;
    private final Spool raw;
    private boolean any;

    Writing(Sql sql, JsonGenerator out, Spool raw) {
      this.sql = sql;
      this.out = out;
      this.raw = raw;
    }

    @Override
    public void changed(Entry entry) {
      any = true;
      try {
        out.writeStartObject();
        out.writeStringField("table", entry.ref().table());
        out.writeStringField("id", entry.ref().id());
        out.writeStringField("scope", entry.scope());
        Response.writeRecordOrDeleted(sql, out, raw, entry);
        out.writeEndObject();
      } catch (IOException e) {
        throw new UncheckedIOException(e);
      }
    }

    @Override
    public void erased(String hash) {
      any = true;
      Response.writeRaw(out, raw, Json.bytes(Map.of("erased", hash)));
    }
  }

  /** {@code head} is the stamp of its snapshot. */
  private record Page(Response answer, boolean any, Position next, long head) {}

  private final Engine engine;

  public FeedRoute(Engine engine) {
    this.engine = engine;
  }

  public CompletableFuture<Response> changes(Request request) {
    String after = request.parameters.text("after");
    return changes(
        request,
        after == null ? null : Position.parse(after),
        System.nanoTime() + request.timeout(0).toNanos());
  }

  /** A commit may have nothing for the chosen tables, and the wait then goes on. */
  private CompletableFuture<Response> changes(
      Request request, @Nullable Position after, long deadline) {
    Page page =
        engine.read(
            READERS, sql -> read(sql, request, after != null ? after : Position.beginning(sql)));
    long left = deadline - System.nanoTime();
    if (page.any() || left <= 0) {
      return completedFuture(page.answer());
    }
    page.answer().close();
    return engine
        .awaitNews(Waiters.BACKEND, Cursor.untagged(page.head()), Duration.ofNanos(left))
        .thenComposeAsync(
            news ->
                news
                    ? changes(request, page.next(), deadline)
                    : completedFuture(
                        Response.json(
                            200, Json.object("changes", List.of(), "next", page.next().token()))));
  }

  private Page read(Sql sql, Request request, Position from) {
    ServedSchema served = engine.schemas.in(sql);
    Set<String> tables = request.chosenTables(served);
    // A backend may hold records of a table that is now left out, and must drop an erased user's.
    Set<String> leftOut = request.chosenAmong(new HashSet<>(served.removedTables()), served);
    Predicate<Entry> wanted =
        entry ->
            tables.contains(entry.ref().table())
                || (!entry.isLive() && leftOut.contains(entry.ref().table()));
    long limit = request.parameters.number("limit", DEFAULT_LIMIT);
    if (limit == 0) {
      throw Refusal.badRequest("limit must be 1 or more");
    }
    Position[] next = {from};
    boolean[] any = {false};
    Response answer =
        Response.streamed(
            200,
            (out, raw) -> {
              Writing writing = new Writing(sql, out, raw);
              out.writeStartObject();
              out.writeArrayFieldStart("changes");
              next[0] = FeedPage.read(sql, from, wanted, Math.min(limit, MAX_LIMIT), writing);
              any[0] = writing.any;
              out.writeEndArray();
              out.writeStringField("next", next[0].token());
              out.writeEndObject();
            });
    return new Page(answer, any[0], next[0], sql.head().stamp());
  }
}
