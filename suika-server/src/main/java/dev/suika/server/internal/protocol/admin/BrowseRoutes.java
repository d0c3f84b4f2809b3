package dev.suika.server.internal.protocol.admin;

import dev.suika.core.internal.Json;
import dev.suika.server.internal.Engine;
import dev.suika.server.internal.browse.Census;
import dev.suika.server.internal.browse.TablePage;
import dev.suika.server.internal.protocol.Request;
import dev.suika.server.internal.protocol.Response;
import dev.suika.server.internal.schema.SyncedTable;
import dev.suika.server.internal.store.rows.Grant;
import dev.suika.server.internal.store.rows.Scope;
import dev.suika.server.internal.store.sql.Sql;
import dev.suika.server.internal.store.tables.CommitLog;
import dev.suika.server.internal.store.tables.EntryRange;
import dev.suika.server.internal.store.tables.Grants;
import dev.suika.server.internal.store.tables.Scopes;
import java.util.ArrayList;
import java.util.List;
import java.util.NavigableSet;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** What the console shows of whole tables, and of all users. */
public final class BrowseRoutes {
  private final Engine engine;
  private final Census census;

  public BrowseRoutes(Engine engine) {
    this.engine = engine;
    this.census = new Census(this::read, engine.clock);
  }

  private <T> T read(Function<Sql, T> work) {
    return engine.read(InspectRoutes.CONSOLE, work);
  }

  public Response overview() {
    Census.Counts counts = census.counts();
    List<Object> tables = new ArrayList<>();
    for (SyncedTable table : engine.schemas.at(engine.database.head()).tables()) {
      if (table.isServed()) {
        tables.add(
            Json.object(
                "table", table.name(), "records", counts.records().getOrDefault(table.name(), 0L)));
      }
    }
    return Response.json(
        200,
        Json.object(
            "tables",
            tables,
            "users",
            counts.users(),
            "bytes",
            counts.bytes(),
            "countedAt",
            counts.millis()));
  }

  public Response table(Request request) {
    String table = request.parameters.name("table");
    long limit =
        Math.max(
            1,
            Math.min(
                InspectRoutes.PAGE_ROWS,
                request.parameters.number("limit", InspectRoutes.PAGE_ROWS)));
    EntryRange.Bound after =
        new EntryRange.Bound(
            optional(request, "after_scope"), request.parameters.number("after_usn", 0));
    TablePage page =
        read(
            sql -> {
              engine.schemas.in(sql).requireKnown(table);
              return TablePage.read(
                  sql,
                  table,
                  scopes(sql, optional(request, "user"), optional(request, "scope")),
                  after,
                  (int) limit);
            });
    EntryRange.Bound next = page.next();
    return Response.json(
        200,
        Json.object(
            "entries",
            page.records().stream().map(InspectRoutes::json).toList(),
            "next",
            next == null
                ? null
                : Json.object("after_scope", next.scope(), "after_usn", next.usn())));
  }

  private static String optional(Request request, String name) {
    return request.parameters.exact(name) == null ? "" : request.parameters.name(name);
  }

  /** Null for all. */
  private @Nullable NavigableSet<String> scopes(Sql sql, String user, String scope) {
    if (user.isEmpty()) {
      return scope.isEmpty() ? null : new TreeSet<>(Set.of(scope));
    }
    NavigableSet<String> scopes = new TreeSet<>(engine.schemas.in(sql).ownScopes(user));
    Grants.ofUser(sql, user).stream()
        .filter(Grant::isOpen)
        .forEach(grant -> scopes.add(grant.scope()));
    scopes.removeIf(each -> !scope.isEmpty() && !each.equals(scope));
    return scopes;
  }

  public Response users(Request request) {
    int rows = InspectRoutes.PAGE_ROWS;
    return Response.json(
        200,
        read(
            sql -> {
              List<String> names = Scopes.usersFrom(sql, optional(request, "from"), rows + 1);
              return Json.object(
                  "users",
                  names.stream().limit(rows).map(user -> json(sql, user)).toList(),
                  "next",
                  names.size() > rows ? names.get(rows) : null);
            }));
  }

  private static Object json(Sql sql, String user) {
    return Json.object(
        "user",
        user,
        "sharedScopes",
        Grants.countOpen(sql, user),
        "writtenAt",
        CommitLog.writtenAt(sql, Scope.ofUser(user)));
  }
}
