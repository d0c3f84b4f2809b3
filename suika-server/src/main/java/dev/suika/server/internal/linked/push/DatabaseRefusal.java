package dev.suika.server.internal.linked.push;

import dev.suika.server.internal.store.sql.StoreException;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import org.postgresql.util.PSQLException;
import org.postgresql.util.ServerErrorMessage;

/** Tells the database's refusal of a record from its other failures. */
final class DatabaseRefusal {
  /**
   * Classes of SQLSTATE that say nothing about the record: connections, transactions, resources and
   * the server's own.
   */
  private static final Set<String> PASSING = Set.of("08", "25", "40", "53", "55", "57", "58", "XX");

  /** Those of a statement that does not fit its table, unless it is a statement of a trigger's. */
  private static final Set<String> MISFITS = Set.of("42", "3F", "0A");

  /** How types such as {@code tsquery}, {@code ltree} and those of extensions refuse a text. */
  private static final Set<String> BAD_INPUT = Set.of("42601", "42602", "XX000");

  private static final String NO_PRIVILEGE = "42501";

  private DatabaseRefusal() {}

  /**
   * Completes a sentence that starts with the record's name, or is null for another failure. The
   * error's detail may quote other users' rows, so it is left out.
   */
  static @Nullable String reason(StoreException failure) {
    ServerErrorMessage error =
        failure.getCause() instanceof PSQLException cause ? cause.getServerErrorMessage() : null;
    if (error == null) {
      return null;
    }
    String kind = failure.state().substring(0, 2);
    boolean raised = "exec_stmt_raise".equals(error.getRoutine());
    boolean denied =
        failure.state().equals(NO_PRIVILEGE) && !"check_enable_rls".equals(error.getRoutine());
    if (!raised
        && !BAD_INPUT.contains(failure.state())
        && (PASSING.contains(kind)
            || (MISFITS.contains(kind) && error.getWhere() == null && !denied))) {
      return null;
    }
    String message = String.valueOf(error.getMessage());
    String constraint = error.getConstraint();
    return "was refused by the database: "
        + message
        + (constraint == null || message.contains(constraint) ? "" : " (" + constraint + ")");
  }
}
