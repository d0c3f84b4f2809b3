package dev.suika.server.internal.access;

import dev.suika.core.internal.Json;
import dev.suika.core.internal.SchemaWriter;
import dev.suika.server.internal.store.rows.Entry;
import dev.suika.server.internal.store.rows.Grant;
import dev.suika.server.internal.store.rows.Role;
import dev.suika.server.internal.store.rows.Scope;
import dev.suika.server.internal.store.sql.Sql;
import dev.suika.server.internal.store.tables.Grants;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** One user's role in each scope. Good for one transaction's view. */
public final class Roles {
  private final Sql sql;
  private final String user;
  private final String home;
  private final Map<String, List<Grant>> grants = new HashMap<>();

  public Roles(Sql sql, String user) {
    this.sql = sql;
    this.user = user;
    this.home = Scope.ofUser(user);
  }

  String user() {
    return user;
  }

  String home() {
    return home;
  }

  /** Takes in grants that were read together, and returns their scopes. */
  public Set<String> learn(List<Grant> all) {
    Map<String, List<Grant>> byScope = all.stream().collect(Collectors.groupingBy(Grant::scope));
    grants.putAll(byScope);
    return byScope.keySet();
  }

  /** The user's grants in a scope, the oldest first. */
  public List<Grant> grants(String scope) {
    return Scope.isShared(scope)
        ? grants.computeIfAbsent(scope, name -> Grants.of(sql, user, name))
        : List.of();
  }

  public @Nullable Grant lastGrant(String scope) {
    List<Grant> all = grants(scope);
    return all.isEmpty() ? null : all.get(all.size() - 1);
  }

  public Role in(String scope) {
    if (!Scope.isShared(scope)) {
      return scope.equals(home) ? Role.OWNER : scope.equals(Scope.PUBLIC) ? Role.READER : Role.NONE;
    }
    Grant last = lastGrant(scope);
    return last != null && last.isOpen() ? last.role() : Role.NONE;
  }

  public boolean canRead(String scope) {
    return in(scope) != Role.NONE;
  }

  /** As {@link #canRead}, for any names that a request gives, and with one query. */
  public Set<String> readableAmong(Set<String> scopes) {
    Set<String> readable = new HashSet<>();
    List<@Nullable Object[]> shared = new ArrayList<>();
    for (String scope : scopes) {
      if (Scope.isShared(scope) && scope.indexOf('\0') < 0) {
        shared.add(new Object[] {user, scope});
      } else if (!Scope.isShared(scope) && canRead(scope)) {
        readable.add(scope);
      }
    }
    Grants.open(sql, shared).forEach(grant -> readable.add(grant.scope()));
    return readable;
  }

  /** Whether the entry's scope held its id at some time when the user could read that scope. */
  public boolean everHeld(Entry entry) {
    Grant last = lastGrant(entry.scope());
    return last == null ? canRead(entry.scope()) : entry.firstUsn() <= last.ended();
  }

  /** What a device is told of a scope. */
  public Map<String, @Nullable Object> describe(Scope scope) {
    Role role = in(scope.name());
    return Json.object(
        "role",
        SchemaWriter.lowerCase(role),
        "creator",
        role != Role.NONE && user.equals(scope.creator()));
  }
}
