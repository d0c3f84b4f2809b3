package dev.suika.server.internal.schema;

import static java.util.Objects.requireNonNull;

import dev.suika.core.ErrorCode;
import dev.suika.core.SuikaException;
import dev.suika.core.internal.AppSchema;
import dev.suika.core.internal.Column;
import dev.suika.core.internal.Policy;
import dev.suika.core.internal.SchemaWriter;
import dev.suika.core.internal.Table;
import dev.suika.core.internal.Text;
import dev.suika.server.internal.store.rows.Ref;
import dev.suika.server.internal.store.rows.Scope;
import dev.suika.server.internal.store.tables.Keys;
import dev.suika.server.internal.util.Refusal;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The schema that the store serves, with what the engine derives from it. A table that an earlier
 * schema had is still written, as it was last defined; only pulls and the feed leave it out.
 */
public final class ServedSchema {
  private final List<AppSchema> history;
  private final AppSchema schema;
  private final AppSchema withRemoved;
  private final boolean hasLinks;
  private final boolean hasProfiles;
  private final Map<String, Set<String>> fileColumns = new HashMap<>();

  /**
   * By table, its lowest {@code addedIn}. An app that was once sent it would revert what it no
   * longer gets.
   */
  private final Map<String, Integer> oldestApp = new HashMap<>();

  private final Map<String, SyncedTable> tables = new LinkedHashMap<>();

  /** Takes every stored schema, the oldest first. */
  public ServedSchema(List<AppSchema> history) {
    this.history = List.copyOf(history);
    schema = history.get(history.size() - 1);
    Map<String, Table> newest = new LinkedHashMap<>();
    Map<String, Map<String, List<Column>>> columns = new HashMap<>();
    for (int i = history.size() - 1; i >= 0; i--) {
      for (Table table : history.get(i).tables()) {
        newest.putIfAbsent(table.name(), table);
        oldestApp.merge(table.name(), table.addedIn(), Math::min);
        Map<String, List<Column>> had =
            columns.computeIfAbsent(table.name(), name -> new HashMap<>());
        table
            .synced()
            .forEach(
                column ->
                    had.computeIfAbsent(column.name(), name -> new ArrayList<>()).add(column));
        if (table.synced().stream().anyMatch(Column::file)) {
          fileColumns
              .computeIfAbsent(table.name(), name -> new HashSet<>())
              .addAll(table.synced().stream().filter(Column::file).map(Column::name).toList());
        }
      }
    }
    withRemoved = new AppSchema(schema.version(), List.copyOf(newest.values()));
    hasLinks = newest.values().stream().anyMatch(table -> table.link() != null);
    hasProfiles =
        newest.values().stream().anyMatch(table -> table.access() == Table.Access.PROFILE);
    for (Table table : withRemoved.tables()) {
      if (table.isSynced()) {
        boolean served = schema.table(table.name()) != null;
        tables.put(
            table.name(),
            new SyncedTable(withRemoved, table, served, requireNonNull(columns.get(table.name()))));
      }
    }
  }

  /** What the store would serve after it took up this file. */
  public ServedSchema then(AppSchema file) {
    return new ServedSchema(Stream.concat(history.stream(), Stream.of(file)).toList());
  }

  /** Whether the store serves this very file, or once did. */
  public boolean everServed(AppSchema file) {
    return history.stream().map(SchemaWriter::json).anyMatch(SchemaWriter.json(file)::equals);
  }

  public int revision() {
    return history.size();
  }

  public AppSchema definition() {
    return schema;
  }

  /** A table as it was last defined, even if it is local or removed. */
  public @Nullable Table lastDefinition(String name) {
    return withRemoved.table(name);
  }

  /** Null for a table that is local or unknown. */
  public @Nullable SyncedTable table(String name) {
    return tables.get(name);
  }

  /** The record that holds a key. */
  public Ref ref(Keys.Holder holder) {
    return requireNonNull(tables.get(holder.table())).ref(holder.key().scope(), holder.id());
  }

  /**
   * The records that these values name as parents, to someone whose own scope is {@code home}. Each
   * parent column has one place, which is null if it names none.
   */
  public List<@Nullable Ref> parents(SyncedTable table, @Nullable Object[] values, String home) {
    List<Column> columns = table.definition().parents();
    if (columns.isEmpty()) {
      return List.of();
    }
    @Nullable Ref[] parents = new Ref[columns.size()];
    for (int i = 0; i < parents.length; i++) {
      Column column = columns.get(i);
      if (values[table.definition().position(column.name())] instanceof String id
          && Text.isId(id)) {
        parents[i] = requireNonNull(tables.get(column.parent())).ref(home, id);
      }
    }
    return Arrays.asList(parents);
  }

  /** The removed ones included. */
  public Collection<SyncedTable> tables() {
    return tables.values();
  }

  /** Whether any schema gave this table a file column. */
  public boolean mayHaveFiles(String table) {
    return fileColumns.containsKey(table);
  }

  /** Whether a column that once held files is no longer served. */
  public boolean lostAFileColumn(SyncedTable table) {
    return fileColumns.getOrDefault(table.name(), Set.of()).stream()
        .anyMatch(name -> table.definition().position(name) < 0);
  }

  public boolean hasProfiles() {
    return hasProfiles;
  }

  /** The table of a shared scope's root. */
  public SyncedTable rootTable(String scope) {
    return requireNonNull(tables.get(scope.substring(0, scope.indexOf('/'))));
  }

  public boolean hasPolicies() {
    return withRemoved.tables().stream().anyMatch(table -> !table.policy().equals(Policy.NONE));
  }

  public boolean hasLinks() {
    return hasLinks;
  }

  /** The names of the tables that are stored and not served. */
  public List<String> removedTables() {
    return tables.values().stream()
        .filter(table -> !table.isServed())
        .map(SyncedTable::name)
        .toList();
  }

  /** Refuses a table that no schema had. */
  public void requireKnown(String name) {
    if (!everHad(name)) {
      throw Refusal.badRequest(
          "the schema has no table " + Text.quote(name) + Text.suggestion(name, tables.keySet()));
    }
  }

  public boolean everHad(String name) {
    return withRemoved.table(name) != null;
  }

  /**
   * The tables that an app at this schema version is sent. Refuses a version above the server's.
   */
  public Set<String> tablesAt(long version) {
    if (version > schema.version()) {
      throw new SuikaException(
          ErrorCode.SCHEMA_TOO_NEW,
          "the app has schema_version "
              + version
              + " and the server "
              + schema.version()
              + "; deploy the new schema to the server first");
    }
    Set<String> names = new LinkedHashSet<>();
    tables.forEach(
        (name, table) -> {
          if (table.isServed() && requireNonNull(oldestApp.get(name)) <= version) {
            names.add(name);
          }
        });
    return names;
  }

  /** The scopes that a user reads without a grant. */
  public List<String> ownScopes(String user) {
    boolean anyPublic = tables.values().stream().anyMatch(SyncedTable::isPublic);
    return Stream.of(
            hasProfiles ? Scope.ofProfile(user) : null,
            anyPublic ? Scope.PUBLIC : null,
            Scope.ofUser(user))
        .filter(Objects::nonNull)
        .toList();
  }
}
