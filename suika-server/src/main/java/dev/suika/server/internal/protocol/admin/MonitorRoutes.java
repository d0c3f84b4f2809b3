package dev.suika.server.internal.protocol.admin;

import dev.suika.core.internal.Json;
import dev.suika.server.internal.Engine;
import dev.suika.server.internal.monitor.Monitor;
import dev.suika.server.internal.monitor.Refusals;
import dev.suika.server.internal.monitor.Traffic;
import dev.suika.server.internal.protocol.Response;
import dev.suika.server.internal.store.sql.Head;
import dev.suika.server.internal.store.sql.StoreException;
import dev.suika.server.internal.store.tables.Erasures;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/** {@code GET /admin/metrics} and {@code GET /admin/activity}, both of this node alone. */
public final class MonitorRoutes {
  private static final double NANOS_PER_MILLI = 1e6;

  private volatile long checkedErasures;

  private final Engine engine;
  private final Monitor monitor;

  public MonitorRoutes(Engine engine) {
    this.engine = engine;
    this.monitor = engine.monitor;
  }

  /** Any node may have erased a user, so each looks before it shows what it remembers. */
  private List<Refusals.Refused> refusals() {
    long erased;
    try {
      erased = engine.database.head().erasedStamp();
    } catch (StoreException e) {
      erased = checkedErasures;
    }
    if (erased != checkedErasures) {
      Map<String, Long> erasedAt = new HashMap<>();
      List<Refusals.Refused> all = monitor.refusals.newestFirst();
      monitor.refusals.removeAll(
          engine.read(
              InspectRoutes.CONSOLE,
              sql ->
                  all.stream()
                      .filter(
                          each -> {
                            String user = each.user();
                            return user != null
                                && each.millis()
                                    <= erasedAt.computeIfAbsent(
                                        user,
                                        name ->
                                            Erasures.stampOf(sql, name) / Head.STAMPS_PER_MILLI);
                          })
                      .toList()));
      checkedErasures = erased;
    }
    return monitor.refusals.newestFirst();
  }

  public Response metrics() {
    return Response.text("text/plain; version=0.0.4; charset=utf-8", monitor.scrape());
  }

  public Response activity() {
    List<Object> unknown = new ArrayList<>();
    monitor
        .unknownColumns()
        .forEach(
            (column, records) ->
                unknown.add(
                    Json.object(
                        "table",
                        column.table(),
                        "column",
                        column.column(),
                        "records",
                        records.get())));
    return Response.json(
        200,
        Json.object(
            "stepMs",
            Traffic.STEP_MILLIS,
            "steps",
            monitor.traffic.steps().stream().map(MonitorRoutes::json).toList(),
            "refusals",
            refusals().stream().map(MonitorRoutes::json).toList(),
            "unknownColumns",
            unknown));
  }

  private static Object json(Traffic.Step step) {
    return Json.object(
        "time",
        step.millis(),
        "pulls",
        step.pulls(),
        "pushes",
        step.pushes(),
        "conflicts",
        step.conflicts(),
        "meanMs",
        step.totalNanos() / NANOS_PER_MILLI / (double) Math.max(1, step.pulls() + step.pushes()));
  }

  private static Object json(Refusals.Refused refused) {
    return Json.object(
        "time",
        refused.millis(),
        "route",
        refused.route(),
        "user",
        refused.user(),
        "device",
        refused.device(),
        "error",
        refused.code().wireName(),
        "message",
        refused.message());
  }
}
