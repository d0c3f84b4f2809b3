package dev.suika.client.internal.database.state;

import dev.suika.client.internal.database.driver.Connections;
import dev.suika.client.internal.sql.Sql;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** The table {@code __suika_roles}: the user's role in each scope, as the server last told it. */
public final class ScopeRoles {
  private final Connections connections;
  private final SyncState state;

  public ScopeRoles(Connections connections, SyncState state) {
    this.connections = connections;
    this.state = state;
  }

  /**
   * Whether the server told roles in its last answer. One that does also knows the ids of pushes.
   */
  public boolean areTold() {
    return state.get("roles") != null;
  }

  public void setTold(boolean told) {
    if (told != areTold()) {
      state.setFlag("roles", told);
    }
  }

  /** Takes the server's {@code {role, creator}}. */
  public void put(String scope, Map<?, ?> told) {
    if (told.get("role") instanceof String role && !role.equals("none")) {
      Object creator = Sql.argument(Objects.equals(told.get("creator"), true));
      // An idle sync must write nothing new.
      connections.execute(
          "insert or replace into __suika_roles select ?1, ?2, ?3 where not exists (select 1 from __suika_roles where scope = ?1 and role = ?2 and creator = ?3)",
          scope,
          role,
          creator);
    } else {
      remove(scope);
    }
  }

  public void remove(String scope) {
    connections.execute("delete from __suika_roles where scope = ?", scope);
  }

  /** Null if the server has not said. */
  public @Nullable Boolean owns(String scope) {
    Map<String, @Nullable Object> row =
        connections.first("select role from __suika_roles where scope = ?", scope);
    return row == null ? null : "owner".equals(row.get("role"));
  }
}
