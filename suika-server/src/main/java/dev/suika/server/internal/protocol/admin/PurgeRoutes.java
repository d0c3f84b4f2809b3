package dev.suika.server.internal.protocol.admin;

import dev.suika.core.internal.Json;
import dev.suika.server.internal.Engine;
import dev.suika.server.internal.protocol.Request;
import dev.suika.server.internal.protocol.Response;
import dev.suika.server.internal.purge.Purge;
import dev.suika.server.internal.util.Durations;
import java.time.Duration;

/** {@code POST /admin/purge} and {@code POST /admin/full-sync}. */
public final class PurgeRoutes {

  private final Engine engine;

  public PurgeRoutes(Engine engine) {
    this.engine = engine;
  }

  public Response purge(Request request) {
    Duration olderThan = Durations.parse(request.parameters.text("older_than"), "older_than");
    boolean dryRun = DryRun.isAsked(request);
    Purge.Dropped dropped =
        dryRun
            ? Purge.survey(engine.database, engine.schemas, engine.clock, olderThan)
            : Purge.purge(engine.database, engine.schemas, engine.clock, olderThan);
    engine.committed();
    return Response.json(
        200,
        Json.object(
            "dryRun",
            dryRun,
            "tombstones",
            dropped.tombstones(),
            "files",
            dropped.files(),
            "fullSyncBefore",
            engine.database.head().fullSyncBefore()));
  }

  public Response fullSync(Request request) {
    boolean dryRun = DryRun.isAsked(request);
    long before =
        dryRun
            ? engine.database.head().fullSyncBefore()
            : Purge.forceFullSync(engine.database, engine.clock);
    engine.committed();
    return Response.json(200, Json.object("dryRun", dryRun, "fullSyncBefore", before));
  }
}
