package dev.suika.server.internal.access;

import dev.suika.core.internal.Column;
import dev.suika.core.internal.Policy.Action;
import dev.suika.core.internal.Policy.Level;
import dev.suika.core.internal.SchemaWriter;
import dev.suika.server.internal.rules.Version;
import dev.suika.server.internal.schema.RecordKeys;
import dev.suika.server.internal.schema.ServedSchema;
import dev.suika.server.internal.schema.SyncedTable;
import dev.suika.server.internal.store.rows.Entry;
import dev.suika.server.internal.store.rows.Grant;
import dev.suika.server.internal.store.rows.Role;
import dev.suika.server.internal.store.tables.Erasures;
import dev.suika.server.internal.transaction.TransactionCache;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * Answers whether an author may do something to a record. Within a write, the author has the roles
 * that they had before it, and owns the roots that it creates. Each {@code why} method gives the
 * reason for a refusal, or null if there is none.
 */
public final class Permissions {
  private final Roles roles;
  private final boolean isBackend;
  private final Predicate<String> createsRootOf;

  private Permissions(Roles roles, boolean isBackend, Predicate<String> createsRootOf) {
    this.roles = roles;
    this.isBackend = isBackend;
    this.createsRootOf = createsRootOf;
  }

  public static Permissions ofUser(Roles roles) {
    return new Permissions(roles, false, scope -> false);
  }

  /** The backend owns every scope. {@code roles} are those of the user in whose name it writes. */
  public static Permissions ofBackend(Roles roles) {
    return new Permissions(roles, true, scope -> false);
  }

  /** What the user may do, in whose name a backend writes. */
  public Permissions ofTheUser() {
    return new Permissions(roles, false, createsRootOf);
  }

  /** The same, within a write that creates the roots of these scopes. */
  public Permissions creating(Predicate<String> scopes) {
    return new Permissions(roles, isBackend, scopes);
  }

  private Role role(String scope) {
    return isBackend ? Role.OWNER : roleOfUser(scope);
  }

  private Role roleOfUser(String scope) {
    Role role = roles.in(scope);
    return role == Role.NONE && createsRootOf.test(scope) ? Role.OWNER : role;
  }

  public boolean canRead(String scope) {
    return role(scope) != Role.NONE;
  }

  /** A user may read less than a backend that writes in their name. */
  public boolean userCanRead(String scope) {
    return roleOfUser(scope) != Role.NONE;
  }

  /** Work made under a parent that the author had already lost is theirs, whatever became of it. */
  public boolean couldReadWhenDeleted(Entry tombstone) {
    Grant last = roles.lastGrant(tombstone.scope());
    return canRead(tombstone.scope()) || (last != null && last.ended() >= tombstone.usn());
  }

  /** Whether nothing in the schema binds this author. */
  public boolean isBackend() {
    return isBackend;
  }

  /**
   * The role in which an action is done to a record that goes from one scope to another, or stays.
   */
  public Role role(SyncedTable table, Action action, String from, String to) {
    return switch (action) {
      // An inner root is created in its outer scope.
      case CREATE -> table.isRoot() && to.startsWith(table.name() + "/") ? Role.OWNER : role(to);
      case UPDATE -> role(from).atLeast(role(to)) ? role(to) : role(from);
      case DELETE -> role(from);
    };
  }

  /** The reason completes a sentence that starts with the record's name, as do those below. */
  @Nullable String whyNot(SyncedTable table, Action action, String from, String to) {
    Level needed = table.definition().needs(action);
    if (isBackend || role(table, action, from, to).reaches(needed)) {
      return null;
    }
    if (table.isPublic() && table.definition().policy().writableBy().isEmpty()) {
      return "is in a public table, which only the backend writes";
    }
    if (table.isProfile() && needed != Level.BACKEND) {
      return "is another user's profile";
    }
    return needed == Level.BACKEND || table.isPublic()
        ? "is for the backend alone to " + SchemaWriter.lowerCase(action)
        : "needs the role " + SchemaWriter.lowerCase(needed);
  }

  /** For a create, whose id a deleted record may have had. */
  public @Nullable String whyNotTakeId(
      TransactionCache cache, SyncedTable table, @Nullable Entry tombstone, String scope) {
    if (!table.isRoot()) {
      return tombstone == null
          ? null
          : whyNot(table, Action.CREATE, tombstone.scope(), tombstone.scope());
    }
    // The scope outlives a purge of the root's tombstone, and so does this rule.
    boolean free =
        cache.scope(scope).usn() == 0
            || isBackend
            || roles.in(scope) == Role.OWNER
            || ownedToTheEnd(cache, scope);
    return free
        ? null
        : "has an id that is taken by a deleted record, which only its last owner can create again; ids in a shared table are global";
  }

  public boolean hasRoleToWrite(SyncedTable table, String scope) {
    return whyNot(table, Action.UPDATE, scope, scope) == null
        || (!table.isRoot() && whyNot(table, Action.CREATE, scope, scope) == null);
  }

  public boolean owns(String scope) {
    return role(scope) == Role.OWNER;
  }

  /**
   * Whether these are the values of the user's own membership, which needs no role to be deleted.
   */
  boolean mayGiveUp(SyncedTable table, Version old) {
    return table.isMembership()
        && table.definition().needs(Action.DELETE) != Level.BACKEND
        && roles.user().equals(RecordKeys.member(table, old.values()));
  }

  String user() {
    return roles.user();
  }

  /** Whether the user owned a scope when its root was deleted, and so may create that again. */
  public boolean ownedToTheEnd(TransactionCache cache, String scope) {
    Grant last = roles.lastGrant(scope);
    if (last == null && Erasures.stampOf(cache.sql(), roles.user()) > 0) {
      // An erased user starts afresh, perhaps with the same ids.
      last = new Roles(cache.sql(), Erasures.nameOf(roles.user())).lastGrant(scope);
    }
    return last != null && last.role() == Role.OWNER && last.ended() == cache.scope(scope).usn();
  }

  /**
   * Whether a record that stayed with its author may join its parent's scope. It does so only by
   * that author's own hand and role: an invitation must not start to count because someone else
   * touched it.
   */
  public boolean mayJoin(SyncedTable table, Entry live, String scope) {
    // A device is then judged by the schema. The backend is not, and must not lend the user a role.
    Role least = !isBackend ? Role.READER : table.isMembership() ? Role.OWNER : Role.WRITER;
    return live.scope().equals(roles.home()) && roleOfUser(scope).atLeast(least);
  }

  /** As {@link #mayJoin}, for the user's memberships under a record that they create. */
  public boolean mayBringMemberships(String to) {
    return roleOfUser(to) == Role.OWNER;
  }

  /** Only owners write memberships, so only an owner's move takes them along. */
  public boolean mayMoveMemberships(String from, String to) {
    return owns(from) && owns(to);
  }

  /**
   * Rows stay under their parent whoever moves it, so its memberships would give roles in the new
   * scope.
   */
  public @Nullable String whyNotMoveLinked(
      ServedSchema schema, SyncedTable table, String from, String to) {
    return !from.equals(to) && leadsToMemberships(schema, table) && !mayMoveMemberships(from, to)
        ? "can have memberships under it, so moving it needs the role owner on both sides"
        : null;
  }

  private static boolean leadsToMemberships(ServedSchema schema, SyncedTable table) {
    return schema.tables().stream()
        .anyMatch(
            child -> {
              Column first = child.definition().firstParent();
              return child.isShareable()
                  && first != null
                  && table.name().equals(first.parent())
                  && (child.isMembership() || leadsToMemberships(schema, child));
            });
  }

  /**
   * Whether a record that is created over a tombstone gets the deleted one's files. A root that
   * does not takes none of its scope's. Only the backend can give an id to someone who could not
   * read it.
   */
  public boolean inheritsFiles(SyncedTable table, Entry tombstone, String scope) {
    String was = tombstone.scope();
    Grant last = roles.lastGrant(was);
    return !isBackend
        || (was.equals(scope) && (!table.isRoot() || roles.user().isEmpty()))
        || roles.canRead(was)
        || (last != null && last.ended() >= tombstone.usn());
  }
}
