package dev.suika.server.internal.linked.push;

import dev.suika.server.internal.store.sql.StoreException;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import org.postgresql.util.PSQLException;
import org.postgresql.util.ServerErrorMessage;

/** Tells the database's refusal of a record from an outage or a lock. */
final class DatabaseRefusal {
  /**
   * The SQLSTATEs that say nothing about the record: of connections, a database that is read-only,
   * conflicts, resources, locks, a shutdown, the system and damaged data. A statement that is
   * cancelled is tried again, so only one that always runs out of time is refused.
   */
  private static final Pattern PASSING =
      Pattern.compile("(08|40|53|58)...|57P0.|25006|25P0.|55006|55P03|XX00[12]");

  /** Those of a statement that does not fit its table, among others. */
  private static final Pattern MISFITS = Pattern.compile("(42|3F|0A)...");

  private DatabaseRefusal() {}

  /**
   * Completes a sentence that starts with the record's name, or is null for another failure. The
   * error's detail may quote other users' rows, so it is left out.
   */
  static @Nullable String reason(StoreException failure) {
    ServerErrorMessage error =
        failure.getCause() instanceof PSQLException cause ? cause.getServerErrorMessage() : null;
    if (error == null
        || (PASSING.matcher(failure.state()).matches()
            && !"exec_stmt_raise".equals(error.getRoutine()))) {
      return null;
    }
    String message = String.valueOf(error.getMessage());
    String constraint = error.getConstraint();
    return "was refused by the database: "
        + message
        + (constraint == null || message.contains(constraint) ? "" : " (" + constraint + ")");
  }

  static boolean mayBeMisfit(StoreException failure) {
    return MISFITS.matcher(failure.state()).matches();
  }
}
