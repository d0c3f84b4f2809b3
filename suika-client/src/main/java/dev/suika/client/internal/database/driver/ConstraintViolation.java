package dev.suika.client.internal.database.driver;

import dev.suika.core.ErrorCode;
import dev.suika.core.SuikaException;
import java.util.Locale;

/**
 * One of the app's own indexes, constraints or triggers refused a statement. The transaction
 * stands.
 */
public final class ConstraintViolation extends SuikaException {
  private static final long serialVersionUID = 1L;

  public ConstraintViolation(String why) {
    super(ErrorCode.STORAGE, why);
  }

  /** The drivers share no error codes, only this word. */
  static boolean isCauseOf(SuikaException failure) {
    return (failure.getMessage() + failure.getCause())
        .toLowerCase(Locale.ROOT)
        .contains("constraint");
  }
}
