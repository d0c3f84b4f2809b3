package dev.suika.server.internal.protocol.admin;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import dev.suika.core.internal.Json;
import dev.suika.core.internal.SchemaWriter;
import dev.suika.server.internal.Engine;
import dev.suika.server.internal.access.AccessInWords;
import dev.suika.server.internal.access.Roles;
import dev.suika.server.internal.aside.KeptAside;
import dev.suika.server.internal.protocol.Request;
import dev.suika.server.internal.protocol.Response;
import dev.suika.server.internal.schema.Nesting;
import dev.suika.server.internal.schema.SyncedTable;
import dev.suika.server.internal.store.rows.Entry;
import dev.suika.server.internal.store.rows.Grant;
import dev.suika.server.internal.store.rows.Scope;
import dev.suika.server.internal.store.sql.Head;
import dev.suika.server.internal.store.sql.Sql;
import dev.suika.server.internal.store.tables.CommitLog;
import dev.suika.server.internal.store.tables.Entries;
import dev.suika.server.internal.store.tables.Grants;
import dev.suika.server.internal.store.tables.Scopes;
import dev.suika.server.internal.store.tables.TableScan;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeSet;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** What the console reads of the store. */
public final class InspectRoutes {
  static final int PAGE_ROWS = 50;

  /** All admins take turns as one user, whose name no real one has. */
  static final String CONSOLE = "";

  private final Engine engine;

  public InspectRoutes(Engine engine) {
    this.engine = engine;
  }

  public Response schema() {
    return Response.json(
        200, SchemaWriter.tree(engine.schemas.at(engine.database.head()).definition()));
  }

  public Response access() {
    return Response.json(
        200,
        Map.of("tables", AccessInWords.of(engine.schemas.at(engine.database.head()).definition())));
  }

  /** The removed tables that hold records, and the columns in which values are kept aside. */
  public Response kept() {
    return read(
        sql -> {
          List<Object> kept = new ArrayList<>();
          for (SyncedTable table : engine.schemas.in(sql).tables()) {
            long records = table.isServed() ? 0 : TableScan.countLive(sql, table.name());
            if (records > 0) {
              kept.add(Json.object("table", table.name(), "column", null, "records", records));
            }
            KeptAside.byColumn(sql, table.name(), name -> table.lastColumn(name) != null)
                .forEach(
                    (column, count) ->
                        kept.add(
                            Json.object(
                                "table", table.name(), "column", column, "records", count)));
          }
          return Json.object("kept", kept);
        });
  }

  /** Users by the start of their name, and records by their id. */
  public Response search(Request request) {
    String text = request.parameters.name("q");
    return read(
        sql ->
            Json.object(
                "users", Scopes.usersStartingWith(sql, text, PAGE_ROWS),
                "entries",
                    Entries.withId(sql, text, PAGE_ROWS).stream()
                        .map(entry -> withCommit(sql, entry))
                        .toList()));
  }

  public Response user(Request request) {
    String user = request.parameters.name("user");
    return read(
        sql -> {
          List<Object> scopes = new ArrayList<>();
          Roles roles = new Roles(sql, user);
          List<String> names = new ArrayList<>(engine.schemas.in(sql).ownScopes(user));
          names.addAll(new TreeSet<>(roles.learn(Grants.ofUser(sql, user))));
          for (Scope scope : Scopes.find(sql, names).values()) {
            scopes.add(
                Json.object(
                    "scope", scope.name(),
                    "role", SchemaWriter.lowerCase(roles.in(scope.name())),
                    "updateCount", scope.usn(),
                    "writtenAt", CommitLog.writtenAt(sql, scope.name())));
          }
          return Json.object("scopes", scopes);
        });
  }

  /** Who has had a role in a scope, and a page of its entries, the newest first. */
  public Response scope(Request request) {
    String scope = request.parameters.name("scope");
    long before = request.parameters.number("before", Long.MAX_VALUE);
    return read(
        sql -> {
          List<Entry> entries = Entries.before(sql, scope, before, PAGE_ROWS + 1);
          return Json.object(
              "grants", grants(sql, scope),
              "entries", entries.stream().limit(PAGE_ROWS).map(InspectRoutes::json).toList(),
              "next", entries.size() > PAGE_ROWS ? entries.get(PAGE_ROWS - 1).usn() : null);
        });
  }

  public Response commits(Request request) {
    String scope =
        request.parameters.exact("scope") == null ? null : request.parameters.name("scope");
    return read(
        sql ->
            Json.object(
                "commits",
                CommitLog.newest(sql, scope, PAGE_ROWS).stream()
                    .map(InspectRoutes::json)
                    .toList()));
  }

  private Response read(Function<Sql, Object> answer) {
    return Response.json(200, engine.read(CONSOLE, answer));
  }

  private static Object withCommit(Sql sql, Entry entry) {
    CommitLog.Stamped commit = CommitLog.thatGave(sql, entry.scope(), entry.usn());
    Map<String, @Nullable Object> json = json(entry);
    json.put("commit", commit == null ? null : json(commit));
    return json;
  }

  /** A large record is left out. */
  static Map<String, @Nullable Object> json(Entry entry) {
    byte[] record = entry.inline();
    return Json.object(
        "scope",
        entry.scope(),
        "table",
        entry.ref().table(),
        "id",
        entry.ref().id(),
        "usn",
        entry.usn(),
        "state",
        switch (entry.state()) {
          case LIVE -> "live";
          case DELETED -> "deleted";
          case ELSEWHERE -> "elsewhere";
        },
        "bytes",
        entry.size(),
        "json",
        record == null ? null : new String(record, UTF_8));
  }

  /** When a scope reached a USN, unless a purge has dropped that. */
  private static @Nullable Long time(Sql sql, String scope, long usn) {
    CommitLog.Stamped commit = CommitLog.thatGave(sql, scope, usn);
    return commit == null ? null : commit.stamp() / Head.STAMPS_PER_MILLI;
  }

  private List<Object> grants(Sql sql, String scope) {
    List<Grant> grants = Grants.inScope(sql, scope);
    Entry root =
        grants.stream().anyMatch(Grant::inherited) ? Entries.current(sql, Scope.root(scope)) : null;
    SyncedTable table =
        root != null && root.isLive() ? engine.schemas.in(sql).rootTable(scope) : null;
    String outer =
        root == null || table == null
            ? null
            : Nesting.of(table, table.codec().decode(Entries.data(sql, root))).outer();
    String creator = requireNonNull(Scopes.find(sql, List.of(scope)).get(scope)).creator();
    return grants.stream()
        .map(
            grant ->
                json(
                    sql,
                    grant,
                    !grant.isOpen()
                        ? null
                        : grant.inherited()
                            ? outer
                            : grant.user().equals(creator) ? "creator" : "membership"))
        .toList();
  }

  private static Object json(Sql sql, Grant grant, @Nullable String from) {
    return Json.object(
        "from",
        from,
        "user",
        grant.user(),
        "role",
        SchemaWriter.lowerCase(grant.role()),
        "beganAtUsn",
        grant.began(),
        "endedAtUsn",
        grant.isOpen() ? null : grant.ended(),
        "beganAt",
        time(sql, grant.scope(), grant.began()),
        "endedAt",
        grant.isOpen() ? null : time(sql, grant.scope(), grant.ended()));
  }

  private static Object json(CommitLog.Stamped commit) {
    CommitLog.Line line = commit.line();
    return Json.object(
        "time",
        commit.stamp() / Head.STAMPS_PER_MILLI,
        "scope",
        line.scope(),
        "changes",
        line.usn() - line.before(),
        "usn",
        line.usn(),
        "user",
        line.user(),
        "device",
        line.device());
  }
}
