package dev.suika.server.internal.store.postgres.connections;

import dev.suika.server.internal.util.Waiting;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.function.Consumer;

/** A connection that is borrowed from the pool, under the eye of the {@link Watchdog}. */
public final class Lease implements AutoCloseable {
  private final Connection connection;
  private final Consumer<Lease> returned;
  private final Waiting waiting = new Waiting();
  private volatile int backend;

  Lease(Connection connection, int backend, Consumer<Lease> returned) {
    this.backend = backend;
    this.connection = connection;
    this.returned = returned;
  }

  public Connection connection() {
    return connection;
  }

  /** Each call that needs an answer must go through this. */
  public Waiting waiting() {
    return waiting;
  }

  /**
   * Runs statements whose last selects {@code pg_backend_pid()}. Behind a pooler, only a
   * transaction has a backend of its own.
   */
  public void begin(String statements) throws SQLException {
    connection.setAutoCommit(false);
    try (PreparedStatement begin = connection.prepareStatement(statements)) {
      boolean hasRows = waiting.during(begin::execute);
      while (!hasRows) {
        hasRows = begin.getMoreResults();
      }
      try (ResultSet row = begin.getResultSet()) {
        row.next();
        backend = row.getInt(1);
      }
    }
  }

  public void commit() throws SQLException {
    waiting.during(
        () -> {
          connection.commit();
          return true;
        });
  }

  public void rollBack() {
    try {
      waiting.during(
          () -> {
            connection.rollback();
            return true;
          });
    } catch (SQLException e) {
      // The connection is lost, and its transaction with it. The first failure says why.
    }
  }

  /** The process that serves this connection, or 0 if that is not known. */
  int backend() {
    return backend;
  }

  /** Fails the call that is under way. The pool then drops the connection. */
  public void cut() {
    try {
      connection.abort(Runnable::run);
    } catch (SQLException e) {
      // It is closed already.
    }
  }

  @Override
  public void close() throws SQLException {
    returned.accept(this);
    connection.close();
  }
}
