package dev.suika.server.internal.write.judge;

import dev.suika.core.ErrorCode;
import dev.suika.core.internal.SchemaWriter;
import dev.suika.server.internal.feed.Visibility;
import dev.suika.server.internal.schema.RecordKeys;
import dev.suika.server.internal.schema.SyncedTable;
import dev.suika.server.internal.store.Entry;
import dev.suika.server.internal.store.Erasures;
import dev.suika.server.internal.store.Grant;
import dev.suika.server.internal.store.Role;
import dev.suika.server.internal.store.Scope;
import dev.suika.server.internal.write.change.Author;
import dev.suika.server.internal.write.change.Change;
import dev.suika.server.internal.write.change.Verdict;
import dev.suika.server.internal.write.change.Write;
import dev.suika.server.internal.write.transaction.TransactionCache;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** Gives a change its verdict, by the first rule that fits. */
public final class Judge {
  private final Write write;
  private final Author author;
  private final TransactionCache cache;
  private final Roles roles;

  public Judge(Write write, TransactionCache cache, Roles roles) {
    this.write = write;
    this.author = write.author();
    this.cache = cache;
    this.roles = roles;
  }

  public Verdict judge(Diff diff, Placement placement) {
    Change change = diff.change();
    Entry stored = cache.current(change.ref());
    if (change.isDelete() && !diff.wasLive()) {
      return Verdict.IGNORE;
    }
    if (stored != null
        && !diff.table().isServed()
        && author.editsWhatIsGone(
            change, stored, cache.entries(change.ref()), roles.visibility())) {
      // A write that is not partial would be refused for as long as the table stays removed.
      return write.isPartial() && !roles.canRead(stored.scope())
          ? Verdict.forbidden("is no longer yours to read")
          : Verdict.IGNORE;
    }
    Verdict unreadable =
        stored == null
                || roles.ofUser(stored.scope()) != Role.NONE
                || mayCreateRootAgain(change, stored)
            ? null
            : author.unreadable(change, cache.entries(change.ref()), roles.visibility());
    if (unreadable != null) {
      return unreadable;
    }
    if (diff.tooLarge()) {
      return Verdict.tooLarge(write.maxRecordBytes());
    }
    Verdict store = new Verdict.Store(placement.scope(), placement.parentDeleted());
    if (stored != null && equalsStored(diff, placement, stored)) {
      if ((diff.altered() || placement.parentDeleted()) && author.needsCorrections()) {
        // A correction needs a new USN to reach the writer, unless their next pull has it already.
        Verdict.Reject objection = objection(diff, placement, stored);
        if (objection == null) {
          return store;
        }
        // Accepting it would leave the record changed on that device alone.
        if (diff.overruled() && objection.code() == ErrorCode.FORBIDDEN) {
          return objection;
        }
      }
      return placement.parentDeleted() ? new Verdict.Delete() : Verdict.IGNORE;
    }
    Verdict objection = objection(diff, placement, stored);
    if (objection != null) {
      return objection;
    }
    return change.isDelete() ? new Verdict.Delete() : store;
  }

  private static boolean equalsStored(Diff diff, Placement placement, Entry stored) {
    if (!stored.isLive()) {
      return placement.parentDeleted() && diff.change().kind() != Change.Kind.UPDATE;
    }
    // From a shared scope an unchanged record is only ever carried along; from the author's it
    // joins.
    return diff.sameValues()
        && (placement.scope().equals(stored.scope()) || Scope.isShared(stored.scope()));
  }

  /** A conflict comes before a refusal: the next pull may settle both. */
  private Verdict.@Nullable Reject objection(
      Diff diff, Placement placement, @Nullable Entry stored) {
    Verdict.Reject conflict = author.conflict(diff.change(), stored, roles.visibility());
    if (conflict != null) {
      return conflict;
    }
    String missingRole = missingRole(diff, placement.scope(), stored);
    String refusal = missingRole != null ? missingRole : diff.ruleRefusal();
    return refusal == null ? null : Verdict.forbidden(refusal);
  }

  /** Why the author's roles do not allow this change, or null if they do. */
  private @Nullable String missingRole(Diff diff, String scope, @Nullable Entry stored) {
    SyncedTable table = diff.table();
    boolean delete = diff.change().isDelete();
    if (table.isPublic() && !roles.in(Scope.PUBLIC).atLeast(Role.WRITER)) {
      return "is in a public table, which only the backend writes";
    }
    if (table.isRoot() && !diff.wasLive()) {
      // The scope outlives a purge of the root's tombstone, and so does this rule.
      boolean free =
          cache.scope(scope).usn() == 0
              || roles.beforeWrite(scope) == Role.OWNER
              || ownedToTheEnd(scope);
      return free
          ? null
          : "has an id that is taken by a deleted record, which only its last owner can create again; ids in a shared table are global";
    }
    Role needed = table.isRoot() && delete ? Role.OWNER : table.roleToWrite();
    boolean allowed =
        (stored == null || roles.in(stored.scope()).atLeast(needed))
            && roles.in(scope).atLeast(needed);
    return allowed || (delete && stored != null && isOwnMembership(table, stored))
        ? null
        : "needs the role " + SchemaWriter.lowerCase(needed);
  }

  private boolean isOwnMembership(SyncedTable table, Entry live) {
    return table.isMembership()
        && Objects.equals(RecordKeys.member(table, cache.values(table, live)), author.user());
  }

  private boolean mayCreateRootAgain(Change change, Entry stored) {
    return change.table().isRoot()
        && !stored.isLive()
        && change.kind() == Change.Kind.CREATE
        && ownedToTheEnd(stored.scope());
  }

  private boolean ownedToTheEnd(String scope) {
    Grant last = roles.visibility().lastGrant(scope);
    String user = author.user();
    if (last == null && user != null && Erasures.stampOf(cache.sql(), user) > 0) {
      // An erased user starts afresh, perhaps with the same ids.
      last = Visibility.now(cache.sql(), Erasures.nameOf(user)).lastGrant(scope);
    }
    return last != null && last.role() == Role.OWNER && last.ended() == cache.scope(scope).usn();
  }
}
