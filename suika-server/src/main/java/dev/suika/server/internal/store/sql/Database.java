package dev.suika.server.internal.store.sql;

import java.util.function.Function;

/** A store's connections and transactions. Failures are {@link StoreException}s. */
public interface Database extends AutoCloseable {
  /** How many cursor tags there are. */
  int TAGS = 100;

  /** Runs on one snapshot, which no writer disturbs. */
  <T> T read(Function<Sql, T> work);

  /** Returning commits durably; throwing rolls back. */
  <T> T write(Function<Sql, T> work);

  /** Runs statements that need no common snapshot, or that must stand outside a transaction. */
  default <T> T once(Function<Sql, T> work) {
    return read(work);
  }

  /** A head that is no older than any write that had returned when this was called. */
  Head head();

  /** The next cursor tag, from a counter that all nodes share. Called within {@link #read}. */
  int nextTag(Sql sql);

  /** How many reads can run at once. More wait. */
  int readers();

  /** How many write transactions are worth running at once. */
  int writers();

  /** Tells the other nodes, soon, that something was committed. */
  void announce();

  /** Runs {@code wake} whenever another node may have committed, until this is closed. */
  void watch(Runnable wake);

  @Override
  void close();
}
