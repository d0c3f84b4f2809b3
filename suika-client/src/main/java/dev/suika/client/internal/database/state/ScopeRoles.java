package dev.suika.client.internal.database.state;

import dev.suika.client.internal.database.driver.Connections;
import java.util.Collections;
import java.util.LinkedHashMap;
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

  /** What the server's {@code {role, creator, inherited}} says. */
  public record Told(String role, boolean creator) {
    public static Told read(@Nullable Object json) {
      Map<?, ?> told = json instanceof Map<?, ?> map ? map : Collections.emptyMap();
      // Whoever only inherits a scope does not give it back, whatever their role.
      return new Told(
          Objects.equals(told.get("inherited"), true)
              ? "inherited"
              : told.get("role") instanceof String role ? role.intern() : "none",
          Objects.equals(told.get("creator"), true));
    }
  }

  public void putAll(Map<String, Told> roles) {
    Map<String, Told> held = new LinkedHashMap<>();
    roles.forEach(
        (scope, told) -> {
          if (told.role().equals("none")) {
            remove(scope);
          } else {
            held.put(scope, told);
          }
        });
    // An idle sync must write nothing new.
    connections.executeForRows(
        "insert or replace into __suika_roles select column1, column2, column3 from",
        held,
        (scope, told) -> new Object[] {scope, told.role(), told.creator() ? 1L : 0L},
        " where not exists (select 1 from __suika_roles where scope = column1 and role = column2 and creator = column3)");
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
