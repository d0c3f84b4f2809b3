package dev.suika.server.internal.store.rows;

/**
 * One unbroken period of a user's access to a shared scope. It is dated by that scope's USNs,
 * because a transaction learns its stamp only as it commits.
 *
 * @param inherited whether the role is higher than any that the scope itself gives the user
 * @param ended {@link #OPEN} while it lasts
 */
public record Grant(
    String user, String scope, Role role, boolean inherited, long began, long ended) {
  public static final long OPEN = Long.MAX_VALUE;

  public Grant endedAt(long usn) {
    return new Grant(user, scope, role, inherited, began, usn);
  }

  public boolean isOpen() {
    return ended == OPEN;
  }

  public boolean heldAt(long usn) {
    return began <= usn && usn < ended;
  }
}
