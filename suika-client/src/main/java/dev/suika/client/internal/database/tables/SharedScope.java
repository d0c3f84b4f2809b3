package dev.suika.client.internal.database.tables;

import dev.suika.client.internal.database.driver.Connections;
import dev.suika.client.internal.sql.Sql;
import dev.suika.core.internal.Column;
import dev.suika.core.internal.Membership;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** The rows that lie under one shared root, found by their first parents. */
public final class SharedScope {
  private final Connections connections;
  private final LocalTables tables;
  private final LocalTable root;
  private final String rootId;
  private final Map<LocalTable, String> idQueries = new LinkedHashMap<>();
  private final Map<String, Membership> roleQueries = new LinkedHashMap<>();

  public SharedScope(Connections connections, LocalTables tables, LocalTable root, String rootId) {
    this.connections = connections;
    this.tables = tables;
    this.root = root;
    this.rootId = rootId;
    tables.syncedTables().forEach(this::addQueries);
  }

  private void addQueries(LocalTable table) {
    Column parent = table.definition().firstParent();
    String above =
        parent == null
            ? null
            : idQueries.get(tables.table(tables.schema().parentOf(parent).name()));
    if (table.equals(root)) {
      idQueries.put(table, "select ? as id");
    } else if (parent != null && above != null) {
      String rows =
          " from " + table.quoted() + " where " + Sql.quote(parent.name()) + " in (" + above + ")";
      idQueries.put(table, "select id" + rows);
      Membership membership = table.definition().membership();
      if (membership != null) {
        String role = membership.role();
        roleQueries.put(
            "select "
                + (role == null ? "null" : Sql.quote(role))
                + " as role"
                + rows
                + " and "
                + Sql.quote(membership.user())
                + " = ?",
            membership);
      }
    }
  }

  /** The roles that the scope's memberships give a user. */
  public Set<Membership.Role> rolesOf(@Nullable String user) {
    Set<Membership.Role> roles = new HashSet<>();
    roleQueries.forEach(
        (sql, membership) ->
            connections
                .query(sql, rootId, user)
                .forEach(row -> roles.add(membership.roleOf(row.get("role")))));
    return roles;
  }

  /** For each table, a query for its ids in the scope, which takes {@link #rootId}. */
  public Map<LocalTable, String> idQueries() {
    return idQueries;
  }

  public String rootId() {
    return rootId;
  }
}
