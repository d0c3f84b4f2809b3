package dev.suika.server.internal.access;

import static java.util.Objects.requireNonNull;

import dev.suika.core.internal.Table;
import dev.suika.server.internal.schema.RecordKeys;
import dev.suika.server.internal.schema.ServedSchema;
import dev.suika.server.internal.schema.SyncedTable;
import dev.suika.server.internal.store.rows.Entry;
import dev.suika.server.internal.store.rows.Grant;
import dev.suika.server.internal.store.rows.Role;
import dev.suika.server.internal.store.rows.Scope;
import dev.suika.server.internal.store.sql.Sql;
import dev.suika.server.internal.store.tables.Entries;
import dev.suika.server.internal.store.tables.Grants;
import dev.suika.server.internal.store.tables.Invitations;
import dev.suika.server.internal.store.tables.Keys;
import dev.suika.server.internal.transaction.TransactionCache;
import dev.suika.server.internal.util.Blocks;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Keeps the grants in step with the roots and memberships that one write, or one change of schema,
 * affects.
 */
public final class GrantUpdater {

  private record Member(String scope, String user) {}

  private final ServedSchema schema;
  private final TransactionCache cache;
  private final @Nullable String author;
  private final Set<Member> members = new LinkedHashSet<>();
  private final Set<String> endedScopes = new LinkedHashSet<>();

  public GrantUpdater(ServedSchema schema, TransactionCache cache, @Nullable String author) {
    this.schema = schema;
    this.cache = cache;
    this.author = author;
  }

  /**
   * {@code from} and {@code before} are null for a record that was not live, and {@code after} for
   * a delete.
   */
  public void noteMembership(
      SyncedTable table,
      @Nullable String from,
      @Nullable Object @Nullable [] before,
      String scope,
      @Nullable Object @Nullable [] after) {
    Role gave = from == null ? null : noteMember(table, from, before);
    Role gives = noteMember(table, scope, after);
    boolean same =
        scope.equals(from)
            && gave == gives
            && Objects.equals(member(table, before), member(table, after));
    if (gives != null && !same) {
      endCreatorsRight(scope, member(table, after));
    }
  }

  public void noteRootCreated(String scope) {
    endedScopes.remove(scope);
    setCreator(scope, author);
  }

  public void noteRootDeleted(String scope) {
    endedScopes.add(scope);
  }

  /**
   * For a stored membership that gives another role under a new schema, or with {@code isNew} its
   * first. Its keys must be those of that schema.
   */
  public void noteStoredMembership(SyncedTable table, Entry live, boolean isNew) {
    @Nullable Object[] values = cache.values(table, live);
    String user = member(table, values);
    if (user == null || !Scope.isShared(live.scope())) {
      return;
    }
    Member member = new Member(live.scope(), user);
    if (!isCreator(member)) {
      members.add(member);
    } else if (isNew && RecordKeys.role(table, values) == Role.OWNER) {
      // From here on the membership is what makes its creator an owner. One with a lower role is
      // not.
      cache.save(new Scope(live.scope(), cache.scope(live.scope()).usn(), null));
    }
  }

  /** Gives scopes that a new schema has just made to their creators. */
  public static void grantCreators(Sql sql, List<Scope> scopes) {
    Grants.save(
        sql,
        scopes.stream()
            .map(
                scope ->
                    new Grant(
                        requireNonNull(scope.creator()),
                        scope.name(),
                        Role.OWNER,
                        scope.usn(),
                        Grant.OPEN))
            .toList());
  }

  /** The write must also give the scope a new USN, which dates the grants. */
  public void setCreator(String name, @Nullable String user) {
    Scope scope = cache.scope(name);
    Stream.of(scope.creator(), user)
        .filter(Objects::nonNull)
        .forEach(each -> members.add(new Member(name, each)));
    cache.save(new Scope(name, scope.usn(), user));
  }

  /** Returns the role that these values give in a scope, or null if they name no member there. */
  private @Nullable Role noteMember(
      SyncedTable table, String scope, @Nullable Object @Nullable [] values) {
    String user = member(table, values);
    if (values == null || user == null || !Scope.isShared(scope)) {
      return null;
    }
    members.add(new Member(scope, user));
    return RecordKeys.role(table, values);
  }

  private static @Nullable String member(SyncedTable table, @Nullable Object @Nullable [] values) {
    return values == null ? null : RecordKeys.member(table, values);
  }

  /**
   * A root's creator is its owner until a write names them in a membership. One from before its
   * table was shared does not count, and neither does its delete. The user whom a linked root's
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
  public void settle() {
    Blocks.of(
            members.stream().filter(member -> !endedScopes.contains(member.scope())).toList(),
            Entries.BLOCK)
        .forEach(this::settle);
    Grants.endAll(cache.sql(), endedScopes.stream().map(cache::scope).toList());
    Invitations.dropIn(cache.sql(), endedScopes);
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
