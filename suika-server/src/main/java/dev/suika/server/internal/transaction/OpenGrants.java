package dev.suika.server.internal.transaction;

import static java.util.Objects.requireNonNull;

import dev.suika.server.internal.store.rows.Grant;
import dev.suika.server.internal.store.rows.Member;
import dev.suika.server.internal.store.rows.Role;
import dev.suika.server.internal.store.rows.Scope;
import dev.suika.server.internal.store.sql.Sql;
import dev.suika.server.internal.store.tables.Grants;
import java.util.Collection;
import java.util.EnumMap;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** The grants that are open, as one write transaction sees them. Their scopes must be locked. */
public final class OpenGrants {
  private static final int MAX_CACHED = 20_000;

  private final Sql sql;
  private final Map<Member, Optional<Grant>> known = new HashMap<>();
  private final Map<String, Map<Role, List<Grant>>> byRole = new HashMap<>();

  OpenGrants(Sql sql) {
    this.sql = sql;
  }

  public void prefetch(Collection<Member> members) {
    if (known.size() + byRole.size() > MAX_CACHED) {
      forget();
    }
    List<Member> missing =
        members.stream()
            .filter(member -> known.putIfAbsent(member, Optional.empty()) == null)
            .toList();
    Grants.open(sql, missing).forEach(this::learn);
  }

  private void learn(Grant grant) {
    known.put(new Member(grant.scope(), grant.user()), Optional.of(grant).filter(Grant::isOpen));
  }

  public @Nullable Grant of(Member member) {
    if (!known.containsKey(member)) {
      prefetch(List.of(member));
    }
    return requireNonNull(known.get(member)).orElse(null);
  }

  public Role role(String scope, String user) {
    Grant grant = of(new Member(scope, user));
    return grant == null ? Role.NONE : grant.role();
  }

  public List<Grant> as(Role role, String scope) {
    return byRole
        .computeIfAbsent(scope, name -> new EnumMap<>(Role.class))
        .computeIfAbsent(
            role,
            unused -> {
              List<Grant> all = Grants.openAs(sql, role, List.of(scope));
              all.forEach(this::learn);
              return all;
            });
  }

  public void save(List<Grant> grants) {
    Grants.save(sql, grants);
    for (Grant grant : grants) {
      learn(grant);
      byRole.remove(grant.scope());
    }
  }

  /** At the USNs that these scopes have reached. */
  public void endAll(List<Scope> scopes) {
    Grants.endAll(sql, scopes);
    forget();
  }

  private void forget() {
    known.clear();
    byRole.clear();
  }
}
