package dev.suika.server.internal.linked.push;

/**
 * The app holds a lock that a write needs. The write has changed nothing, and its transaction goes
 * on.
 */
public final class Busy extends RuntimeException {
  private static final long serialVersionUID = 1L;

  Busy() {
    super(null, null, false, false);
  }
}
