package dev.suika.server.internal.monitor;

import dev.suika.core.ErrorCode;
import dev.suika.core.SuikaException;
import dev.suika.core.internal.Text;
import dev.suika.server.internal.schema.AsideValues;
import dev.suika.server.internal.store.rows.Ref;
import dev.suika.server.internal.write.change.Author;
import dev.suika.server.internal.write.change.BadId;
import dev.suika.server.internal.write.change.Outcome;
import dev.suika.server.internal.write.change.Write;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.Timer;
import io.micrometer.core.instrument.composite.CompositeMeterRegistry;
import io.micrometer.prometheusmetrics.PrometheusConfig;
import io.micrometer.prometheusmetrics.PrometheusMeterRegistry;
import java.time.Clock;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.StringJoiner;
import java.util.TreeMap;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Hears what one node does, and passes it to the meters, the log and the console. */
public final class Monitor {
  private static final Logger LOG = LoggerFactory.getLogger(Monitor.class);
  private static final int MAX_UNKNOWN_COLUMNS = 1000;
  private static final Duration[] BUCKETS =
      IntStream.of(1, 5, 10, 25, 50, 100, 250, 1000, 5000, 30_000)
          .mapToObj(Duration::ofMillis)
          .toArray(Duration[]::new);

  /** A column that apps send and the schema lacks. */
  public record UnknownColumn(String table, String column) {}

  private record Answered(String route, int status) {}

  public final Traffic traffic;
  public final Refusals refusals = new Refusals();

  private final Clock clock;
  private final PrometheusMeterRegistry prometheus =
      new PrometheusMeterRegistry(PrometheusConfig.DEFAULT);
  private final CompositeMeterRegistry meters = new CompositeMeterRegistry().add(prometheus);
  private final Map<Answered, Timer> timers = new ConcurrentHashMap<>();
  private final Map<UnknownColumn, AtomicLong> unknownColumns = new ConcurrentHashMap<>();

  public Monitor(Clock clock) {
    this.clock = clock;
    this.traffic = new Traffic(clock);
  }

  public MeterRegistry meters() {
    return meters;
  }

  /** Publishes the meters in an app's registry too. */
  public void publishTo(MeterRegistry registry) {
    meters.add(registry);
  }

  /** The meters in Prometheus's text format. */
  public String scrape() {
    return prometheus.scrape();
  }

  public void answered(String route, Traffic.Kind kind, int status, long nanos) {
    timers
        .computeIfAbsent(
            new Answered(route, status),
            key ->
                Timer.builder("suika.requests")
                    .description("The time until a request's answer is ready")
                    .tags("route", route, "status", Integer.toString(status))
                    .serviceLevelObjectives(BUCKETS)
                    .register(meters))
        .record(nanos, TimeUnit.NANOSECONDS);
    traffic.answered(kind, nanos);
  }

  /** Logs one line for a request that failed. Asking for a file that is still due is no failure. */
  public void failed(String route, @Nullable String user, int status, SuikaException error) {
    if (error.code() == ErrorCode.NOT_UPLOADED) {
      return;
    }
    refusals.add(
        new Refusals.Refused(clock.millis(), route, user, null, error.code(), error.getMessage()));
    String line = line(route, user, status + " " + error.getMessage());
    if (status == 500) {
      LOG.error("{}", line, error);
    } else if (status > 500) {
      LOG.warn("{}", line);
    } else {
      LOG.info("{}", line);
    }
  }

  /** Logs one line for the changes that a write rejected, whether or not it stored the others. */
  public void rejected(
      String route, Author author, List<BadId> badIds, List<Outcome.Result> results) {
    Map<ErrorCode, List<Outcome.Result>> byCode = new TreeMap<>();
    for (Outcome.Result result : results) {
      if (result.error() != null) {
        byCode.computeIfAbsent(result.error(), code -> new ArrayList<>()).add(result);
      }
    }
    if (byCode.isEmpty() && badIds.isEmpty()) {
      return;
    }
    StringJoiner causes = new StringJoiner("; ");
    if (!badIds.isEmpty()) {
      causes.add(
          count(route, author, ErrorCode.BAD_REQUEST, badIds.get(0).describe(), badIds.size()));
    }
    byCode.forEach(
        (code, rejected) ->
            causes.add(count(route, author, code, rejected.get(0).describe(), rejected.size())));
    traffic.conflicted(byCode.getOrDefault(ErrorCode.CONFLICT, List.of()).size());
    LOG.info("{}", line(route, author.user(), causes.toString()));
  }

  /** Counts one write's rejections of one kind, and returns them in words. */
  private String count(String route, Author author, ErrorCode code, String first, int changes) {
    String summary = Outcome.summary(first, changes);
    meters.counter("suika.rejected.changes", "error", code.wireName()).increment(changes);
    refusals.add(
        new Refusals.Refused(clock.millis(), route, author.user(), author.device(), code, summary));
    return code.wireName() + ": " + summary;
  }

  /**
   * Logs one line for the records of a write that lost values, as they have too many unknown
   * columns.
   */
  public void overflowed(String route, Author author, List<Ref> records) {
    if (!records.isEmpty()) {
      String summary =
          Outcome.summary(
              records.get(0)
                  + " has more than "
                  + AsideValues.MAX_UNKNOWN_COLUMNS
                  + " unknown columns, and the others were dropped",
              records.size());
      refusals.add(
          new Refusals.Refused(
              clock.millis(), route, author.user(), author.device(), ErrorCode.TOO_LARGE, summary));
      LOG.warn("{}", line(route, author.user(), summary));
    }
  }

  /** Logs one line for each column in which a write's values were replaced by the default. */
  public void replaced(String route, Author author, Collection<Write.Replaced> columns) {
    for (Write.Replaced each : columns) {
      int count = each.changes().cardinality();
      String summary =
          Outcome.summary(
              each.first()
                  + ": the column "
                  + each.column().name()
                  + " must be "
                  + each.column().requirement()
                  + ", so its value was replaced by the default",
              count);
      meters.counter("suika.replaced.values", "table", each.first().table()).increment(count);
      refusals.add(
          new Refusals.Refused(
              clock.millis(),
              route,
              author.user(),
              author.device(),
              ErrorCode.BAD_REQUEST,
              summary));
      LOG.warn("{}", line(route, author.user(), summary));
    }
  }

  private static String line(String route, @Nullable String user, String what) {
    return Text.quote(route)
        + (user == null ? "" : " by " + Text.quote(user))
        + ": "
        + Text.oneLine(what);
  }

  /** Counts a column that the schema lacks, and logs it at the 1st, 10th, 100th time and so on. */
  public void unknownColumn(String table, String column, boolean kept) {
    meters.counter("suika.unknown.columns", "table", table).increment();
    UnknownColumn key = new UnknownColumn(table, Text.quote(column));
    AtomicLong counter =
        unknownColumns.size() < MAX_UNKNOWN_COLUMNS
            ? unknownColumns.computeIfAbsent(key, unused -> new AtomicLong())
            : unknownColumns.get(key);
    long count = counter == null ? 0 : counter.incrementAndGet();
    if (count > 0 && Math.log10((double) count) % 1 == 0) {
      LOG.warn(
          "The schema lacks the column {}.{}, sent in {} record(s); {}",
          table,
          key.column(),
          count,
          kept
              ? "its values are kept aside"
              : "it was dropped, as no column could have its name or value");
    }
  }

  /** How many records had each. Their names are quoted. */
  public Map<UnknownColumn, AtomicLong> unknownColumns() {
    return Collections.unmodifiableMap(unknownColumns);
  }
}
