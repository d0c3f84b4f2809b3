package dev.suika.server.internal.protocol.usn;

import dev.suika.core.internal.Json;
import dev.suika.server.internal.Engine;
import dev.suika.server.internal.access.Roles;
import dev.suika.server.internal.protocol.Request;
import dev.suika.server.internal.protocol.Response;
import dev.suika.server.internal.pull.Cursor;
import dev.suika.server.internal.schema.ServedSchema;
import dev.suika.server.internal.store.rows.Grant;
import dev.suika.server.internal.store.rows.Scope;
import dev.suika.server.internal.store.sql.Head;
import dev.suika.server.internal.store.sql.Sql;
import dev.suika.server.internal.store.tables.CommitLog;
import dev.suika.server.internal.store.tables.Erasures;
import dev.suika.server.internal.store.tables.Grants;
import dev.suika.server.internal.store.tables.Scopes;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** {@code GET /usn/state}. */
public final class UsnStateRoute {
  private final Engine engine;

  public UsnStateRoute(Engine engine) {
    this.engine = engine;
  }

  public Response state(Request request) {
    long since = request.parameters.number("since", Cursor.FIRST_SYNC);
    long changedAfter = request.parameters.number("changed_after", Cursor.FIRST_SYNC);
    return Response.json(
        200, engine.read(request.caller.user(), sql -> state(sql, request, since, changedAfter)));
  }

  private Object state(Sql sql, Request request, long since, long changedAfter) {
    String user = request.caller.user();
    ServedSchema served = engine.schemas.in(sql);
    request.tables(served);
    Head head = sql.head();
    Cursor.Kind kind = Cursor.kind(sql, user, since);
    long erased = Erasures.stampOf(sql, user);
    long fullSyncBefore =
        Math.max(head.fullSyncBefore(), erased == 0 ? 0 : erased / Head.STAMPS_PER_MILLI + 1);
    long stamp = Cursor.stamp(since);
    boolean changedOnly =
        kind == Cursor.Kind.KNOWN
            && changedAfter <= since
            && Cursor.kind(sql, user, changedAfter) == Cursor.Kind.KNOWN;
    List<Grant> grants =
        changedOnly
            ? Grants.writtenAfter(sql, user, Cursor.stamp(changedAfter))
            : Grants.ofUser(sql, user);
    Set<String> readable = new LinkedHashSet<>(served.ownScopes(user));
    Set<String> revoked = new LinkedHashSet<>();
    grants.forEach(grant -> (grant.isOpen() ? readable : revoked).add(grant.scope()));
    revoked.removeAll(readable);
    List<Grant> lost = grants.stream().filter(grant -> revoked.contains(grant.scope())).toList();

    Roles roles = new Roles(sql, user);
    roles.learn(grants);
    Map<String, Object> scopes = new LinkedHashMap<>();
    for (Scope scope : Scopes.find(sql, readable).values()) {
      Map<String, @Nullable Object> state =
          Json.object("updateCount", scope.usn(), "fullSyncBefore", fullSyncBefore);
      state.putAll(roles.describe(scope));
      if (kind == Cursor.Kind.UNKNOWN) {
        state.put("rewoundTo", CommitLog.usnAt(sql, scope.name(), stamp));
      }
      scopes.put(scope.name(), state);
    }
    Map<String, @Nullable Object> answer =
        Json.object(
            "currentTime",
            Math.max(fullSyncBefore, head.currentTime(engine.clock)),
            "cursor",
            Cursor.untagged(head.stamp()),
            "scopes",
            scopes);
    if (changedOnly) {
      answer.put("removed", endedAfter(sql, lost, Cursor.stamp(changedAfter)));
    }
    if (!served.removedTables().isEmpty()) {
      answer.put("removedTables", served.removedTables());
    }
    Set<String> ended = stamp > 0 ? endedAfter(sql, lost, stamp) : Set.of();
    if (!ended.isEmpty()) {
      answer.put("ended", ended);
    }
    if (kind == Cursor.Kind.UNKNOWN) {
      answer.put("revoked", revoked);
      answer.put("restoredTo", Cursor.restoredTo(sql, since));
    } else if (kind == Cursor.Kind.EXPIRED
        && (stamp < head.forcedStamp()
            || stamp < erased
            || stamp < CommitLog.stampAt(sql, head.purgedStamp()))) {
      // A device that last synced while the clock ran ahead cannot tell this from fullSyncBefore.
      answer.put("fullSync", "expired");
    }
    return answer;
  }

  private static Set<String> endedAfter(Sql sql, List<Grant> lost, long stamp) {
    return lost.stream()
        .filter(grant -> Grants.endsAfter(sql, grant, stamp))
        .map(Grant::scope)
        .collect(Collectors.toCollection(LinkedHashSet::new));
  }
}
