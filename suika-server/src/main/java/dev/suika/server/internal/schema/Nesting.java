package dev.suika.server.internal.schema;

import dev.suika.core.internal.Column;
import dev.suika.core.internal.Inherit;
import dev.suika.core.internal.Membership;
import dev.suika.core.internal.Table;
import dev.suika.core.internal.Text;
import dev.suika.server.internal.store.rows.Role;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * Where a shared scope lies, by its root's values.
 *
 * @param outer null if it stands alone
 * @param isClosed whether its {@code unless} column is true
 */
public record Nesting(@Nullable String outer, Inherit inherit, boolean isClosed) {
  public static final Nesting ALONE = new Nesting(null, Inherit.ALL, false);

  public static Nesting of(SyncedTable root, @Nullable Object[] values) {
    if (!root.isInner()) {
      return ALONE;
    }
    Table table = root.definition();
    Column parent = table.parents().get(0);
    String unless = table.inherit().unless();
    return new Nesting(
        values[table.position(parent.name())] instanceof String id && !id.isEmpty()
            ? parent.parent() + "/" + (Text.isId(id) ? id : "")
            : null,
        table.inherit(),
        unless != null && Objects.equals(values[table.position(unless)], true));
  }

  /** The role that one in the outer scope gives here. */
  public Role passes(Role inOuter) {
    return outer == null || isClosed ? Role.NONE : passes(inherit, inOuter);
  }

  public static Role passes(Inherit inherit, Role inOuter) {
    return Role.of(inherit.passes(Membership.Role.valueOf(inOuter.name())));
  }

  /**
   * Whether the creator's right and the memberships count, for a user with this role in the outer
   * scope.
   */
  public boolean admits(Role inOuter) {
    return outer == null || inherit.guests() || inOuter != Role.NONE;
  }

  /** {@code own} is the role that those give. */
  public Role role(Role inOuter, Role own) {
    return admits(inOuter) ? own.higher(passes(inOuter)) : Role.NONE;
  }
}
