package dev.suika.server.internal.protocol.watermelon;

import static java.util.Objects.requireNonNull;

import dev.suika.core.internal.Column;
import dev.suika.core.internal.Json;
import dev.suika.core.internal.Membership;
import dev.suika.core.internal.SchemaWriter;
import dev.suika.core.internal.Table;
import dev.suika.core.internal.Text;
import dev.suika.server.internal.Engine;
import dev.suika.server.internal.access.Roles;
import dev.suika.server.internal.protocol.Request;
import dev.suika.server.internal.protocol.Response;
import dev.suika.server.internal.pull.Chunks;
import dev.suika.server.internal.schema.ServedSchema;
import dev.suika.server.internal.schema.SyncedTable;
import dev.suika.server.internal.store.rows.Entry;
import dev.suika.server.internal.store.rows.Scope;
import dev.suika.server.internal.store.tables.Entries;
import dev.suika.server.internal.util.Refusal;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * {@code GET /sync/schema} and {@code GET /sync/record}, for a client that settles its own
 * refusals.
 */
public final class LookupRoutes {
  private final Engine engine;

  public LookupRoutes(Engine engine) {
    this.engine = engine;
  }

  /** Only what ordering a push needs. The rest of a schema is the operator's to know. */
  public Response schema(Request request) {
    ServedSchema served = engine.schemas.at(engine.database.head());
    List<Object> tables = new ArrayList<>();
    served.definition().tables().forEach(table -> tables.add(outline(table, served, false)));
    served.removedTables().stream()
        .filter(name -> served.definition().table(name) == null)
        .forEach(
            name ->
                tables.add(outline(requireNonNull(served.table(name)).definition(), served, true)));
    return Response.json(
        200,
        Json.object(
            "user",
            request.caller.user(),
            "maxBodyBytes",
            engine.limits.bodyBytes(),
            "tables",
            tables));
  }

  private static Object outline(Table table, ServedSchema served, boolean removed) {
    SyncedTable synced = served.table(table.name());
    Map<String, @Nullable Object> json =
        Json.object(
            "name",
            table.name(),
            "access",
            SchemaWriter.lowerCase(table.access()),
            "removed",
            removed,
            "parents",
            table.parents().stream()
                .map(column -> Json.object("column", column.name(), "table", column.parent()))
                .toList(),
            "localColumns",
            // A column that was once synced may be local by mistake, so its edits must still be
            // sent.
            table.columns().stream()
                .filter(Column::local)
                .map(Column::name)
                .filter(name -> synced == null || !synced.keepsAside(name))
                .toList(),
            "plainColumns",
            table.synced().stream().filter(column -> !column.file()).map(Column::name).toList());
    if (table.access() == Table.Access.PUBLIC && !table.isBackendsAlone()) {
      json.put("usersWrite", true);
    }
    Column whose = table.whose();
    if (table.access() == Table.Access.PROFILE) {
      json.put("whose", whose == null ? "id" : whose.name());
    }
    Membership membership = table.membership();
    if (membership != null) {
      json.put(
          "membership",
          Json.object(
              "user",
              membership.user(),
              "role",
              Objects.requireNonNullElse(membership.role(), ""),
              "ownerRoles",
              membership.wordsFor(Membership.Role.OWNER)));
    }
    return json;
  }

  /** The same null for what is missing, what is deleted and what the user may not read. */
  public Response record(Request request) {
    String name = request.parameters.exact("table");
    String id = request.parameters.exact("id");
    if (name == null) {
      throw Refusal.badRequest("name the record, as table=...&id=...");
    }
    String user = request.caller.user();
    return engine.read(
        user,
        sql -> {
          ServedSchema served = engine.schemas.in(sql);
          served.requireKnown(name);
          SyncedTable table = served.table(name);
          if (table == null || !table.isServed()) {
            throw Refusal.badRequest("the table " + name + " is not served");
          }
          Entry entry =
              id == null || !Text.isId(id)
                  ? null
                  : Entries.current(sql, table.ref(Scope.ofUser(user), id));
          return Response.streamed(
              200,
              (out, raw) -> {
                out.writeStartObject();
                out.writeFieldName("record");
                if (entry != null
                    && entry.isLive()
                    && new Roles(sql, user).canRead(entry.scope())) {
                  Chunks.withData(sql, entry, json -> Response.writeRaw(out, raw, json));
                } else {
                  out.writeNull();
                }
                out.writeEndObject();
              });
        });
  }
}
