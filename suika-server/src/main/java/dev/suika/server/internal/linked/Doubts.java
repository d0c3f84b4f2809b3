package dev.suika.server.internal.linked;

import static java.util.Objects.requireNonNull;

import dev.suika.core.internal.Membership;
import dev.suika.server.internal.linked.catalog.Bindings;
import dev.suika.server.internal.linked.state.ChangeQueue;
import dev.suika.server.internal.linked.state.Link;
import dev.suika.server.internal.linked.state.Links;
import dev.suika.server.internal.linked.state.RowKey;
import dev.suika.server.internal.schema.SyncedTable;
import dev.suika.server.internal.store.rows.Entry;
import dev.suika.server.internal.store.rows.Ref;
import dev.suika.server.internal.store.rows.Scope;
import dev.suika.server.internal.store.sql.Sql;
import dev.suika.server.internal.store.tables.Entries;
import dev.suika.server.internal.store.tables.Grants;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * While a table is paused, the store may give a user more than SQL now does. The changes that wait
 * in the queue say whom that can concern.
 */
final class Doubts {
  private static final int MAX_ROWS = 1000;

  private final Sql sql;
  private final Bindings bindings;
  private final String user;

  Doubts(Sql sql, Bindings bindings, String user) {
    this.sql = sql;
    this.bindings = bindings;
    this.user = user;
  }

  /** A paused table in which the user may have lost some access, or null. */
  @Nullable String table() {
    boolean hasQueue = ChangeQueue.exists(sql);
    return bindings.paused().keySet().stream()
        .map(name -> requireNonNull(bindings.schema().table(name)))
        .filter(
            table ->
                bindings.isLinked(table.name()) && !table.isPublic() && concerns(table, hasQueue))
        .map(SyncedTable::name)
        .findFirst()
        .orElse(null);
  }

  private boolean concerns(SyncedTable table, boolean hasQueue) {
    boolean givesRoles = table.isMembership() || table.isRoot();
    List<RowKey> waiting =
        hasQueue ? ChangeQueue.urgent(sql, List.of(table.name()), MAX_ROWS) : List.of();
    if (waiting.size() == MAX_ROWS
        || waiting.contains(new RowKey(table.name(), ""))
        || (givesRoles && (!hasQueue || bindings.isUnwatched(table.name())))) {
      return Links.any(sql, table.name()) && (!givesRoles || Grants.countOpen(sql, user) > 0);
    }
    Set<Ref> records =
        Links.ofRows(sql, waiting).values().stream()
            .map(Link::ref)
            .filter(Objects::nonNull)
            .collect(Collectors.toSet());
    return Entries.find(sql, records).stream()
        .anyMatch(entry -> entry.isLive() && concerns(table, entry));
  }

  private boolean concerns(SyncedTable table, Entry entry) {
    Membership membership = table.definition().membership();
    // With profiles, a member who leaves is also hidden from those who stay.
    if (membership != null && !bindings.schema().hasProfiles()) {
      return user.equals(
          table.codec()
              .decode(Entries.data(sql, entry))[table.definition().position(membership.user())]);
    }
    // No role in the scope itself leads to a profile, or to a guest's scope inside it.
    boolean reachesFurther = table.isProfile() || (table.isRoot() && table.mayHaveGuests());
    return reachesFurther
        ? entry.scope().equals(Scope.ofProfile(user)) || Grants.countOpen(sql, user) > 0
        : entry.scope().equals(Scope.ofUser(user)) || Grants.open(sql, user, entry.scope()) != null;
  }
}
