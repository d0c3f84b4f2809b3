package dev.suika.server.internal.write.judge;

import dev.suika.core.ErrorCode;
import dev.suika.server.internal.access.Permissions;
import dev.suika.server.internal.pull.PullHistory;
import dev.suika.server.internal.store.rows.Entry;
import dev.suika.server.internal.store.rows.Scope;
import dev.suika.server.internal.transaction.TransactionCache;
import dev.suika.server.internal.write.change.Author;
import dev.suika.server.internal.write.change.Change;
import dev.suika.server.internal.write.change.Verdict;
import dev.suika.server.internal.write.change.Write;
import org.jspecify.annotations.Nullable;

/** Gives a change its verdict, by the first rule that fits. */
public final class Judge {
  private final Write write;
  private final Author author;
  private final TransactionCache cache;
  private final PullHistory history;
  private final Permissions permissions;
  private final Authority authority;

  public Judge(
      Write write,
      TransactionCache cache,
      PullHistory history,
      Permissions permissions,
      Authority authority) {
    this.authority = authority;
    this.write = write;
    this.author = write.author();
    this.cache = cache;
    this.history = history;
    this.permissions = permissions;
  }

  public Verdict judge(Diff diff, Placement placement) {
    Change change = diff.change();
    Entry stored = cache.current(change.ref());
    if (change.isDelete() && !diff.wasLive()) {
      return Verdict.IGNORE;
    }
    if (stored != null
        && !diff.table().isServed()
        && author.editsWhatIsGone(change, stored, cache.entries(change.ref()), history)) {
      // A write that is not partial would be refused for as long as the table stays removed.
      return write.isPartial() && !permissions.canRead(stored.scope())
          ? Verdict.forbidden("is no longer yours to read")
          : Verdict.IGNORE;
    }
    Verdict unreadable =
        stored == null
                || permissions.userCanRead(stored.scope())
                || mayCreateRootAgain(change, stored)
            ? null
            : author.unreadable(change, cache.entries(change.ref()), history);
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
        if (diff.refillsAuto() && objection.code() == ErrorCode.FORBIDDEN) {
          // No rule binds it, but a new USN is a write, which others' edits must then merge with.
          return permissions.hasRoleToWrite(diff.table(), stored.scope()) ? store : objection;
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
    Verdict.Reject conflict = author.conflict(diff.change(), stored, history);
    if (conflict != null) {
      return conflict;
    }
    String forbidden = authority.whyNot(diff, placement, stored);
    String refusal = forbidden != null ? forbidden : diff.ruleRefusal();
    return refusal == null ? null : Verdict.forbidden(refusal);
  }

  private boolean mayCreateRootAgain(Change change, Entry stored) {
    return change.table().isRoot()
        && !stored.isLive()
        && change.kind() == Change.Kind.CREATE
        && permissions.ownedToTheEnd(cache, stored.scope());
  }
}
