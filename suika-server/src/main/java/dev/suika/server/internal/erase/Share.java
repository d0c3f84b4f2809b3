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
import dev.suika.server.internal.store.tables.Erasures;
import dev.suika.server.internal.store.tables.Grants;
import dev.suika.server.internal.store.tables.Keys;
import dev.suika.server.internal.store.tables.Scopes;
import java.util.List;
import java.util.stream.Stream;

/**
 * A user's part in a shared scope in which they have or had a role.
 *
 * @param isSole whether they own it now, and nobody else has a role
 * @param leavesNoOwner whether it stays without an owner, and they were its last owner or member
 * @param wasLastOwner whether nobody else owned it when its root was deleted, and they did
 * @param memberships those of the scope that name the user
 */
record Share(
    String scope,
    SyncedTable root,
    boolean isSole,
    boolean leavesNoOwner,
    boolean isCreator,
    boolean wasLastOwner,
    List<Ref> memberships) {
  static Share of(Sql sql, ServedSchema schema, String user, String scope) {
    List<Grant> own = Grants.of(sql, user, scope);
    Grant last = own.isEmpty() ? null : own.get(own.size() - 1);
    List<Grant> others = others(sql, user, scope);
    boolean wasOwner = last != null && last.role() == Role.OWNER;
    Scope counter = requireNonNull(Scopes.find(sql, List.of(scope)).get(scope));
    boolean isLast = last != null && last.ended() >= counter.usn();
    // What the user only inherits is someone else's work.
    boolean isOwn = last != null && wasOwner && !last.inherited();
    boolean isSole =
        last != null && isOwn && last.isOpen() && isNobodyElses(sql, schema, user, scope);
    List<Keys.Key> keys =
        Stream.of(Role.values()).map(role -> RecordKeys.membership(scope, user, role)).toList();
    return new Share(
        scope,
        requireNonNull(schema.table(Scope.root(scope).table())),
        isSole,
        others.isEmpty()
            ? last != null && isLast && !last.inherited() && !isSole && isLive(sql, scope)
            : isOwn && others.stream().noneMatch(grant -> grant.role() == Role.OWNER),
        user.equals(counter.creator()) && isLive(sql, scope),
        wasOwner
            && isLast
            && Grants.inScope(sql, scope).stream()
                .noneMatch(
                    grant ->
                        grant.role() == Role.OWNER
                            && grant.ended() >= counter.usn()
                            && !grant.user().equals(user)
                            && Erasures.hashIn(grant.user()) == null),
        Keys.holders(sql, keys).stream().map(schema::ref).toList());
  }

  /** The roles that other users have there now. */
  private static List<Grant> others(Sql sql, String user, String scope) {
    return Grants.inScope(sql, scope).stream()
        .filter(grant -> grant.isOpen() && !grant.user().equals(user))
        .toList();
  }

  /** Whether nobody else has a role in a scope, or in any inside it. */
  static boolean isNobodyElses(Sql sql, ServedSchema schema, String user, String scope) {
    return others(sql, user, scope).isEmpty()
        && schema.rootTable(scope).innerTables().stream()
            .allMatch(
                inner -> {
                  for (List<Keys.Holder> page =
                          Keys.holdersAfter(
                              sql, new Keys.Holder(RecordKeys.inner(scope, inner.name()), "", ""));
                      !page.isEmpty();
                      page = Keys.holdersAfter(sql, page.get(page.size() - 1))) {
                    if (!page.stream()
                        .allMatch(
                            root ->
                                isNobodyElses(sql, schema, user, Scope.ofRoot(schema.ref(root))))) {
                      return false;
                    }
                  }
                  return true;
                });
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
