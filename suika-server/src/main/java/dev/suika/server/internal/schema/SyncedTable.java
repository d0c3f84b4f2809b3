package dev.suika.server.internal.schema;

import static java.util.Objects.requireNonNull;

import dev.suika.core.internal.AppSchema;
import dev.suika.core.internal.Column;
import dev.suika.core.internal.Json;
import dev.suika.core.internal.Membership;
import dev.suika.core.internal.Policy.Action;
import dev.suika.core.internal.Policy.Level;
import dev.suika.core.internal.RecordCodec;
import dev.suika.core.internal.Table;
import dev.suika.server.RecordChange;
import dev.suika.server.internal.rules.Rules;
import dev.suika.server.internal.store.rows.Ref;
import dev.suika.server.internal.store.rows.Role;
import dev.suika.server.internal.store.rows.Scope;
import dev.suika.server.internal.util.Graph;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** A table whose records the server stores. */
public final class SyncedTable {
  private final Table definition;
  private final RecordCodec codec;
  private final boolean shareable;
  private final int depth;
  private final boolean recursive;
  private final boolean hasChildren;
  private final boolean leadsToMemberships;
  private final boolean hasUniqueNames;

  private final boolean hasReadOnly;
  private final boolean hasAuto;
  private final Set<String> below;
  private final List<Table> innerTables;
  private final boolean mayHaveMembers;
  private final AppSchema schema;
  private volatile @Nullable Rules rules;
  private final boolean underLink;
  private final boolean served;

  /** By name, every definition that a synced column has had, the newest first. */
  private final Map<String, List<Column>> history;

  SyncedTable(AppSchema schema, Table table, boolean served, Map<String, List<Column>> history) {
    this.schema = schema;
    this.served = served;
    this.history = history;
    definition = table;
    codec = new RecordCodec(table);
    shareable = schema.isShareable(table);
    int steps = 0;
    for (Column first = table.firstParent();
        shareable && first != null;
        first = schema.parentOf(first).firstParent()) {
      steps++;
    }
    depth = steps;
    Graph<Table> parents = new Graph<>();
    schema
        .tables()
        .forEach(each -> parents.add(each, each.parents().stream().map(schema::parentOf).toList()));
    recursive =
        parents.targets(table).stream().anyMatch(parents.leadingTo(List.of(table))::containsKey);
    List<Table> children =
        schema.tables().stream()
            .filter(Table::isSynced)
            .filter(
                child ->
                    child.parents().stream()
                        .anyMatch(column -> table.name().equals(column.parent())))
            .toList();
    hasChildren = !children.isEmpty();
    leadsToMemberships = children.stream().anyMatch(child -> child.membership() != null);
    hasUniqueNames = table.link() == null && table.synced().stream().anyMatch(Column::unique);
    hasReadOnly = table.synced().stream().anyMatch(Column::readOnly);
    hasAuto = table.synced().stream().anyMatch(column -> column.auto() != null);
    below =
        parents.leadingTo(children).keySet().stream()
            .filter(Table::isSynced)
            .map(Table::name)
            .collect(Collectors.toSet());
    innerTables = children.stream().filter(Table::isInner).toList();
    mayHaveMembers =
        below.stream().anyMatch(name -> requireNonNull(schema.table(name)).membership() != null);
    underLink =
        parents
            .leadingTo(schema.tables().stream().filter(each -> each.link() != null).toList())
            .containsKey(table);
  }

  public String name() {
    return definition.name();
  }

  public Table definition() {
    return definition;
  }

  public RecordCodec codec() {
    return codec;
  }

  /** False for a table that the schema has removed. It is still written, and sent to no device. */
  public boolean isServed() {
    return served;
  }

  /** A column as it was last served, or null if no schema had it. */
  public @Nullable Column lastColumn(String name) {
    List<Column> all = history.get(name);
    return all == null ? null : all.get(0);
  }

  /**
   * Whether some schema let a device give a column this value, so that a narrower one may be a
   * mistake. Not where taking it up later would move the record, give a role, or name a file that
   * nobody could upload.
   */
  public boolean onceAccepted(String name, @Nullable Object value) {
    return !isLinked()
        && history.getOrDefault(name, List.of()).stream()
            .anyMatch(
                column -> !column.isGuarded() && !decidesRoles(column) && column.accepts(value))
        && (value == null || !namesSomething(requireNonNull(lastColumn(name)), value));
  }

  private static boolean namesSomething(Column column, Object value) {
    return column.parent() != null || (column.file() && column.readOnly() && !value.equals(""));
  }

  /** Whether a column that devices could once write would lose this value, if it were overruled. */
  public boolean wouldLose(String name, @Nullable Object value) {
    return !isLinked()
        && history.getOrDefault(name, List.of()).stream().anyMatch(column -> !column.isGuarded())
        && !onceAccepted(name, value);
  }

  /**
   * Whether a record's field is kept aside: it is of no column, or of one that was synced before it
   * became local.
   */
  public boolean keepsAside(String name) {
    return codec.isUnknown(name) || (definition.position(name) < 0 && history.containsKey(name));
  }

  public boolean isRoot() {
    return definition.access() == Table.Access.SHARED;
  }

  public boolean isPublic() {
    return definition.access() == Table.Access.PUBLIC;
  }

  public boolean isInner() {
    return definition.isInner();
  }

  /** The shared tables whose parent it is. */
  public List<Table> innerTables() {
    return innerTables;
  }

  /** False if no membership can be in one of its scopes. */
  public boolean mayHaveMembers() {
    return mayHaveMembers;
  }

  /**
   * Whether someone can have a role in one of its scopes, and none in the outermost around that.
   */
  public boolean mayHaveGuests() {
    Table at = definition;
    while (at.isInner() && !at.inherit().guests()) {
      at = schema.parentOf(at.parents().get(0));
    }
    return at.isInner();
  }

  public boolean isProfile() {
    return definition.access() == Table.Access.PROFILE;
  }

  public boolean hasGlobalIds() {
    return shareable || isProfile();
  }

  /** Whether a column's value decides who has a role in some scope. */
  public boolean decidesRoles(Column column) {
    return column.grants()
        || (isInner()
            && (column.parent() != null || column.name().equals(definition.inherit().unless())));
  }

  public boolean isShareable() {
    return shareable;
  }

  public boolean isLinked() {
    return definition.link() != null;
  }

  /** Whether it is linked, or its records can have a linked ancestor. */
  public boolean isUnderLink() {
    return underLink;
  }

  public boolean hasReadOnly() {
    return hasReadOnly;
  }

  public boolean hasAuto() {
    return hasAuto;
  }

  public boolean hasRules() {
    return !definition.policy().rules().isEmpty();
  }

  /** Compiled on first use. */
  public Rules rules() {
    Rules compiled = rules;
    if (compiled == null) {
      compiled = Rules.of(schema, definition, !served);
      rules = compiled;
    }
    return compiled;
  }

  /**
   * Whether only an owner's delete of an ancestor may take its records. Memberships that no key
   * guards merely stay.
   */
  public boolean guardsDeletes() {
    return (!isMembership() || definition.policy().writableBy().containsKey(Action.DELETE))
        && definition.needs(Action.DELETE).atLeast(isPublic() ? Level.WRITER : Level.OWNER);
  }

  /**
   * Whether someone with this role, which is below owner, may not move an ancestor of its records.
   * Their role over those could rise with that.
   */
  public boolean guardsMoves(Role mover) {
    return rules().readRole()
        || !Stream.of(Action.values()).map(definition::needs).allMatch(mover::reaches);
  }

  public boolean needsConsent() {
    Membership membership = definition.membership();
    return membership != null && membership.consent();
  }

  /** The tables whose records can be descendants of one of this. */
  public Set<String> below() {
    return below;
  }

  public boolean isMembership() {
    return definition.membership() != null;
  }

  /**
   * How many first parents lie between a shareable table and its root. Such a chain has no cycle.
   */
  public int depth() {
    return depth;
  }

  /** Whether a record can have an ancestor in this same table. */
  public boolean isRecursive() {
    return recursive;
  }

  public boolean hasChildren() {
    return hasChildren;
  }

  public boolean hasMembershipChildren() {
    return leadsToMemberships;
  }

  /** Whether its records are found by a parent or a unique name. */
  public boolean hasKeys() {
    return hasUniqueNames || !definition.parents().isEmpty();
  }

  public boolean hasUniqueNames() {
    return hasUniqueNames;
  }

  /** The record that an id means to someone whose own scope is {@code home}. */
  public Ref ref(String home, String id) {
    return new Ref(hasGlobalIds() ? Ref.GLOBAL : isPublic() ? Scope.PUBLIC : home, name(), id);
  }

  /**
   * A record's values by position, with {@link RecordCodec#ABSENT} for the columns that it lacks.
   */
  public @Nullable Object[] sent(Map<?, ?> record) {
    @Nullable Object[] values = new Object[definition.synced().size()];
    for (int i = 0; i < values.length; i++) {
      String name = definition.synced().get(i).name();
      values[i] = record.containsKey(name) ? record.get(name) : RecordCodec.ABSENT;
    }
    return values;
  }

  /** A change as the embedding API shows it. */
  public RecordChange change(
      @Nullable String user,
      String id,
      @Nullable Object @Nullable [] before,
      @Nullable Object @Nullable [] after) {
    return new RecordChange(
        user,
        name(),
        id,
        before == null ? null : asMap(id, before),
        after == null ? null : asMap(id, after));
  }

  private Map<String, @Nullable Object> asMap(String id, @Nullable Object[] values) {
    Map<String, @Nullable Object> map = Json.object("id", id);
    for (int i = 0; i < values.length; i++) {
      map.put(definition.synced().get(i).name(), values[i]);
    }
    return Collections.unmodifiableMap(map);
  }
}
