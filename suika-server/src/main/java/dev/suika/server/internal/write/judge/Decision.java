package dev.suika.server.internal.write.judge;

import dev.suika.core.ErrorCode;
import dev.suika.server.internal.store.rows.Ref;
import dev.suika.server.internal.write.change.Change;
import dev.suika.server.internal.write.change.Verdict;
import java.util.List;

/** One change, with all that was found out about it. */
public record Decision(Diff diff, Placement placement, Verdict verdict) {
  public Ref ref() {
    return diff.ref();
  }

  public Change change() {
    return diff.change();
  }

  public Decision with(Verdict other) {
    return new Decision(diff, placement, other);
  }

  public boolean isRejected() {
    return verdict instanceof Verdict.Reject;
  }

  public boolean isForbidden() {
    return verdict instanceof Verdict.Reject reject && reject.code() == ErrorCode.FORBIDDEN;
  }

  public boolean stores() {
    return verdict instanceof Verdict.Store;
  }

  /** Whether the record ends deleted, and its descendants with it. */
  public boolean deletes() {
    return verdict instanceof Verdict.Delete
        || (verdict instanceof Verdict.Store store && store.thenDelete());
  }

  public void addRefs(List<Ref> refs) {
    diff.addRefs(refs);
  }
}
