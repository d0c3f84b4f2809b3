package dev.suika.server.internal.protocol.admin;

import dev.suika.server.internal.protocol.Bodies;
import dev.suika.server.internal.protocol.Request;
import dev.suika.server.internal.protocol.Response;
import dev.suika.server.internal.protocol.watermelon.PushRoutes;
import dev.suika.server.internal.schema.ServedSchema;
import dev.suika.server.internal.store.rows.Scope;
import dev.suika.server.internal.write.change.BackendAuthor;
import java.util.concurrent.CompletableFuture;

/** {@code POST /admin/changes}: a changes object from the app's backend. */
public final class ImportRoute {
  private final PushRoutes pushes;

  public ImportRoute(PushRoutes pushes) {
    this.pushes = pushes;
  }

  public CompletableFuture<Response> changes(
      Request request, ServedSchema served, Bodies.HeapShare heap) {
    DryRun.refuse(request);
    String user = request.parameters.exact("as");
    Scope.requireUserName(user, "as");
    return pushes.pushAs(new BackendAuthor(user), request, served, heap);
  }
}
