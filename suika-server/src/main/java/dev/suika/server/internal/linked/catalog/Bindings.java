package dev.suika.server.internal.linked.catalog;

import static java.util.Objects.requireNonNull;

import dev.suika.core.internal.Column;
import dev.suika.server.internal.schema.ServedSchema;
import dev.suika.server.internal.schema.SyncedTable;
import dev.suika.server.internal.util.Graph;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/**
 * The linked tables as they stood at one look: which can be used, and why the others are paused.
 */
public final class Bindings {
  private final ServedSchema schema;
  private final Set<String> linked;
  private final Map<String, Binding> fitting;
  private final Map<String, String> misfits;
  private final Map<String, String> paused;
  private final List<Binding> active;
  private final Set<String> unwatched;
  private final String timeZone;

  /**
   * Each linked table is among the {@code fitting}, or has its reason among the {@code misfits}, or
   * both.
   */
  Bindings(
      ServedSchema schema,
      Map<String, Binding> fitting,
      Map<String, String> misfits,
      Set<String> unwatched,
      String timeZone) {
    this.unwatched = unwatched;
    this.timeZone = timeZone;
    this.schema = schema;
    this.fitting = fitting;
    this.misfits = misfits;
    this.linked = new HashSet<>(fitting.keySet());
    linked.addAll(misfits.keySet());
    this.paused = new TreeMap<>(misfits);
    misfits.keySet().forEach(this::pauseDependants);
    this.active =
        fitting.values().stream()
            .filter(each -> !paused.containsKey(each.name()))
            .sorted(Comparator.comparingInt(Binding::rank))
            .toList();
  }

  /**
   * A table's readers are those of its first parent, and memberships decide those of their root.
   */
  private void pauseDependants(String cause) {
    Graph<String> needs = new Graph<>();
    Map<String, List<String>> all = new HashMap<>();
    for (SyncedTable table : schema.tables()) {
      SyncedTable parent = firstParent(table);
      all.computeIfAbsent(table.name(), name -> new ArrayList<>())
          .addAll(parent == null ? List.of() : List.of(parent.name()));
      if (table.isMembership() && linked.contains(table.name())) {
        all.computeIfAbsent(root(table).name(), name -> new ArrayList<>()).add(table.name());
      }
    }
    all.forEach(needs::add);
    needs
        .leadingTo(List.of(cause))
        .keySet()
        .forEach(
            name ->
                paused.putIfAbsent(
                    name, "who may read it depends on " + cause + ", which is paused"));
  }

  private @Nullable SyncedTable firstParent(SyncedTable table) {
    Column first = table.definition().firstParent();
    return first == null ? null : schema.table(requireNonNull(first.parent()));
  }

  private SyncedTable root(SyncedTable shareable) {
    SyncedTable parent = firstParent(shareable);
    return parent == null || shareable.isRoot() ? shareable : root(parent);
  }

  /** The same, with more tables that cannot be used. */
  public Bindings pausing(Collection<String> tables, String why) {
    Map<String, String> more = new TreeMap<>(misfits);
    tables.forEach(table -> more.putIfAbsent(table, why));
    return new Bindings(schema, fitting, more, unwatched, timeZone);
  }

  public ServedSchema schema() {
    return schema;
  }

  /** In which the app's defaults and triggers run. */
  public String timeZone() {
    return timeZone;
  }

  /** Whether a paused table's changes are not even queued. */
  public boolean isUnwatched(String table) {
    return unwatched.contains(table) && misfits.containsKey(table);
  }

  /** False for a removed table that has been forgotten. */
  public boolean isLinked(String table) {
    return linked.contains(table);
  }

  /** Null for a table that is not linked, or does not fit. */
  public @Nullable Binding of(String table) {
    return fitting.get(table);
  }

  /** The linked tables that are not paused, parents first. */
  public List<Binding> active() {
    return active;
  }

  public List<String> activeNames() {
    return active.stream().map(Binding::name).toList();
  }

  /** By table, linked or not, why it is paused. */
  public Map<String, String> paused() {
    return paused;
  }
}
