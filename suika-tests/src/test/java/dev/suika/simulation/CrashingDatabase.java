package dev.suika.simulation;

import dev.suika.core.ErrorCode;
import dev.suika.core.SuikaException;
import dev.suika.server.internal.store.sql.Database;
import dev.suika.server.internal.store.sql.Head;
import dev.suika.server.internal.store.sql.Sql;
import java.util.function.Function;

/** A real store whose next write can be cut off just before its commit, or just after. */
final class CrashingDatabase implements Database {
  enum Crash {
    NONE,
    BEFORE_COMMIT,
    AFTER_COMMIT
  }

  volatile Crash next = Crash.NONE;
  private final Database real;

  CrashingDatabase(Database real) {
    this.real = real;
  }

  @Override
  public <T> T write(Function<Sql, T> work) {
    T result = real.write(sql -> crashAt(Crash.BEFORE_COMMIT, work.apply(sql)));
    return crashAt(Crash.AFTER_COMMIT, result);
  }

  private <T> T crashAt(Crash moment, T result) {
    if (next == moment) {
      throw new SuikaException(ErrorCode.UNAVAILABLE, "the server crashed");
    }
    return result;
  }

  @Override
  public <T> T read(Function<Sql, T> work) {
    return real.read(work);
  }

  @Override
  public Head head() {
    return real.head();
  }

  @Override
  public int nextTag(Sql sql) {
    return real.nextTag(sql);
  }

  @Override
  public int readers() {
    return real.readers();
  }

  @Override
  public int writers() {
    return real.writers();
  }

  @Override
  public void announce() {
    real.announce();
  }

  @Override
  public void watch(Runnable wake) {
    real.watch(wake);
  }

  @Override
  public void close() {
    real.close();
  }
}
