package dev.suika.server.internal.purge;

import dev.suika.server.internal.files.FilePurge;
import dev.suika.server.internal.schema.SchemaCache;
import dev.suika.server.internal.store.sql.Database;
import dev.suika.server.internal.store.sql.Head;
import dev.suika.server.internal.store.sql.Sql;
import dev.suika.server.internal.store.tables.CommitLog;
import dev.suika.server.internal.store.tables.Entries;
import dev.suika.server.internal.store.tables.Pushes;
import dev.suika.server.internal.store.tables.Scopes;
import java.time.Clock;
import java.time.Duration;
import java.util.List;

/** Drops old tombstones, log and ids of pushes, in short transactions beside live traffic. */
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

  /** One that was cut short is finished by the next. */
  public static Dropped purge(
      Database database, SchemaCache schemas, Clock clock, Duration olderThan) {
    // Cursors expire first, so no pull can take a half-purged scope for a whole one.
    long cutoff =
        database.write(
            sql -> {
              Head head = mark(sql, Head.now(clock));
              // Stamps never fall, so after a clock that was ahead they overstate every age.
              long now =
                  olderThan.isZero() ? head.stamp() : Math.min(head.stamp(), Head.now(clock));
              long until = now - olderThan.toMillis() * Head.STAMPS_PER_MILLI;
              if (until > head.firstStamp()) {
                head.expire(sql, until - 1, 0, until / Head.STAMPS_PER_MILLI + 1);
              }
              return sql.head().purgedStamp();
            });
    // Before the tombstones, which keep others from taking a deleted record's id, and its files
    // with it.
    long files =
        cutoff > 0
            ? new FilePurge(database, schemas, cutoff, Head.now(clock), olderThan.isZero()).run()
            : 0;
    long dropped = cutoff > 0 ? purgeScope(database, schemas, CommitLog.ERASED_SCOPE, cutoff) : 0;
    List<String> scopes = List.of(CommitLog.NO_SCOPE);
    while (cutoff > 0 && !scopes.isEmpty()) {
      for (String scope : scopes) {
        dropped += purgeScope(database, schemas, scope, cutoff);
      }
      String last = scopes.get(scopes.size() - 1);
      scopes = database.read(sql -> Scopes.namesAfter(sql, last, Entries.BLOCK));
    }
    for (int ids = ROWS_PER_TRANSACTION; cutoff > 0 && ids == ROWS_PER_TRANSACTION; ) {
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
