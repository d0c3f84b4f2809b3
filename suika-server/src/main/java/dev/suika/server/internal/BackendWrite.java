package dev.suika.server.internal;

import static java.util.Objects.requireNonNull;

import dev.suika.core.SuikaException;
import dev.suika.core.internal.Column;
import dev.suika.core.internal.Text;
import dev.suika.server.Changes;
import dev.suika.server.internal.schema.ServedSchema;
import dev.suika.server.internal.schema.SyncedTable;
import dev.suika.server.internal.store.rows.Scope;
import dev.suika.server.internal.util.Refusal;
import dev.suika.server.internal.util.Threads;
import dev.suika.server.internal.write.change.BackendAuthor;
import dev.suika.server.internal.write.change.Change;
import dev.suika.server.internal.write.change.Outcome;
import dev.suika.server.internal.write.change.SentExtras;
import dev.suika.server.internal.write.change.Write;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** A write from the app's own code. */
public final class BackendWrite implements Changes {
  private final ServedSchema served;
  private final Write write;

  private BackendWrite(ServedSchema served, Write write) {
    this.served = served;
    this.write = write;
  }

  public static void commit(Engine engine, @Nullable String user, Consumer<Changes> changes) {
    Scope.requireUserName(user, "the author");
    ServedSchema served = engine.schemas.at(engine.database.head());
    try (Write write =
        new Write(new BackendAuthor(user), false, served, engine.limits.recordBytes())) {
      changes.accept(new BackendWrite(served, write));
      List<Outcome.Result> rejected = Threads.await(engine.submit(write)).outcome().results();
      if (!rejected.isEmpty()) {
        throw new SuikaException(
            requireNonNull(rejected.get(0).error()), Outcome.summary(rejected));
      }
    }
  }

  @Override
  public Changes put(String table, String id, Map<String, ? extends @Nullable Object> columns) {
    SyncedTable synced = table(table, id);
    List<String> names = synced.definition().synced().stream().map(Column::name).toList();
    for (String name : columns.keySet()) {
      if (!names.contains(name) && !(name.equals("id") && id.equals(columns.get(name)))) {
        throw Refusal.badRequest(
            table + " has no synced column " + Text.quote(name) + Text.suggestion(name, names));
      }
    }
    Change.Kind kind = columns.keySet().containsAll(names) ? Change.Kind.CREATE : Change.Kind.PUT;
    write.put(synced, id, kind, synced.sent(columns), new SentExtras(synced), null);
    return this;
  }

  @Override
  public Changes delete(String table, String id) {
    write.delete(table(table, id), id, null);
    return this;
  }

  private SyncedTable table(String name, String id) {
    served.requireKnown(name);
    SyncedTable table = served.table(name);
    if (table == null) {
      throw Refusal.badRequest("the table " + name + " is not synced");
    }
    Text.requireId(id);
    return table;
  }
}
