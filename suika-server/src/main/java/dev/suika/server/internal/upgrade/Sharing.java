package dev.suika.server.internal.upgrade;

import dev.suika.server.internal.grants.GrantUpdater;
import dev.suika.server.internal.schema.ServedSchema;
import dev.suika.server.internal.schema.SyncedTable;
import dev.suika.server.internal.store.rows.Entry;
import dev.suika.server.internal.store.rows.Ref;
import dev.suika.server.internal.store.rows.Role;
import dev.suika.server.internal.store.rows.Scope;
import dev.suika.server.internal.store.sql.Sql;
import dev.suika.server.internal.store.tables.Entries;
import dev.suika.server.internal.store.tables.Grants;
import dev.suika.server.internal.store.tables.TableScan;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.function.BiConsumer;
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
    Grants.openAs(sql, Role.OWNER, new HashSet<>(parentScopes.values()))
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
   * Gives the roles that a membership table's records name: see {@link
   * GrantUpdater#noteStoredMembership}. All writers must be locked out.
   */
  void grantRoles(boolean isNew, boolean derives, long now) {
    forEachLive(now, (grants, entry) -> grants.noteStoredMembership(table, entry, isNew, derives));
  }

  /**
   * Works out all roles in the scopes of a table of roots, or tells the colleagues of all in a
   * table of profiles.
   */
  void deriveAgain(long now) {
    forEachLive(
        now,
        table.isRoot()
            ? (grants, entry) -> grants.noteEveryone(entry.scope())
            : (grants, entry) -> grants.noteProfile(entry.scope()));
  }

  private void forEachLive(long now, BiConsumer<GrantUpdater, Entry> note) {
    TableScan.forEachBlock(
        sql,
        table.name(),
        TableScan.Part.LIVE,
        block ->
            GrantUpdater.run(
                sql,
                schema,
                block.stream().map(Entry::scope).collect(Collectors.toSet()),
                now,
                grants -> block.forEach(entry -> note.accept(grants, entry))));
  }
}
