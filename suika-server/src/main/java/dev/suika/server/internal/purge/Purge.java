package dev.suika.server.internal.purge;

import dev.suika.server.internal.files.FilePurge;
import dev.suika.server.internal.schema.SchemaCache;
import dev.suika.server.internal.store.sql.Database;
import dev.suika.server.internal.store.sql.Head;
import dev.suika.server.internal.store.sql.Sql;
import dev.suika.server.internal.store.tables.CommitLog;
import dev.suika.server.internal.store.tables.Entries;
import dev.suika.server.internal.store.tables.Invitations;
import dev.suika.server.internal.store.tables.Pushes;
import dev.suika.server.internal.store.tables.Scopes;
import java.time.Clock;
import java.time.Duration;
import java.util.List;
import java.util.function.ToLongFunction;

/**
 * Drops old tombstones, log and ids of pushes, and expired invitations, in short transactions
 * beside live traffic.
 */
public final class Purge {
  private static final int ROWS_PER_TRANSACTION = 2000;

  private Purge() {}

  /** Expires every cursor, and drops nothing. Returns the new {@code fullSyncBefore}. */
  public static long forceFullSync(Database database, Clock clock) {
    return database.write(sql -> forceFullSync(sql, Head.now(clock)));
  }

  public static long forceFullSync(Sql sql, long now) {
    Head head = mark(sql, now);
    head.expire(sql, 0, head.stamp(), head.stamp() / Head.STAMPS_PER_MILLI + 1);
    return sql.head().fullSyncBefore();
  }

  /** A stamp that is not before any time that a device was told, wherever the clock stands. */
  private static Head mark(Sql sql, long now) {
    return CommitLog.mark(sql, Math.max(now, sql.head().fullSyncBefore() * Head.STAMPS_PER_MILLI));
  }

  /** How much a purge dropped. */
  public record Dropped(long tombstones, long files) {}

  /** The first stamp that a purge at this stamp keeps. */
  private static long until(long stamp, Clock clock, Duration olderThan) {
    // Stamps never fall, so after a clock that was ahead they overstate every age.
    long now = olderThan.isZero() ? stamp : Math.min(stamp, Head.now(clock));
    return now - olderThan.toMillis() * Head.STAMPS_PER_MILLI;
  }

  /** Counts what a purge would drop now, and changes nothing. */
  public static Dropped survey(
      Database database, SchemaCache schemas, Clock clock, Duration olderThan) {
    Head head = database.head();
    long until = until(Math.max(head.stamp() + 1, Head.now(clock)), clock, olderThan);
    long cutoff = Math.max(head.purgedStamp(), until > head.firstStamp() ? until - 1 : 0);
    return cutoff == 0
        ? new Dropped(0, 0)
        : new Dropped(
            sumOverScopes(
                database,
                scope ->
                    database.read(
                        sql ->
                            Entries.countTombstones(
                                sql,
                                scope,
                                CommitLog.usnAt(sql, scope, cutoff),
                                schemas.in(sql).removedTables()))),
            new FilePurge(database, schemas, cutoff, Head.now(clock), olderThan.isZero())
                .run(true));
  }

  private static long sumOverScopes(Database database, ToLongFunction<String> count) {
    long sum = 0;
    for (List<String> scopes = List.of(CommitLog.NO_SCOPE); !scopes.isEmpty(); ) {
      sum += scopes.stream().mapToLong(count).sum();
      String last = scopes.get(scopes.size() - 1);
      scopes = database.read(sql -> Scopes.namesAfter(sql, last, Entries.BLOCK));
    }
    return sum;
  }

  /** One that was cut short is finished by the next. */
  public static Dropped purge(
      Database database, SchemaCache schemas, Clock clock, Duration olderThan) {
    // Cursors expire first, so no pull can take a half-purged scope for a whole one.
    long cutoff =
        database.write(
            sql -> {
              Invitations.dropExpired(sql, clock.millis());
              Head head = mark(sql, Head.now(clock));
              long until = until(head.stamp(), clock, olderThan);
              if (until > head.firstStamp()) {
                head.expire(sql, until - 1, 0, until / Head.STAMPS_PER_MILLI + 1);
              }
              return sql.head().purgedStamp();
            });
    if (cutoff == 0) {
      return new Dropped(0, 0);
    }
    // Before the tombstones, which keep others from taking a deleted record's id, and its files
    // with it.
    long files =
        new FilePurge(database, schemas, cutoff, Head.now(clock), olderThan.isZero()).run(false);
    long dropped =
        purgeScope(database, schemas, CommitLog.ERASED_SCOPE, cutoff)
            + sumOverScopes(database, scope -> purgeScope(database, schemas, scope, cutoff));
    for (int ids = ROWS_PER_TRANSACTION; ids == ROWS_PER_TRANSACTION; ) {
      ids = database.write(sql -> Pushes.dropUpTo(sql, cutoff, ROWS_PER_TRANSACTION));
    }
    return new Dropped(dropped, files);
  }

  private static long purgeScope(
      Database database, SchemaCache schemas, String scope, long cutoff) {
    long upTo = database.read(sql -> CommitLog.usnAt(sql, scope, cutoff));
    long dropped = 0;
    for (long done = 0; done < upTo; ) {
      long after = done;
      long end =
          database.read(sql -> Entries.endOfRun(sql, scope, after, upTo, ROWS_PER_TRANSACTION));
      dropped +=
          database.write(
              sql -> {
                Scopes.lock(sql, List.of(scope));
                // No device has been sent the deletes in a removed table.
                return Entries.dropTombstones(
                    sql, scope, after, end, schemas.in(sql).removedTables());
              });
      done = end;
    }
    // A scope's newest line before the cutoff stays: later cursors find their USN there.
    long kept = scope.equals(CommitLog.NO_SCOPE) || scope.equals(CommitLog.ERASED_SCOPE) ? 1 : upTo;
    int lines = kept == 0 ? 0 : ROWS_PER_TRANSACTION;
    while (lines == ROWS_PER_TRANSACTION) {
      lines = database.write(sql -> CommitLog.drop(sql, scope, cutoff, kept, ROWS_PER_TRANSACTION));
    }
    return dropped;
  }
}
