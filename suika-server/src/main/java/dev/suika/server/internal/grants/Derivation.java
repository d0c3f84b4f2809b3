package dev.suika.server.internal.grants;

import static java.util.Objects.requireNonNull;

import dev.suika.server.internal.schema.Nesting;
import dev.suika.server.internal.schema.RecordKeys;
import dev.suika.server.internal.schema.ServedSchema;
import dev.suika.server.internal.schema.SyncedTable;
import dev.suika.server.internal.store.rows.Entry;
import dev.suika.server.internal.store.rows.Grant;
import dev.suika.server.internal.store.rows.Member;
import dev.suika.server.internal.store.rows.Role;
import dev.suika.server.internal.store.rows.Scope;
import dev.suika.server.internal.store.tables.Entries;
import dev.suika.server.internal.store.tables.Grants;
import dev.suika.server.internal.store.tables.Keys;
import dev.suika.server.internal.transaction.Counters;
import dev.suika.server.internal.transaction.OpenGrants;
import dev.suika.server.internal.transaction.TransactionCache;
import dev.suika.server.internal.util.Blocks;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * Works out roles again, from the outermost scopes inwards, a block at a time. A role is worked out
 * only once that in its outer scope is final: one that came and went within a write would reveal
 * the scope's ids.
 */
final class Derivation {
  private final ServedSchema schema;
  private final TransactionCache cache;
  private final OpenGrants grants;
  private final Counters counters;
  private final PresenceUpdater presences;

  /** Those whom the write's own roots and memberships name. */
  private final Set<Member> named;

  /** The new scopes in which a grant has been stored. */
  private final Set<String> counted = new HashSet<>();

  Derivation(
      ServedSchema schema,
      TransactionCache cache,
      Counters counters,
      PresenceUpdater presences,
      Set<Member> named) {
    this.schema = schema;
    this.cache = cache;
    this.grants = cache.grants();
    this.counters = counters;
    this.presences = presences;
    this.named = named;
  }

  /** Gathers members, and settles them whenever they fill a block. */
  private final class Due {
    private final Set<Member> block = new LinkedHashSet<>();

    void add(Member member) {
      block.add(member);
      if (block.size() >= Entries.BLOCK) {
        flush();
      }
    }

    void flush() {
      if (!block.isEmpty()) {
        settle(List.copyOf(block));
        block.clear();
      }
    }
  }

  /** In the {@code reshaped} scopes, anybody's role may have changed. */
  void run(Set<String> reshaped) {
    for (int depth :
        Stream.concat(named.stream().map(Member::scope), reshaped.stream())
            .map(this::depth)
            .collect(Collectors.toCollection(TreeSet::new))) {
      Due due = new Due();
      named.stream().filter(member -> depth(member.scope()) == depth).forEach(due::add);
      Blocks.of(reshaped.stream().filter(scope -> depth(scope) == depth).toList(), Entries.BLOCK)
          .forEach(scopes -> addEveryone(scopes, due));
      due.flush();
    }
  }

  private int depth(String scope) {
    return schema.rootTable(scope).depth();
  }

  /** Only the {@link #named} have a claim in a scope that this write began. */
  private boolean isNew(String scope) {
    return counters.before(scope) == 0;
  }

  private boolean mayHaveGrants(String scope) {
    return !isNew(scope) || counted.contains(scope);
  }

  private void addEveryone(List<String> scopes, Due due) {
    Map<String, Nesting> nestings = nestings(scopes);
    List<String> old = scopes.stream().filter(scope -> !isNew(scope)).toList();
    if (!old.isEmpty()) {
      cache.flush();
      Grants.openIn(cache.sql(), old)
          .forEach(grant -> due.add(new Member(grant.scope(), grant.user())));
      Keys.ofMembersIn(cache.sql(), old).forEach(key -> due.add(RecordKeys.member(key)));
    }
    nestings.forEach(
        (scope, nesting) -> {
          String creator = cache.scope(scope).creator();
          if (creator != null) {
            due.add(new Member(scope, creator));
          }
          for (Role role : RecordKeys.HIGHEST_FIRST) {
            if (nesting.passes(role) != Role.NONE) {
              grants
                  .as(role, requireNonNull(nesting.outer()))
                  .forEach(grant -> due.add(new Member(scope, grant.user())));
            }
          }
        });
  }

  /** Locks these scopes and their outer ones, so that no role there changes unseen. */
  private Map<String, Nesting> nestings(List<String> scopes) {
    cache.prefetchScopesLate(scopes);
    cache.prefetch(
        scopes.stream()
            .filter(scope -> schema.rootTable(scope).isInner())
            .map(Scope::root)
            .toList());
    Map<String, Nesting> nestings = new LinkedHashMap<>();
    for (String scope : scopes) {
      SyncedTable table = schema.rootTable(scope);
      Entry root = table.isInner() ? cache.live(Scope.root(scope)) : null;
      nestings.put(
          scope, root == null ? Nesting.ALONE : Nesting.of(table, cache.values(table, root)));
    }
    cache.prefetchScopesLate(
        nestings.values().stream().map(Nesting::outer).filter(Objects::nonNull).toList());
    return nestings;
  }

  private void settle(List<Member> block) {
    Map<String, Nesting> nestings = nestings(block.stream().map(Member::scope).distinct().toList());
    prefetch(block, nestings);
    List<Grant> changed = new ArrayList<>();
    Map<Member, Boolean> present = new LinkedHashMap<>();
    Inwards inwards = new Inwards(schema, cache);
    for (Member member : block) {
      Nesting nesting = requireNonNull(nestings.get(member.scope()));
      String outer = nesting.outer();
      Role inOuter = outer == null ? Role.NONE : grants.role(outer, member.user());
      Role own = nesting.admits(inOuter) ? own(member) : Role.NONE;
      Role role = nesting.role(inOuter, own);
      Grant open = mayHaveGrants(member.scope()) ? grants.of(member) : null;
      Role was = open == null ? Role.NONE : open.role();
      if (role != was || (open != null && open.inherited() != (role != own))) {
        long usn = counters.last(member.scope());
        changed.add(
            open != null && role == Role.NONE
                ? open.endedAt(usn)
                : new Grant(
                    member.user(),
                    member.scope(),
                    role,
                    role != own,
                    open == null ? usn : open.began(),
                    Grant.OPEN));
        inwards.note(member, was, role);
      }
      // Without guests, all who have a role here are colleagues in the outermost scope already.
      boolean adds = outer == null || schema.rootTable(member.scope()).mayHaveGuests();
      if (schema.hasProfiles() && (adds || !isNew(member.scope()))) {
        present.put(member, adds && own != Role.NONE);
      }
    }
    changed.stream().map(Grant::scope).filter(this::isNew).forEach(counted::add);
    grants.save(changed);
    presences.set(present);
    Due due = new Due();
    inwards.forEach(due::add);
    due.flush();
  }

  private void prefetch(List<Member> block, Map<String, Nesting> nestings) {
    List<Member> holders = new ArrayList<>();
    List<Keys.Key> keys = new ArrayList<>();
    for (Member member : block) {
      String outer = requireNonNull(nestings.get(member.scope())).outer();
      if (outer != null) {
        holders.add(new Member(outer, member.user()));
      }
      if (mayHaveGrants(member.scope())) {
        holders.add(member);
      }
      if (mayBeMember(member)) {
        RecordKeys.HIGHEST_FIRST.forEach(
            role -> keys.add(RecordKeys.membership(member.scope(), member.user(), role)));
      }
    }
    grants.prefetch(holders);
    cache.prefetchKeys(keys);
  }

  private boolean isCreator(Member member) {
    return member.user().equals(cache.scope(member.scope()).creator());
  }

  private boolean mayBeMember(Member member) {
    return !isCreator(member)
        && schema.rootTable(member.scope()).mayHaveMembers()
        && (!isNew(member.scope()) || named.contains(member));
  }

  /** The role that the scope itself gives. */
  private Role own(Member member) {
    return mayBeMember(member)
        ? RecordKeys.highestRole(
            member.scope(), member.user(), key -> !cache.holders(key).isEmpty())
        : isCreator(member) ? Role.OWNER : Role.NONE;
  }
}
