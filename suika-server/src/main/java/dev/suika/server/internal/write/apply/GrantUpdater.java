package dev.suika.server.internal.write.apply;

import static java.util.Objects.requireNonNull;

import dev.suika.core.internal.Table;
import dev.suika.server.internal.schema.RecordKeys;
import dev.suika.server.internal.schema.ServedSchema;
import dev.suika.server.internal.schema.SyncedTable;
import dev.suika.server.internal.store.Entries;
import dev.suika.server.internal.store.Entry;
import dev.suika.server.internal.store.Grant;
import dev.suika.server.internal.store.Grants;
import dev.suika.server.internal.store.Keys;
import dev.suika.server.internal.store.Role;
import dev.suika.server.internal.store.Scope;
import dev.suika.server.internal.util.Blocks;
import dev.suika.server.internal.write.transaction.TransactionCache;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Keeps the grants in step with the roots and memberships that one write changes. */
final class GrantUpdater {

  private record Member(String scope, String user) {}

  private final ServedSchema schema;
  private final TransactionCache cache;
  private final @Nullable String author;
  private final Set<Member> members = new LinkedHashSet<>();
  private final Set<String> endedScopes = new LinkedHashSet<>();

  GrantUpdater(ServedSchema schema, TransactionCache cache, @Nullable String author) {
    this.schema = schema;
    this.cache = cache;
    this.author = author;
  }

  void note(Mutation mutation) {
    SyncedTable table = mutation.table();
    String scope = mutation.scope();
    Entry live = mutation.replacedLive();
    if (table.isMembership()) {
      Role before = live == null ? Role.NONE : noteMember(table, live.scope(), mutation.before());
      Role after = noteMember(table, scope, mutation.after());
      boolean same =
          live != null
              && live.scope().equals(scope)
              && before == after
              && Objects.equals(member(table, mutation.before()), member(table, mutation.after()));
      if (after != Role.NONE && !same) {
        endCreatorsRight(scope, member(table, mutation.after()));
      }
    } else if (table.isRoot() && mutation.contents() == null) {
      endedScopes.add(scope);
    } else if (table.isRoot() && live == null) {
      endedScopes.remove(scope);
      setCreator(scope, author);
    }
  }

  /** The write must also give the scope a new USN, which dates the grants. */
  void setCreator(String name, @Nullable String user) {
    Scope scope = cache.scope(name);
    Stream.of(scope.creator(), user)
        .filter(Objects::nonNull)
        .forEach(each -> members.add(new Member(name, each)));
    cache.save(new Scope(name, scope.usn(), user));
  }

  /** Returns the role that these values give in a scope. */
  private Role noteMember(SyncedTable table, String scope, @Nullable Object @Nullable [] values) {
    String user = member(table, values);
    if (values == null || user == null || !Scope.isShared(scope)) {
      return Role.NONE;
    }
    members.add(new Member(scope, user));
    return RecordKeys.role(table, values);
  }

  private static @Nullable String member(SyncedTable table, @Nullable Object @Nullable [] values) {
    return values == null ? null : RecordKeys.member(table, values);
  }

  /**
   * A root's creator is its owner until a write gives them a role by a membership. One from before
   * its table was shared does not count, and neither does its delete. The user whom a linked root's
   * owner column names stays its owner.
   */
  private void endCreatorsRight(String name, @Nullable String user) {
    Scope scope = cache.scope(name);
    Table.Link link = requireNonNull(schema.table(Scope.root(name).table())).definition().link();
    if (Objects.equals(user, scope.creator()) && (link == null || link.owner() == null)) {
      cache.save(new Scope(name, scope.usn(), null));
    }
  }

  /** Call it after the last mutation: grants are dated by the USNs that the write reached. */
  void settle() {
    Blocks.of(
            members.stream().filter(member -> !endedScopes.contains(member.scope())).toList(),
            Entries.BLOCK)
        .forEach(this::settle);
    Grants.endAll(cache.sql(), endedScopes.stream().map(cache::scope).toList());
  }

  private void settle(List<Member> block) {
    List<@Nullable Object[]> pairs = new ArrayList<>();
    List<Keys.Key> keys = new ArrayList<>();
    for (Member member : block) {
      pairs.add(new Object[] {member.user(), member.scope()});
      if (!isCreator(member)) {
        RecordKeys.HIGHEST_FIRST.forEach(
            role -> keys.add(RecordKeys.membership(member.scope(), member.user(), role)));
      }
    }
    cache.prefetchKeys(keys);
    Map<Member, Grant> held = new HashMap<>();
    Grants.open(cache.sql(), pairs)
        .forEach(grant -> held.put(new Member(grant.scope(), grant.user()), grant));
    List<Grant> changed = new ArrayList<>();
    for (Member member : block) {
      long usn = cache.scope(member.scope()).usn();
      Role role =
          isCreator(member)
              ? Role.OWNER
              : RecordKeys.highestRole(
                  member.scope(), member.user(), key -> !cache.holders(key).isEmpty());
      Grant open = held.get(member);
      if (role != Role.NONE && (open == null || open.role() != role)) {
        changed.add(
            new Grant(
                member.user(),
                member.scope(),
                role,
                open == null ? usn : open.began(),
                Grant.OPEN));
      } else if (role == Role.NONE && open != null) {
        changed.add(new Grant(member.user(), member.scope(), open.role(), open.began(), usn));
      }
    }
    Grants.save(cache.sql(), changed);
  }

  private boolean isCreator(Member member) {
    return member.user().equals(cache.scope(member.scope()).creator());
  }
}
