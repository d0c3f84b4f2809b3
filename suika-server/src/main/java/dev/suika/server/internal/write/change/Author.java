package dev.suika.server.internal.write.change;

import dev.suika.server.internal.access.Permissions;
import dev.suika.server.internal.access.Roles;
import dev.suika.server.internal.pull.Marks;
import dev.suika.server.internal.pull.PullHistory;
import dev.suika.server.internal.store.rows.Entry;
import dev.suika.server.internal.store.rows.Scope;
import dev.suika.server.internal.store.sql.Sql;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * Who makes a write, and the policy for their kind: what is stale, what is allowed, and what the
 * answer carries. The write path asks these questions, and never which protocol a write came by.
 */
public interface Author {
  /** Null for a backend that writes as nobody. */
  @Nullable String user();

  /** The cursor that the write was made from, for the commit log. */
  long cursor();

  @Nullable String device();

  /** The author's own scope, or "" for nobody's. */
  default String home() {
    String user = user();
    return user == null ? "" : Scope.ofUser(user);
  }

  // What is stale.

  /**
   * What the author may read, and had seen when they made the write. May refuse the write whole.
   */
  PullHistory history(Sql sql);

  /** Why a change must yield to the stored record or tombstone, or null if it need not. */
  Verdict.@Nullable Reject conflict(Change change, @Nullable Entry stored, PullHistory history);

  /**
   * Whether each column of a change that has no {@code _changed} is one that the author changed.
   */
  boolean sendsOnlyChanged(Change change);

  // What is allowed.

  /**
   * Why a change may not touch a record that the user cannot read, or null if it may.
   *
   * @param entries what all scopes hold under its id
   */
  Verdict.@Nullable Reject unreadable(Change change, List<Entry> entries, PullHistory history);

  /** Those of the token, for the schema's rules. */
  Map<String, @Nullable Object> claims();

  /** Whether a membership's {@code consent} limits whom the author may name. */
  boolean needsConsent();

  /** What the author may do, given the roles of their user. */
  Permissions permissions(Roles roles);

  /** Whether a value that does not fit its column is replaced. If not, it fails the write. */
  boolean isSanitized();

  /** Whether the app's {@link dev.suika.server.WriteRule} sees the changes. */
  boolean obeysWriteRule();

  /**
   * Whether a change to a removed table is to a record that is gone for the author. That is no
   * conflict, since no pull can tell them so until the table returns.
   */
  boolean editsWhatIsGone(Change change, Entry stored, List<Entry> entries, PullHistory history);

  // What the answer carries.

  /** Whether the author keeps a copy, which must hear of it when the server alters a record. */
  boolean needsCorrections();

  /** What lets the author's next pull recognise the entries of this write. */
  Marks marks();

  /** Whether the answer says where each record now stands. If not, it names only the rejected. */
  boolean needsEveryResult();
}
