package dev.suika.server.internal.rules;

import java.util.function.Function;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** A record as a rule sees it. Nothing is read until a rule asks. */
public final class Version {
  private final String id;
  private final Supplier<@Nullable Object[]> read;
  private final Function<Version, @Nullable Version> findParent;
  private @Nullable Object @Nullable [] values;

  public Version(
      String id,
      Supplier<@Nullable Object[]> read,
      Function<Version, @Nullable Version> findParent) {
    this.id = id;
    this.read = read;
    this.findParent = findParent;
  }

  public String id() {
    return id;
  }

  public @Nullable Object[] values() {
    if (values == null) {
      values = read.get();
    }
    return values;
  }

  /** Its first parent, or null if there is none that the user can read. */
  public @Nullable Version parent() {
    return findParent.apply(this);
  }
}
