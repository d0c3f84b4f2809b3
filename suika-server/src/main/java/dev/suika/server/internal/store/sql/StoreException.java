package dev.suika.server.internal.store.sql;

import dev.suika.core.ErrorCode;
import dev.suika.core.SuikaException;
import java.sql.SQLException;
import java.sql.SQLTransientConnectionException;

/** The database failed. The transaction stored nothing, unless its commit is what failed. */
public final class StoreException extends SuikaException {
  private static final long serialVersionUID = 1L;

  private final boolean contention;
  private final boolean outage;
  private final String state;

  public StoreException(SQLException cause, boolean contention) {
    super(ErrorCode.UNAVAILABLE, "the database failed: " + reason(cause), cause);
    this.contention = contention;
    this.state = String.valueOf(cause.getSQLState());
    this.outage =
        cause instanceof SQLTransientConnectionException
            || state.startsWith("08")
            || state.startsWith("57P")
            || isReadOnly();
  }

  /** The SQLSTATE. */
  public String state() {
    return state;
  }

  public boolean isReadOnly() {
    return state.equals("25006");
  }

  /** Whether it gave up waiting for a lock that another transaction holds. */
  public boolean isLockTimeout() {
    return state.equals("55P03");
  }

  /** Whether the database is out of reach, whatever is asked of it. */
  public boolean isOutage() {
    return outage;
  }

  /** Whether it only lost a race with another transaction. */
  public boolean isContention() {
    return contention;
  }

  /** The first line only: PostgreSQL's later ones can quote a row. */
  public static String reason(SQLException e) {
    SQLException root = e.getCause() instanceof SQLException inner ? inner : e;
    return String.valueOf(root.getMessage()).lines().findFirst().orElse("");
  }
}
