package dev.suika.server.internal.grants;

import static java.util.Objects.requireNonNull;

import dev.suika.core.internal.Table;
import dev.suika.server.internal.schema.Nesting;
import dev.suika.server.internal.schema.RecordKeys;
import dev.suika.server.internal.schema.ServedSchema;
import dev.suika.server.internal.schema.SyncedTable;
import dev.suika.server.internal.store.rows.Entry;
import dev.suika.server.internal.store.rows.Member;
import dev.suika.server.internal.store.rows.Role;
import dev.suika.server.internal.store.rows.Scope;
import dev.suika.server.internal.store.tables.Entries;
import dev.suika.server.internal.store.tables.Keys;
import dev.suika.server.internal.transaction.TransactionCache;
import dev.suika.server.internal.util.Blocks;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** Finds the roles in inner scopes that a block of changed roles bears on. */
final class Inwards {
  private final ServedSchema schema;
  private final TransactionCache cache;

  /** By the key of some inner roots, the users who inherit another role in all of them. */
  private final Map<Keys.Key, List<String>> heirs = new LinkedHashMap<>();

  /**
   * Those who have come to an outer scope or left it, so that their own claims inside it begin or
   * cease to count.
   */
  private final Set<Member> crossed = new HashSet<>();

  Inwards(ServedSchema schema, TransactionCache cache) {
    this.schema = schema;
    this.cache = cache;
  }

  void note(Member member, Role was, Role role) {
    for (Table inner : schema.rootTable(member.scope()).innerTables()) {
      if (Nesting.passes(inner.inherit(), was) != Nesting.passes(inner.inherit(), role)) {
        heirs
            .computeIfAbsent(
                RecordKeys.inner(member.scope(), inner.name()), key -> new ArrayList<>())
            .add(member.user());
      } else if ((was == Role.NONE) != (role == Role.NONE) && !inner.inherit().guests()) {
        crossed.add(member);
      }
    }
  }

  void forEach(Consumer<Member> due) {
    if (!heirs.isEmpty()) {
      cache.scanHolders(
          heirs.keySet(),
          roots -> {
            for (Keys.Holder root : roots) {
              requireNonNull(heirs.get(root.key()))
                  .forEach(user -> due.accept(new Member(Scope.ofRoot(schema.ref(root)), user)));
            }
            return false;
          });
    }
    if (!crossed.isEmpty()) {
      cache.flush();
      Set<String> users = crossed.stream().map(Member::user).collect(Collectors.toSet());
      List<Member> claims =
          RecordKeys.claimsOf(cache.sql(), users).stream()
              .filter(claim -> schema.rootTable(claim.scope()).isInner())
              .toList();
      Blocks.of(claims, Entries.BLOCK).forEach(block -> inCrossedScopes(block).forEach(due));
    }
  }

  /** It locks nothing: whoever gives a root its outer scope locks that. */
  private List<Member> inCrossedScopes(List<Member> claims) {
    Map<String, @Nullable String> outers = new HashMap<>();
    for (Entry root :
        Entries.find(
            cache.sql(),
            claims.stream().map(claim -> Scope.root(claim.scope())).collect(Collectors.toSet()))) {
      if (root.isLive()) {
        SyncedTable table = schema.rootTable(root.scope());
        outers.put(root.scope(), Nesting.of(table, cache.values(table, root)).outer());
      }
    }
    return claims.stream()
        .filter(
            claim ->
                crossed.contains(
                    new Member(Objects.toString(outers.get(claim.scope()), ""), claim.user())))
        .toList();
  }
}
