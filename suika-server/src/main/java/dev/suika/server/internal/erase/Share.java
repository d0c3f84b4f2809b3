package dev.suika.server.internal.erase;

import static java.util.Objects.requireNonNull;

import dev.suika.core.internal.Table;
import dev.suika.server.internal.schema.RecordKeys;
import dev.suika.server.internal.schema.ServedSchema;
import dev.suika.server.internal.schema.SyncedTable;
import dev.suika.server.internal.store.rows.Entry;
import dev.suika.server.internal.store.rows.Grant;
import dev.suika.server.internal.store.rows.Ref;
import dev.suika.server.internal.store.rows.Role;
import dev.suika.server.internal.store.rows.Scope;
import dev.suika.server.internal.store.sql.Sql;
import dev.suika.server.internal.store.tables.Entries;
import dev.suika.server.internal.store.tables.Grants;
import dev.suika.server.internal.store.tables.Keys;
import dev.suika.server.internal.store.tables.Scopes;
import java.util.List;

/**
 * A user's part in a shared scope in which they have or had a role.
 *
 * @param isSole whether they have one now, and nobody else does
 * @param leavesNoOwner whether they are or last were its only owner, and others have a role
 * @param memberships those of the scope that name the user
 */
record Share(
    String scope,
    SyncedTable root,
    boolean isSole,
    boolean leavesNoOwner,
    boolean isCreator,
    boolean wasOwner,
    List<Ref> memberships) {
  static Share of(Sql sql, ServedSchema schema, String user, String scope) {
    List<Grant> own = Grants.of(sql, user, scope);
    Grant last = own.isEmpty() ? null : own.get(own.size() - 1);
    List<Grant> others = others(sql, user, scope);
    boolean wasOwner = last != null && last.role() == Role.OWNER;
    List<Keys.Key> keys =
        RecordKeys.HIGHEST_FIRST.stream()
            .map(role -> RecordKeys.membership(scope, user, role))
            .toList();
    return new Share(
        scope,
        requireNonNull(schema.table(Scope.root(scope).table())),
        last != null && last.isOpen() && others.isEmpty(),
        wasOwner
            && !others.isEmpty()
            && others.stream().noneMatch(grant -> grant.role() == Role.OWNER),
        last != null
            && last.isOpen()
            && user.equals(requireNonNull(Scopes.find(sql, List.of(scope)).get(scope)).creator()),
        wasOwner,
        Keys.holders(sql, keys).stream().map(schema::ref).toList());
  }

  /** The roles that other users have there now. */
  static List<Grant> others(Sql sql, String user, String scope) {
    return Grants.inScope(sql, scope).stream()
        .filter(grant -> grant.isOpen() && !grant.user().equals(user))
        .toList();
  }

  static boolean isLive(Sql sql, String scope) {
    Entry root = Entries.current(sql, Scope.root(scope));
    return root != null && root.isLive();
  }

  /** Whether the scope is erased with the user. A linked root is the app's to delete. */
  boolean goes() {
    return isSole && !root.isLinked();
  }

  /** Whether the user is named by the owner column of its linked root. */
  boolean isOwnedByRow() {
    Table.Link link = root.definition().link();
    return isCreator && link != null && link.owner() != null;
  }
}
