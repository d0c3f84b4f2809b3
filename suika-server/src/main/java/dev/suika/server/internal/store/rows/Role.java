package dev.suika.server.internal.store.rows;

import dev.suika.core.internal.Membership;
import dev.suika.core.internal.Policy;

/** What a user may do in a scope. */
public enum Role {
  NONE(0),
  READER(1),
  WRITER(2),
  OWNER(3);

  /** As it is stored. */
  public final int code;

  Role(int code) {
    this.code = code;
  }

  public static Role of(Membership.Role given) {
    return valueOf(given.name());
  }

  public Role higher(Role other) {
    return atLeast(other) ? this : other;
  }

  public boolean reaches(Policy.Level level) {
    return switch (level) {
      case READER -> atLeast(READER);
      case WRITER -> atLeast(WRITER);
      case OWNER -> atLeast(OWNER);
      case BACKEND -> false;
    };
  }

  public boolean atLeast(Role other) {
    return compareTo(other) >= 0;
  }
}
