package dev.suika.server.internal.protocol;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonLocation;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.core.JsonToken;
import com.fasterxml.jackson.core.StreamReadConstraints;
import com.fasterxml.jackson.core.exc.StreamConstraintsException;
import dev.suika.core.ErrorCode;
import dev.suika.core.SuikaException;
import dev.suika.core.internal.Json;
import dev.suika.server.internal.util.Limits;
import dev.suika.server.internal.util.Refusal;
import dev.suika.server.internal.util.Spool;
import dev.suika.server.internal.util.Threads;
import java.io.IOException;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;

/** Reads request bodies as JSON, within the limits and within a budget of heap. */
public final class Bodies {

  private static final long SMALL_BYTES = 1 << 20;
  private static final int HEAP_PER_CHANGE = 400;
  private static final int HEAP_PER_LINKED_CHANGE = 1500;
  private static final int HEAP_PER_RECORD_BYTE = 8;
  private static final int MAX_WAIT_SECONDS = 20;
  private static final int MAX_WAITING = 16;

  /** Reads a body. */
  public interface Reader<T> {
    T read(JsonParser in) throws IOException;
  }

  /**
   * A share of the heap for one write, with the places of the records that are too large to read.
   */
  public record HeapShare(Runnable release, Set<Long> oversized) {
    public boolean isOversized(JsonParser in) {
      return !oversized.isEmpty() && oversized.contains(offset(in));
    }
  }

  private final Limits limits;
  private final JsonFactory factory;
  private final int largeKib =
      (int) Math.min(Integer.MAX_VALUE, Runtime.getRuntime().maxMemory() * 6 / 10 / 1024);
  private final Semaphore large = new Semaphore(largeKib, true);
  private final Semaphore small = new Semaphore(largeKib / 4);

  public Bodies(Limits limits) {
    this.limits = limits;
    this.factory =
        Json.factory(
            StreamReadConstraints.builder()
                .maxNestingDepth(limits.nesting())
                .maxStringLength((int) Math.min(Integer.MAX_VALUE, maxReadBytes()))
                .build());
  }

  /**
   * A larger change is skipped unread. The margin is for what cleaning drops: below it, the cleaned
   * record's own size decides.
   */
  private long maxReadBytes() {
    return limits.recordBytes() + SMALL_BYTES;
  }

  /** Gives the reader a parser that stands on the body's opening brace. */
  public <T> T read(Spool body, Reader<T> reader) {
    try (JsonParser in = factory.createParser(body.input())) {
      if (in.nextToken() != JsonToken.START_OBJECT) {
        throw Refusal.badRequest("the body must be a JSON object");
      }
      return reader.read(in);
    } catch (StreamConstraintsException e) {
      if (String.valueOf(e.getMessage()).contains("nesting")) {
        throw Refusal.badRequest("the JSON passes the nesting limit of " + limits.nesting());
      }
      throw new SuikaException(
          ErrorCode.TOO_LARGE, "a name, an id or a number in the JSON passes its length limit", e);
    } catch (JsonProcessingException e) {
      throw Refusal.badRequest(Json.problem(e));
    } catch (IOException e) {
      throw Refusal.badRequest("invalid JSON: it is not UTF-8 text");
    }
  }

  /** Reads a body that is never large into maps and lists. */
  public Map<?, ?> readSmall(Spool body) {
    if (body.size() > 4 * SMALL_BYTES) {
      throw Refusal.bodyTooLarge(4 * SMALL_BYTES);
    }
    return read(
        body,
        in -> {
          Map<?, ?> map = (Map<?, ?>) requireNonNull(Json.tree(in));
          Json.expectEnd(in);
          return map;
        });
  }

  /** Small writes have their own share, so that they never wait behind a large one. */
  HeapShare reserve(Spool body, boolean mayBeLinked) {
    Set<Long> oversized = new HashSet<>();
    boolean isSmall = body.size() <= SMALL_BYTES;
    long heap =
        isSmall
            ? 2048 + body.size() * HEAP_PER_RECORD_BYTE
            : read(
                body,
                in ->
                    survey(in, oversized, mayBeLinked ? HEAP_PER_LINKED_CHANGE : HEAP_PER_CHANGE));
    int kib = (int) Math.min(Integer.MAX_VALUE, heap / 1024 + 1);
    if (kib > largeKib) {
      throw new Refusal(
          ErrorCode.TOO_LARGE,
          "this push passes the limit of the server's memory; send less at once",
          Json.object("limit", body.size() / (kib / largeKib + 1)));
    }
    Semaphore share = isSmall && small.tryAcquire(kib) ? small : large;
    try {
      if (share == large
          && (large.getQueueLength() >= MAX_WAITING
              || !large.tryAcquire(kib, MAX_WAIT_SECONDS, TimeUnit.SECONDS))) {
        throw new SuikaException(
            ErrorCode.UNAVAILABLE, "the server is busy with other large pushes; try again");
      }
    } catch (InterruptedException e) {
      throw Threads.interrupted(e);
    }
    return new HeapShare(() -> share.release(kib), oversized);
  }

  /**
   * Estimates the heap that a write needs, without reading any string. Changes are what arrays
   * hold.
   */
  private long survey(JsonParser in, Set<Long> oversized, int heapPerChange) throws IOException {
    long changes = 0;
    long largest = 0;
    for (JsonToken token = in.nextToken(); token != null; token = in.nextToken()) {
      boolean element =
          token.isStructStart()
              ? in.getParsingContext().getParent().inArray()
              : !token.isStructEnd() && in.getParsingContext().inArray();
      if (element) {
        long start = offset(in);
        in.skipChildren();
        long size = offset(in) - start;
        changes++;
        if (size > maxReadBytes()) {
          oversized.add(start);
        } else {
          largest = Math.max(largest, size);
        }
      }
    }
    return changes * heapPerChange + largest * HEAP_PER_RECORD_BYTE;
  }

  private static long offset(JsonParser in) {
    JsonLocation at = in.currentTokenLocation();
    return Math.max(at.getByteOffset(), at.getCharOffset());
  }
}
