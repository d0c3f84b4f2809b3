package dev.suika.server.internal.access;

import static java.util.Objects.requireNonNull;

import dev.suika.core.internal.SchemaWriter;
import dev.suika.server.internal.schema.RecordKeys;
import dev.suika.server.internal.store.rows.Entry;
import dev.suika.server.internal.store.rows.Grant;
import dev.suika.server.internal.store.rows.Member;
import dev.suika.server.internal.store.rows.Role;
import dev.suika.server.internal.store.rows.Scope;
import dev.suika.server.internal.store.sql.Sql;
import dev.suika.server.internal.store.tables.Entries;
import dev.suika.server.internal.store.tables.Grants;
import dev.suika.server.internal.store.tables.Presences;
import java.util.ArrayList;
import java.util.Collection;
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

  private final Map<String, List<Presences.Tie>> ties = new HashMap<>();
  private @Nullable String ownProfile;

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

  public boolean isColleagues(String scope) {
    if (ownProfile == null && Scope.isProfile(scope)) {
      ownProfile = Scope.ofProfile(user);
    }
    return Scope.isProfile(scope) && !scope.equals(ownProfile);
  }

  /** Reads the ties to those of these scopes that hold others' profiles. */
  public void learnTies(Collection<String> scopes) {
    List<String> missing =
        scopes.stream()
            .filter(
                scope -> isColleagues(scope) && ties.putIfAbsent(scope, new ArrayList<>()) == null)
            .toList();
    Presences.ties(sql, user, missing)
        .forEach(tie -> requireNonNull(ties.get(tie.profile())).add(tie));
  }

  public List<Presences.Tie> ties(String profile) {
    learnTies(List.of(profile));
    return ties.getOrDefault(profile, List.of());
  }

  /** Bounds the memory of a walk through very many scopes. */
  public void forgetIfMany() {
    if (grants.size() + ties.size() > 10 * Entries.BLOCK) {
      grants.clear();
      ties.clear();
    }
  }

  public Role in(String scope) {
    if (Scope.isProfile(scope)) {
      return !isColleagues(scope)
          ? Role.OWNER
          : ties(scope).stream().anyMatch(Presences.Tie::isOpen) ? Role.READER : Role.NONE;
    }
    if (!Scope.isShared(scope)) {
      return scope.equals(home) ? Role.OWNER : scope.equals(Scope.PUBLIC) ? Role.READER : Role.NONE;
    }
    Grant last = lastGrant(scope);
    return last != null && last.isOpen() ? last.role() : Role.NONE;
  }

  public boolean has(Role role, String scope) {
    return in(scope).atLeast(role);
  }

  public static List<Role> below(Role role) {
    return RecordKeys.HIGHEST_FIRST.stream().filter(each -> !each.atLeast(role)).toList();
  }

  public boolean canRead(String scope) {
    return in(scope) != Role.NONE;
  }

  /** As {@link #canRead}, for any names that a request gives, and with few queries. */
  public Set<String> readableAmong(Set<String> scopes) {
    List<String> named = scopes.stream().filter(scope -> scope.indexOf('\0') < 0).toList();
    learnTies(named);
    Set<String> readable = new HashSet<>();
    named.stream().filter(scope -> !Scope.isShared(scope) && canRead(scope)).forEach(readable::add);
    Grants.open(
            sql,
            named.stream().filter(Scope::isShared).map(scope -> new Member(scope, user)).toList())
        .forEach(grant -> readable.add(grant.scope()));
    return readable;
  }

  /** Whether the entry's scope held its id at some time when the user could read that scope. */
  public boolean everHeld(Entry entry) {
    Grant last = lastGrant(entry.scope());
    return last == null ? canRead(entry.scope()) : entry.firstUsn() <= last.ended();
  }

  /** What a device is told of a scope. */
  public Map<String, Object> describe(Scope scope) {
    Role role = in(scope.name());
    Grant last = lastGrant(scope.name());
    boolean creator = role != Role.NONE && user.equals(scope.creator());
    return last != null && last.isOpen() && last.inherited()
        ? Map.of("role", SchemaWriter.lowerCase(role), "creator", creator, "inherited", true)
        : Map.of("role", SchemaWriter.lowerCase(role), "creator", creator);
  }
}
