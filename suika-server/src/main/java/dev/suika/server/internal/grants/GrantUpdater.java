package dev.suika.server.internal.grants;

import static java.util.Objects.requireNonNull;

import dev.suika.core.internal.Table;
import dev.suika.server.internal.schema.RecordKeys;
import dev.suika.server.internal.schema.ServedSchema;
import dev.suika.server.internal.schema.SyncedTable;
import dev.suika.server.internal.store.rows.Entry;
import dev.suika.server.internal.store.rows.Grant;
import dev.suika.server.internal.store.rows.Member;
import dev.suika.server.internal.store.rows.Role;
import dev.suika.server.internal.store.rows.Scope;
import dev.suika.server.internal.store.sql.Sql;
import dev.suika.server.internal.store.tables.CommitLog;
import dev.suika.server.internal.store.tables.Entries;
import dev.suika.server.internal.store.tables.Grants;
import dev.suika.server.internal.store.tables.Invitations;
import dev.suika.server.internal.transaction.Counters;
import dev.suika.server.internal.transaction.ScopeLocks;
import dev.suika.server.internal.transaction.TransactionCache;
import dev.suika.server.internal.util.Blocks;
import java.time.Duration;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Notes what one write, or one change of schema, does to roots, memberships and profiles, and then
 * brings the grants in step.
 */
public final class GrantUpdater {
  private final ServedSchema schema;
  private final TransactionCache cache;
  private final Counters counters;
  private final @Nullable String author;
  private final Set<Member> members = new LinkedHashSet<>();
  private final Set<String> reshaped = new LinkedHashSet<>();
  private final Set<String> created = new LinkedHashSet<>();
  private final Set<String> ended = new LinkedHashSet<>();
  private final Set<String> profiles = new LinkedHashSet<>();

  public GrantUpdater(
      ServedSchema schema, TransactionCache cache, Counters counters, @Nullable String author) {
    this.schema = schema;
    this.cache = cache;
    this.counters = counters;
    this.author = author;
  }

  /** Outside any write. The scopes must be locked, or all writers locked out. */
  public static void run(
      Sql sql, ServedSchema schema, Set<String> scopes, long now, Consumer<GrantUpdater> note) {
    TransactionCache cache =
        new TransactionCache(sql, ScopeLocks.asNeeded(sql, Duration.ZERO), scopes, now);
    Counters counters = new Counters(cache);
    GrantUpdater grants = new GrantUpdater(schema, cache, counters, null);
    note.accept(grants);
    grants.settle();
    cache.flush();
    List<CommitLog.Line> lines = counters.lines(null, 0, null);
    if (!lines.isEmpty()) {
      CommitLog.append(sql, now, lines);
    }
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
    Table.Link link = gives == null || same ? null : schema.rootTable(scope).definition().link();
    // The user whom a linked root's owner column names stays its owner.
    if (gives != null && !same && (link == null || link.owner() == null)) {
      endCreatorsRight(scope, requireNonNull(member(table, after)));
    }
  }

  public void noteRootCreated(String scope) {
    ended.remove(scope);
    created.add(scope);
    setCreator(scope, author);
    if (schema.rootTable(scope).isInner()) {
      noteEveryone(scope);
    }
  }

  public void noteRootDeleted(String scope) {
    ended.add(scope);
  }

  /** Anybody's role in this scope may have changed. */
  public void noteEveryone(String scope) {
    reshaped.add(scope);
  }

  /** A record in this scope of profiles has changed. */
  public void noteProfile(String scope) {
    profiles.add(scope);
  }

  /**
   * For a stored membership that gives another role under a new schema, or with {@code isNew} its
   * first. Its keys must be those of that schema.
   *
   * @param derives false if all scopes are derived again afterwards
   */
  public void noteStoredMembership(SyncedTable table, Entry live, boolean isNew, boolean derives) {
    @Nullable Object[] values = cache.values(table, live);
    String user = member(table, values);
    if (user == null || !Scope.isShared(live.scope())) {
      return;
    }
    if (derives) {
      members.add(new Member(live.scope(), user));
    }
    // From here on the membership is what makes its creator an owner. One with a lower role is not.
    if (isNew && RecordKeys.role(table, values) == Role.OWNER) {
      endCreatorsRight(live.scope(), user);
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
                        false,
                        scope.usn(),
                        Grant.OPEN))
            .toList());
  }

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
   * A root's creator is its owner until a write names them in a membership. Its delete does not
   * count.
   */
  private void endCreatorsRight(String name, String user) {
    Scope scope = cache.scope(name);
    if (user.equals(scope.creator())) {
      cache.save(new Scope(name, scope.usn(), null));
    }
  }

  /** Call it after the last mutation: grants are dated by the USNs that the write reached. */
  public void settle() {
    members.removeIf(member -> ended.contains(member.scope()));
    reshaped.removeAll(ended);
    PresenceUpdater presences = new PresenceUpdater(cache, counters);
    if (!members.isEmpty() || !reshaped.isEmpty()) {
      new Derivation(schema, cache, counters, presences, members).run(reshaped);
    }
    for (List<String> block : Blocks.of(List.copyOf(ended), Entries.BLOCK)) {
      cache.grants().endAll(block.stream().map(cache::scope).toList());
      Invitations.dropIn(cache.sql(), block);
      if (schema.hasProfiles()) {
        presences.endAll(block);
      }
    }
    presences.touch(profiles);
    if (author != null) {
      revokeWhatWasNeverGranted(author);
    }
  }

  /**
   * The author's device holds a root that it created, and only the end of a grant takes it away
   * again.
   */
  private void revokeWhatWasNeverGranted(String user) {
    for (List<String> block : Blocks.of(List.copyOf(created), Entries.BLOCK)) {
      cache.grants().prefetch(block.stream().map(scope -> new Member(scope, user)).toList());
      cache
          .grants()
          .save(
              block.stream()
                  .filter(scope -> cache.grants().role(scope, user) == Role.NONE)
                  .map(
                      scope ->
                          new Grant(
                              user,
                              scope,
                              Role.OWNER,
                              false,
                              counters.before(scope) + 1,
                              counters.last(scope)))
                  .toList());
    }
  }
}
