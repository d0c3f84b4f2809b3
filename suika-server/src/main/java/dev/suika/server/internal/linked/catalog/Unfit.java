package dev.suika.server.internal.linked.catalog;

/** A value has no form on the other side of a link. */
public final class Unfit extends RuntimeException {
  private static final long serialVersionUID = 1L;

  /** The message completes a sentence that starts with the name of a row or a record. */
  public Unfit(String message) {
    super(message, null, false, false);
  }
}
