package dev.suika.server.internal.upgrade;

import static java.util.Objects.requireNonNull;

import dev.suika.server.internal.schema.RecordKeys;
import dev.suika.server.internal.schema.ServedSchema;
import dev.suika.server.internal.schema.SyncedTable;
import dev.suika.server.internal.store.Entries;
import dev.suika.server.internal.store.Entry;
import dev.suika.server.internal.store.Grant;
import dev.suika.server.internal.store.Grants;
import dev.suika.server.internal.store.Keys;
import dev.suika.server.internal.store.Ref;
import dev.suika.server.internal.store.Role;
import dev.suika.server.internal.store.Scope;
import dev.suika.server.internal.store.Scopes;
import dev.suika.server.internal.store.Sql;
import dev.suika.server.internal.store.TableScan;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** Where private records go when their table can be shared, and which of them give roles. */
record Sharing(Sql sql, ServedSchema schema, SyncedTable table) {
  /**
   * For each record, a scope of its own if it is a root, else that of its first parent if its user
   * owns that, else the one that it is in. A reference that another user could see through stays
   * private.
   */
  List<String> scopes(List<Entry> block, List<Reshaped> records) {
    if (table.isRoot()) {
      return block.stream().map(entry -> Scope.ofRoot(entry.ref())).toList();
    }
    List<@Nullable Ref> parents = new ArrayList<>();
    records.forEach(record -> parents.add(schema.parents(table, record.values(), "").get(0)));
    Map<Ref, String> parentScopes = new HashMap<>();
    Entries.find(sql, parents.stream().filter(Objects::nonNull).collect(Collectors.toSet()))
        .stream()
        .filter(Entry::isLive)
        .forEach(parent -> parentScopes.put(parent.ref(), parent.scope()));
    Set<List<String>> owned = new HashSet<>();
    Grants.openOwners(sql, new HashSet<>(parentScopes.values()))
        .forEach(grant -> owned.add(List.of(Scope.ofUser(grant.user()), grant.scope())));
    List<String> scopes = new ArrayList<>();
    for (int i = 0; i < block.size(); i++) {
      String home = block.get(i).scope();
      String above = parentScopes.get(parents.get(i));
      scopes.add(above != null && owned.contains(List.of(home, above)) ? above : home);
    }
    return scopes;
  }

  /**
   * Gives the roles that a membership table's records name. Only in a table that {@code isNew} does
   * it never lower one.
   */
  static void grantRoles(Sql sql, SyncedTable table, boolean isNew) {
    TableScan.forEachBlock(
        sql,
        table.name(),
        TableScan.Part.LIVE,
        block -> {
          Map<String, Scope> scopes =
              Scopes.find(sql, block.stream().map(Entry::scope).collect(Collectors.toSet()));
          for (Entry entry : block) {
            @Nullable Object[] values = table.codec().decode(Entries.data(sql, entry));
            String user = RecordKeys.member(table, values);
            if (user != null && Scope.isShared(entry.scope())) {
              Scope scope = requireNonNull(scopes.get(entry.scope()));
              if (isNew) {
                grant(sql, scope, user, RecordKeys.role(table, values));
              } else if (!user.equals(scope.creator())) {
                setRole(
                    sql,
                    scope,
                    user,
                    Grants.open(sql, user, scope.name()),
                    RecordKeys.highestRole(
                        scope.name(), user, key -> !Keys.holders(sql, List.of(key)).isEmpty()));
              }
            }
          }
        });
  }

  private static void setRole(Sql sql, Scope scope, String user, @Nullable Grant open, Role role) {
    Grants.save(
        sql,
        List.of(
            new Grant(
                user, scope.name(), role, open == null ? scope.usn() : open.began(), Grant.OPEN)));
  }

  private static void grant(Sql sql, Scope scope, String user, Role role) {
    Grant open = Grants.open(sql, user, scope.name());
    if (open == null || !open.role().atLeast(role)) {
      setRole(sql, scope, user, open, role);
    }
    // From here on the membership is what makes its creator an owner. One with a lower role is not.
    if (role == Role.OWNER && user.equals(scope.creator())) {
      Scopes.save(sql, List.of(new Scope(scope.name(), scope.usn(), null)));
    }
  }
}
