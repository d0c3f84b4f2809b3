package dev.suika.server.internal.upgrade;

import static java.util.Objects.requireNonNull;

import dev.suika.server.internal.schema.Nesting;
import dev.suika.server.internal.schema.RecordKeys;
import dev.suika.server.internal.schema.SyncedTable;
import dev.suika.server.internal.store.rows.Entry;
import dev.suika.server.internal.store.rows.Ref;
import dev.suika.server.internal.store.rows.Role;
import dev.suika.server.internal.store.rows.Scope;
import dev.suika.server.internal.store.sql.Sql;
import dev.suika.server.internal.store.tables.Entries;
import dev.suika.server.internal.store.tables.Grants;
import dev.suika.server.internal.store.tables.Keys;
import dev.suika.server.internal.store.tables.Scopes;
import dev.suika.server.internal.store.tables.TableScan;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** Counts who gains and who loses a scope when inner tables change, without changing anything. */
final class AccessChange {
  private static final int MAX_REMEMBERED = 1000;

  private final SchemaChange change;
  private final Sql sql;
  private final Map<String, Map<String, Role>> outers = new HashMap<>();
  private final Set<String> gaining = new HashSet<>();
  private final Set<String> losing = new HashSet<>();

  AccessChange(SchemaChange change) {
    this.change = change;
    this.sql = change.sql();
  }

  /**
   * Refuses a parent that is missing: nobody would have a role in its scopes, until a stranger
   * created it.
   */
  String count() {
    for (TableChange table : change.tables()) {
      if (table.now().isInner()) {
        TableScan.forEachBlock(
            sql, table.name(), TableScan.Part.LIVE, roots -> roots.forEach(this::compare));
      }
    }
    return "Users who gain access to a scope: "
        + gaining.size()
        + ". Users who lose access to one: "
        + losing.size();
  }

  private void compare(Entry root) {
    Set<String> had = Grants.usersIn(sql, root.scope());
    Set<String> has = roles(root).keySet();
    has.stream().filter(user -> !had.contains(user)).forEach(gaining::add);
    had.stream().filter(user -> !has.contains(user)).forEach(losing::add);
  }

  /** By user, under the new schema. */
  private Map<String, Role> roles(Entry root) {
    SyncedTable table = change.after().rootTable(root.scope());
    Nesting nesting =
        Nesting.of(
            table, Reshaped.of(sql, root, change.before().rootTable(root.scope()), table).values());
    String outer = nesting.outer();
    Map<String, Role> inOuter = outer == null ? Map.of() : rolesInOuter(outer, root);
    Map<String, Role> roles = ownRoles(root.scope());
    inOuter.forEach(
        (user, role) -> {
          if (nesting.passes(role) != Role.NONE) {
            roles.putIfAbsent(user, Role.NONE);
          }
        });
    roles.replaceAll((user, own) -> nesting.role(inOuter.getOrDefault(user, Role.NONE), own));
    roles.values().removeIf(role -> role == Role.NONE);
    return roles;
  }

  private Map<String, Role> rolesInOuter(String outer, Entry inner) {
    Map<String, Role> roles = outers.get(outer);
    if (roles == null) {
      Entry root = Entries.current(sql, Scope.root(outer));
      if (root == null || !root.isLive()) {
        throw UnsafeChanges.refusal(
            inner.ref().table(),
            inner.ref()
                + " names a parent that is no shared record; clear or correct such values first, or use a new column");
      }
      roles = roles(root);
      if (outers.size() > MAX_REMEMBERED) {
        outers.clear();
      }
      outers.put(outer, roles);
    }
    return roles;
  }

  private Map<String, Role> ownRoles(String scope) {
    Map<String, Role> roles = new HashMap<>();
    Set<Ref> memberships =
        Keys.holders(sql, new HashSet<>(Keys.ofMembersIn(sql, List.of(scope)))).stream()
            .map(change.before()::ref)
            .collect(Collectors.toSet());
    for (Entry entry : Entries.find(sql, memberships)) {
      if (entry.isLive()) {
        SyncedTable table = requireNonNull(change.after().table(entry.ref().table()));
        @Nullable Object[] values =
            Reshaped.of(sql, entry, requireNonNull(change.before().table(table.name())), table)
                .values();
        roles.merge(
            requireNonNull(RecordKeys.member(table, values)),
            RecordKeys.role(table, values),
            Role::higher);
      }
    }
    String creator = requireNonNull(Scopes.find(sql, List.of(scope)).get(scope)).creator();
    if (creator != null) {
      roles.put(creator, Role.OWNER);
    }
    return roles;
  }
}
