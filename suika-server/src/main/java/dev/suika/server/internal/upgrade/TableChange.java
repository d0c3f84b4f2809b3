package dev.suika.server.internal.upgrade;

import static java.util.Objects.requireNonNull;

import dev.suika.server.internal.schema.SyncedTable;
import org.jspecify.annotations.Nullable;

/**
 * One table before and after a change of schema. A removed table counts as it was last defined.
 *
 * @param old null for a table that the store never had
 */
record TableChange(@Nullable SyncedTable old, SyncedTable now) {
  String name() {
    return now.name();
  }

  boolean isRemoved() {
    return old != null && old.isServed() && !now.isServed();
  }

  /** Some apps get it that did not: it was left out, or its {@code addedIn} falls. */
  boolean returns() {
    return old != null
        && now.isServed()
        && (!old.isServed() || now.definition().addedIn() < old.definition().addedIn());
  }

  /** Its ids become global, and its records may move to shared scopes. */
  boolean becomesShareable() {
    return old != null && !old.isShareable() && now.isShareable();
  }

  boolean gainsMembership() {
    return old != null && !old.isMembership() && now.isMembership();
  }

  /** The same memberships give other roles. */
  boolean changesRoles() {
    return old != null
        && old.isMembership()
        && !requireNonNull(old.definition().membership())
            .givesSameRoles(requireNonNull(now.definition().membership()));
  }

  boolean changesInherit() {
    return old != null
        && now.isInner()
        && (!old.isInner() || !old.definition().inherit().equals(now.definition().inherit()));
  }

  /** A linked table's records have other keys in the index. */
  boolean gainsOrLosesLink() {
    return old != null && old.isLinked() != now.isLinked();
  }

  boolean changesColumns() {
    return old != null && !old.definition().synced().equals(now.definition().synced());
  }

  boolean needsRewrite() {
    return changesColumns()
        || returns()
        || becomesShareable()
        || gainsMembership()
        || changesRoles()
        || gainsOrLosesLink();
  }
}
