package dev.suika.server.internal.util;

import dev.suika.core.ErrorCode;
import dev.suika.core.internal.Json;
import java.time.Clock;
import java.util.HashMap;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;

/**
 * How much each user has stored through this node in their current day, which begins with its first
 * write.
 */
public final class DailyQuota {
  private static final long DAY_MILLIS = TimeUnit.DAYS.toMillis(1);
  private static final int MIN_SWEPT_USERS = 1000;

  private record Day(long began, long bytes) {
    /** A clock that is set back must not make it longer. */
    boolean isOver(long now) {
      return now < began || now >= began + DAY_MILLIS;
    }
  }

  private final Map<String, Day> days = new HashMap<>();
  private final long limit;
  private final Clock clock;
  private int sweepAt = MIN_SWEPT_USERS;

  public DailyQuota(long limit, Clock clock) {
    this.limit = limit;
    this.clock = clock;
  }

  /** The write that passes the limit is still taken, so that none is too large for every day. */
  public void require(String user, BooleanSupplier storesNothing) {
    long now = clock.millis();
    Day day = dayOf(user);
    if (day != null && day.bytes() >= limit && !day.isOver(now) && !storesNothing.getAsBoolean()) {
      throw new Refusal(
          ErrorCode.TOO_MANY_REQUESTS,
          "this user has passed the limit of " + limit + " bytes stored in a day",
          Json.object("retryAfter", (day.began() + DAY_MILLIS - now + 999) / 1000));
    }
  }

  private synchronized @Nullable Day dayOf(String user) {
    return days.get(user);
  }

  public synchronized void count(String user, long bytes) {
    long now = clock.millis();
    days.merge(
        user,
        new Day(now, bytes),
        (old, fresh) -> old.isOver(now) ? fresh : new Day(old.began(), old.bytes() + bytes));
    if (days.size() > sweepAt) {
      days.values().removeIf(day -> day.isOver(now));
      sweepAt = MIN_SWEPT_USERS + 2 * days.size();
    }
  }
}
