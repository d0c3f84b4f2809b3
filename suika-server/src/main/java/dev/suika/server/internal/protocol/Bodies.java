package dev.suika.server.internal.protocol;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.core.JsonFactory;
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
import java.io.IOException;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Supplier;

/** Reads request bodies as JSON, within the limits and within a budget of heap. */
public final class Bodies {

  private static final long SMALL_BYTES = 1 << 20;
  private static final long TINY_BYTES = 16 << 10;
  private static final int HEAP_PER_CHANGE = 400;
  private static final int HEAP_PER_LINKED_CHANGE = 1500;
  private static final int HEAP_PER_TREE_BYTE = 48;
  private static final int SHORTEST_CHANGE_BYTES = 4;
  private static final long BYTES_PER_FACTORY = 4 * SMALL_BYTES;

  /** Reads a body. */
  public interface Reader<T> {
    T read(JsonParser in) throws IOException;
  }

  /**
   * A share of the heap for one write, with the places of the records that are too large to read.
   */
  public record HeapShare(Runnable release, Set<Long> oversized) {
    public boolean isOversized(JsonParser in) {
      return !oversized.isEmpty() && oversized.contains(Survey.offset(in));
    }
  }

  private final Limits limits;
  private final HeapBudget budget = new HeapBudget();
  private final AtomicLong parsedBytes = new AtomicLong();
  private volatile JsonFactory factory;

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
    JsonFactory current = factory;
    // A factory remembers the names that its parsers have met, however long they are.
    if (parsedBytes.addAndGet(body.size()) > BYTES_PER_FACTORY) {
      parsedBytes.set(0);
      factory = current.rebuild().build();
    }
    try (JsonParser in = current.createParser(body.input())) {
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

  /** Takes heap for a body that is never large, and is read whole, until the work on it is done. */
  public <T> T whileSmall(Request request, Supplier<T> work) {
    if (request.body.size() > 4 * SMALL_BYTES) {
      throw Refusal.bodyTooLarge(4 * SMALL_BYTES);
    }
    Runnable release = budget.take(request, request.body.size() * HEAP_PER_TREE_BYTE);
    try {
      return work.get();
    } finally {
      release.run();
    }
  }

  /** Reads into maps and lists. Call it within {@link #whileSmall}. */
  public Map<?, ?> readSmall(Spool body) {
    return read(
        body,
        in -> {
          Map<?, ?> map = (Map<?, ?>) requireNonNull(Json.tree(in));
          Json.expectEnd(in);
          return map;
        });
  }

  /** Takes heap for a write, before any of its body is read. */
  public HeapShare reserve(Request request, boolean mayBeLinked) {
    long size = request.body.size();
    int perChange = mayBeLinked ? HEAP_PER_LINKED_CHANGE : HEAP_PER_CHANGE;
    // Where the worst case costs little, the body need not be read twice.
    long worst = size * perChange / SHORTEST_CHANGE_BYTES;
    Runnable release =
        size <= TINY_BYTES && worst < budget.total() / 64
            ? budget.take(request, worst)
            : size <= SMALL_BYTES ? budget.tryTakeSpare(worst) : null;
    if (release != null) {
      return new HeapShare(release, Set.of());
    }
    Survey survey;
    release =
        budget.take(
            request,
            Math.min(size * Survey.HEAP_PER_BYTE, Math.min(Survey.MAX_HEAP, budget.total())));
    try {
      survey = read(request.body, in -> new Survey(in, maxReadBytes()));
    } finally {
      release.run();
    }
    return new HeapShare(budget.take(request, survey.heap(perChange)), survey.oversized);
  }
}
