package dev.suika.server.internal.linked.catalog;

import static java.util.Objects.requireNonNull;

import dev.suika.server.internal.linked.state.ChangeQueue;
import dev.suika.server.internal.linked.state.LinkedTables;
import dev.suika.server.internal.schema.ServedSchema;
import dev.suika.server.internal.store.sql.Database;
import dev.suika.server.internal.store.sql.Sql;
import dev.suika.server.internal.store.sql.StoreException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * One look at all linked tables. It puts back missing triggers, and queues the rows that may have
 * changed unseen.
 */
public final class Inspection {
  /** The app's writes wait behind a trigger that is waiting to be added. */
  private static final int TRIGGER_PATIENCE_MILLIS = 100;

  private static final Duration PATIENCE = Duration.ofSeconds(10);

  private final Map<String, Binding> fitting = new TreeMap<>();
  private final Map<String, String> misfits = new TreeMap<>();
  private final Map<String, Set<Long>> parts = new TreeMap<>();
  private final List<String> due = new ArrayList<>();
  private final ServedSchema schema;
  private final Set<String> unwatched = new HashSet<>();
  private final String timeZone;
  private boolean waitsForLock;

  private Inspection(Sql sql, ServedSchema schema) {
    this.schema = schema;
    this.timeZone = schema.hasLinks() ? Catalog.timeZone(sql) : "UTC";
    boolean hasQueue = schema.hasLinks() && ChangeQueue.exists(sql);
    (schema.hasLinks() ? LinkedTables.all(sql) : Map.<String, LinkedTables.State>of())
        .forEach(
            (name, state) -> {
              Triggers triggers = look(sql, name, state);
              if (!Triggers.areFiring(sql, name)) {
                unwatched.add(name);
              }
              if (triggers != null
                  && !(hasQueue
                      && triggers.areInPlace()
                      && stateOf(sql, name, triggers).equals(state))) {
                due.add(name);
              }
            });
  }

  public static Inspection run(Database database, Function<Sql, ServedSchema> schemas) {
    Inspection found = database.read(sql -> new Inspection(sql, schemas.apply(sql)));
    // Each in a transaction of its own, so that no table stays locked while another is waited for.
    for (String name : found.due) {
      try {
        if (!database.write(sql -> found.repair(sql, name))) {
          return run(database, schemas);
        }
      } catch (StoreException e) {
        if (e.isOutage()) {
          throw e;
        }
        found.waitsForLock |= e.isLockTimeout();
        found.misfits.put(
            name,
            e.isLockTimeout()
                ? "its triggers wait for a transaction of the app's to end"
                : "its triggers could not be added: " + e.getMessage());
      }
    }
    return found;
  }

  /** Null for a table that cannot be used. */
  private @Nullable Triggers look(Sql sql, String name, LinkedTables.State state) {
    if (state.isUnlinked()) {
      misfits.put(
          name, "it was unlinked; to link it again, restart a node or run: suika schema apply");
      return null;
    }
    Fit fit = new Fit(sql, schema, requireNonNull(schema.table(name)), state);
    Binding binding = fit.binding();
    Triggers triggers = binding == null ? null : new Triggers(sql, binding);
    String misfit = triggers == null ? String.join(". Also, ", fit.misfits()) : triggers.obstacle();
    if (binding == null || triggers == null || misfit != null) {
      misfits.put(name, String.valueOf(misfit));
      return null;
    }
    fitting.put(name, binding);
    parts.put(name, triggers.parts().stream().map(Triggers.Part::oid).collect(Collectors.toSet()));
    return triggers;
  }

  private LinkedTables.State stateOf(Sql sql, String name, Triggers triggers) {
    Binding binding = requireNonNull(fitting.get(name));
    return new LinkedTables.State(
        triggers.signature(),
        Stream.concat(
                triggers.parts().stream().map(Triggers.Part::toString),
                new KeyLabels(sql, binding).lines().stream())
            .sorted()
            .toList(),
        binding.relation().keyTypes());
  }

  /**
   * Looks again under the lock, since another node may have been first. False if the schema has
   * changed.
   */
  private boolean repair(Sql sql, String name) {
    LinkedTables.lock(sql, PATIENCE);
    if (sql.head().schemaRevision() != schema.revision()) {
      return false;
    }
    if (!ChangeQueue.exists(sql)) {

      ChangeQueue.create(sql);
      LinkedTables.markAsDue(sql, true);
    }
    LinkedTables.State before = requireNonNull(LinkedTables.all(sql).get(name));
    Triggers triggers = look(sql, name, before);
    if (triggers != null
        && !(triggers.areInPlace() && stateOf(sql, name, triggers).equals(before))) {
      repair(sql, requireNonNull(fitting.get(name)), triggers, before);
    }
    return true;
  }

  private void repair(Sql sql, Binding binding, Triggers triggers, LinkedTables.State before) {
    LinkedTables.State now = stateOf(sql, binding.name(), triggers);
    Map<Boolean, List<Triggers.Part>> known =
        triggers.parts().stream()
            .collect(Collectors.partitioningBy(part -> before.parts().contains(part.toString())));
    boolean onlyGrew =
        now.signature().equals(before.signature())
            && now.parts().containsAll(before.parts())
            && requireNonNull(known.get(true)).stream().allMatch(Triggers.Part::isWatched);
    sql.execute("set local lock_timeout = " + TRIGGER_PATIENCE_MILLIS);
    if (onlyGrew) {
      // A partition that was attached may have come with rows. Later ones have fired the trigger
      // that it inherits.
      sql.script(AppSession.BEGIN);
      requireNonNull(known.get(false)).stream()
          .filter(part -> part.file() != 0)
          .forEach(
              part ->
                  ChangeQueue.addToCompare(
                      sql,
                      binding.name(),
                      binding.rank(),
                      false,
                      "select " + binding.relation().keyOf("t") + " from " + part.quoted() + " t"));
    } else {
      new KeyLabels(sql, binding).followRenames(before.parts());
      ChangeQueue.addWholeTable(sql, binding.name());
    }
    triggers.install();
    LinkedTables.save(sql, binding.name(), stateOf(sql, binding.name(), triggers));
  }

  public Bindings bindings() {
    return new Bindings(schema, fitting, misfits, unwatched, timeZone);
  }

  /** Whether a table is paused only until a transaction of the app's ends. */
  public boolean waitsForLock() {
    return waitsForLock;
  }

  /** The tables that have a part among these. */
  public List<String> tablesAmong(Set<Long> oids) {
    return parts.entrySet().stream()
        .filter(each -> !Collections.disjoint(each.getValue(), oids))
        .map(Map.Entry::getKey)
        .toList();
  }
}
