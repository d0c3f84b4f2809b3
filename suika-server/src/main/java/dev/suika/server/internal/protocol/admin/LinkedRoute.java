package dev.suika.server.internal.protocol.admin;

import dev.suika.core.internal.Json;
import dev.suika.core.internal.Table;
import dev.suika.server.internal.Engine;
import dev.suika.server.internal.linked.Linking;
import dev.suika.server.internal.linked.state.ChangeQueue;
import dev.suika.server.internal.linked.state.Link;
import dev.suika.server.internal.linked.state.LinkedTables;
import dev.suika.server.internal.linked.state.Links;
import dev.suika.server.internal.protocol.Response;
import dev.suika.server.internal.schema.SyncedTable;
import dev.suika.server.internal.store.sql.Sql;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;

/** {@code GET /admin/linked}: how the linked tables stand. */
public final class LinkedRoute {
  private static final int PROBLEMS_SHOWN = 20;

  private final Engine engine;

  public LinkedRoute(Engine engine) {
    this.engine = engine;
  }

  public Response tables() {
    Linking linking = engine.linking();
    Map<String, String> paused = linking == null ? Map.of() : linking.paused();
    return Response.json(
        200, Json.object("tables", engine.read(InspectRoutes.CONSOLE, sql -> tables(sql, paused))));
  }

  private List<Object> tables(Sql sql, Map<String, String> paused) {
    Set<String> linked = LinkedTables.all(sql).keySet();
    Map<String, Long> backlog = linked.isEmpty() ? Map.of() : ChangeQueue.countByTable(sql);
    List<Object> tables = new ArrayList<>();
    for (SyncedTable table : engine.schemas.in(sql).tables()) {
      String name = table.name();
      Table.Link link = linked.contains(name) ? table.definition().link() : null;
      if (link != null || paused.containsKey(name)) {
        tables.add(
            Json.object(
                "table", name,
                "sqlTable", link == null ? null : link.table(),
                "paused", paused.get(name),
                "backlog", backlog.getOrDefault(name, 0L),
                "hidden", Links.countHidden(sql, name),
                "problemCount", Links.countProblems(sql, name),
                "problems",
                    Links.withProblems(sql, name, PROBLEMS_SHOWN).stream()
                        .map(LinkedRoute::json)
                        .toList()));
      }
    }
    return tables;
  }

  private static Object json(Link link) {
    return Json.object(
        "key",
        link.row().key(),
        "id",
        link.id(),
        "problem",
        link.problem(),
        "hidden",
        link.hidden());
  }
}
