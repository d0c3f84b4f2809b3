package dev.suika.server.internal.schema;

import static java.util.Objects.requireNonNull;

import dev.suika.core.internal.Column;
import dev.suika.core.internal.Membership;
import dev.suika.core.internal.Table;
import dev.suika.core.internal.Text;
import dev.suika.server.internal.store.rows.Member;
import dev.suika.server.internal.store.rows.Role;
import dev.suika.server.internal.store.rows.Scope;
import dev.suika.server.internal.store.sql.Sql;
import dev.suika.server.internal.store.tables.Keys;
import dev.suika.server.internal.store.tables.Scopes;
import dev.suika.server.internal.util.Digest;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HexFormat;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The keys under which a live record is indexed. Their spelling is part of the store's format. */
public final class RecordKeys {
  public static final List<Role> HIGHEST_FIRST = List.of(Role.OWNER, Role.WRITER, Role.READER);

  private static final int MAX_PLAIN_NAME_CHARS = 100;

  private RecordKeys() {}

  public static Set<Keys.Holder> of(
      SyncedTable table, String scope, String id, @Nullable Object[] values) {
    Set<Keys.Holder> holders = new LinkedHashSet<>();
    Consumer<Keys.Key> add = key -> holders.add(new Keys.Holder(key, table.name(), id));
    Table definition = table.definition();
    for (int i = 0; i < values.length; i++) {
      Column column = definition.synced().get(i);
      // What becomes of a linked row when a later parent goes is for its foreign key to say.
      boolean follows = !table.isLinked() || column.equals(definition.firstParent());
      if (column.parent() != null
          && !table.isInner()
          && follows
          && values[i] instanceof String parent
          && Text.isId(parent)) {
        add.accept(
            child(
                scope,
                column.parent(),
                parent,
                column.equals(definition.firstParent()),
                table.isMembership()));
      }
      if (table.hasUniqueNames()
          && column.unique()
          && values[i] instanceof String name
          && !name.isEmpty()) {
        add.accept(unique(scope, table, column, name));
      }
    }
    String outer = Nesting.of(table, values).outer();
    if (outer != null) {
      add.accept(inner(outer, table.name()));
    }
    String member = member(table, values);
    if (member != null && Scope.isShared(scope)) {
      add.accept(membership(scope, member, role(table, values)));
    }
    return holders;
  }

  /** Memberships are kept apart, since only an owner's move or delete takes them along. */
  private static Keys.Key child(
      String scope, String parentTable, String parentId, boolean first, boolean membership) {
    return new Keys.Key(
        scope,
        (first ? "first" : "later")
            + (membership ? "-member:" : ":")
            + parentTable
            + "/"
            + parentId);
  }

  /** The keys of all children that a move of this record takes along, or else a delete. */
  public static List<Keys.Key> children(
      SyncedTable table, String scope, String id, boolean moves, boolean memberships) {
    List<Keys.Key> keys = new ArrayList<>();
    for (boolean first : moves ? List.of(true) : List.of(true, false)) {
      keys.add(child(scope, table.name(), id, first, false));
      if (memberships && table.hasMembershipChildren()) {
        keys.add(child(scope, table.name(), id, first, true));
      }
    }
    if (!moves) {
      table.innerTables().forEach(inner -> keys.add(inner(scope, inner.name())));
    }
    return keys;
  }

  /** The roots of one table that lie directly inside a scope. */
  public static Keys.Key inner(String outer, String table) {
    return new Keys.Key(outer, "inner:" + table);
  }

  /** Whom a {@link #membership} key names, and where. */
  public static Member member(Keys.Key key) {
    return new Member(key.scope(), key.key().substring("role:0:".length()));
  }

  /**
   * The scopes whose creator one of these users is, or in which a membership names one, whether
   * that counts or not.
   */
  public static Set<Member> claimsOf(Sql sql, Collection<String> users) {
    Set<Member> claims = new LinkedHashSet<>(Scopes.createdBy(sql, users));
    List<String> names =
        users.stream()
            .flatMap(user -> Stream.of(Role.values()).map(role -> membership("", user, role).key()))
            .toList();
    Keys.ofMembersNamed(sql, names).forEach(key -> claims.add(member(key)));
    return claims;
  }

  public static Keys.Key membership(String scope, String user, Role role) {
    return new Keys.Key(scope, "role:" + role.code + ":" + user);
  }

  /** The best role that a user's memberships give in a scope. */
  public static Role highestRole(String scope, String user, Predicate<Keys.Key> isHeld) {
    return HIGHEST_FIRST.stream()
        .filter(role -> isHeld.test(membership(scope, user, role)))
        .findFirst()
        .orElse(Role.NONE);
  }

  public static Keys.Key unique(String scope, SyncedTable table, Column column, String name) {
    String folded = Text.folded(name);
    boolean plain = folded.length() <= MAX_PLAIN_NAME_CHARS && folded.indexOf('\0') < 0;
    return new Keys.Key(
        scope,
        "name:"
            + table.name()
            + "."
            + column.name()
            + (plain ? "=" + folded : "#" + HexFormat.of().formatHex(Digest.of(folded))));
  }

  public static boolean isName(Keys.Holder holder) {
    return holder.key().key().startsWith("name:");
  }

  /** The role that a membership record gives. */
  public static Role role(SyncedTable table, @Nullable Object[] values) {
    Table definition = table.definition();
    Membership membership = requireNonNull(definition.membership());
    String column = membership.role();
    return Role.of(membership.roleOf(column == null ? null : values[definition.position(column)]));
  }

  /** The user whom a membership record names, if it names one. */
  public static @Nullable String member(SyncedTable table, @Nullable Object[] values) {
    Membership membership = table.definition().membership();
    return membership != null
            && values[table.definition().position(membership.user())] instanceof String user
            && Scope.isUserName(user)
        ? user
        : null;
  }
}
