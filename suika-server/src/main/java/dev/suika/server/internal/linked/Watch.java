package dev.suika.server.internal.linked;

import dev.suika.core.internal.Text;
import dev.suika.server.internal.linked.catalog.Binding;
import dev.suika.server.internal.linked.catalog.Bindings;
import dev.suika.server.internal.linked.catalog.Catalog;
import dev.suika.server.internal.linked.catalog.Inspection;
import dev.suika.server.internal.linked.catalog.Relation;
import dev.suika.server.internal.schema.SchemaCache;
import dev.suika.server.internal.store.sql.Database;
import dev.suika.server.internal.util.Threads;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Keeps one node's view of the linked tables up to date. */
final class Watch implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(Watch.class);
  private static final int LOOK_MILLIS = 5000;
  private static final int IMPATIENT_MILLIS = 1000;

  private final Database database;
  private final SchemaCache schemas;
  private final Thread thread;
  private Inspection inspection;
  private Bindings inspected;
  private volatile Bindings bindings;
  private volatile boolean anyLocked;

  /** {@code chores} runs after each regular look. */
  Watch(Database database, SchemaCache schemas, Runnable chores) {
    this.database = database;
    this.schemas = schemas;
    this.inspection = Inspection.run(database, schemas::in);
    this.inspected = inspection.bindings();
    this.bindings = inspected;
    tell(Map.of(), inspected.paused());
    this.thread = Threads.start("suika-link-watch", () -> watch(chores));
  }

  private void watch(Runnable chores) throws InterruptedException {
    while (true) {
      Thread.sleep(waitsForLock() ? IMPATIENT_MILLIS : LOOK_MILLIS);
      try {
        look();
        chores.run();
      } catch (RuntimeException e) {
        LOG.debug("Could not look at the linked tables: {}", e.getMessage());
      }
    }
  }

  private synchronized boolean waitsForLock() {
    return inspection.waitsForLock();
  }

  /**
   * For the newest schema that this node has seen. A table that a lock had paused resumes the
   * moment that it is free.
   */
  Bindings bindings() {
    if (bindings.schema().revision() != schemas.last().revision()) {
      lookIfOutdated();
    } else if (anyLocked) {
      findLocked();
    }
    return bindings;
  }

  /** As {@link #bindings}, but it needs no connection. */
  Bindings lastBindings() {
    return bindings;
  }

  private synchronized void lookIfOutdated() {
    if (bindings.schema().revision() != schemas.last().revision()) {
      look();
    }
  }

  /** Says whether that found a change. */
  synchronized boolean look() {
    Bindings before = inspected;
    inspection = Inspection.run(database, schemas::in);
    inspected = inspection.bindings();
    tell(before.paused(), inspected.paused());
    if (anyLocked) {
      findLocked();
    } else {
      bindings = inspected;
    }
    return !before.paused().equals(inspected.paused())
        || !relations(before).equals(relations(inspected));
  }

  private static List<Relation> relations(Bindings bindings) {
    return bindings.active().stream().map(Binding::relation).toList();
  }

  /** Pauses the tables that a migration or the like has locked. */
  synchronized void findLocked() {
    List<String> locked = inspection.tablesAmong(database.once(Catalog::locked));
    bindings = inspected.pausing(locked, "another transaction has locked it");
    anyLocked = !locked.isEmpty();
  }

  /** Pauses tables until the next look. */
  synchronized void pause(Collection<String> tables, String why) {
    Bindings before = inspected;
    inspected = inspected.pausing(tables, why);
    bindings = inspected;
    tell(before.paused(), inspected.paused());
  }

  private static void tell(Map<String, String> before, Map<String, String> now) {
    now.forEach(
        (table, why) -> {
          if (!why.equals(before.get(table))) {
            LOG.warn("The table {} is paused: {}", table, Text.oneLine(why));
          }
        });
    before.keySet().stream()
        .filter(table -> !now.containsKey(table))
        .forEach(table -> LOG.info("The table {} is no longer paused", table));
  }

  @Override
  public void close() {
    Threads.stop(thread);
  }
}
