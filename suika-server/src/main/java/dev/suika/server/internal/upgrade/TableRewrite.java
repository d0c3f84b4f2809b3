package dev.suika.server.internal.upgrade;

import static java.util.Objects.requireNonNull;

import dev.suika.server.internal.grants.GrantUpdater;
import dev.suika.server.internal.schema.RecordKeys;
import dev.suika.server.internal.schema.ServedSchema;
import dev.suika.server.internal.schema.SyncedTable;
import dev.suika.server.internal.store.rows.Entry;
import dev.suika.server.internal.store.rows.Grant;
import dev.suika.server.internal.store.rows.Ref;
import dev.suika.server.internal.store.rows.Scope;
import dev.suika.server.internal.store.sql.Sql;
import dev.suika.server.internal.store.tables.Entries;
import dev.suika.server.internal.store.tables.Grants;
import dev.suika.server.internal.store.tables.Keys;
import dev.suika.server.internal.store.tables.StoredFiles;
import dev.suika.server.internal.store.tables.TableScan;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * Rewrites one table's entries for a new schema, a block at a time. Stored records are the bytes
 * that are sent, so they get their new columns now. One keeps its USN, unless devices must get it
 * again.
 */
final class TableRewrite {
  private final Sql sql;
  private final TableChange change;
  private final SyncedTable table;
  private final Numbering numbering;
  private final Sharing sharing;
  private final boolean hasFiles;
  private final List<Entry> rewritten = new ArrayList<>();

  TableRewrite(Sql sql, ServedSchema schema, TableChange change, Numbering numbering) {
    this.sql = sql;
    this.change = change;
    this.table = change.now();
    this.numbering = numbering;
    this.hasFiles = schema.mayHaveFiles(table.name());
    this.sharing = new Sharing(sql, schema, table);
  }

  void run() {
    boolean grows = change.becomesShareable();
    Keys.deleteTable(sql, table.name());
    scan(grows ? TableScan.Part.LIVE_WITH_PRIVATE_IDS : TableScan.Part.LIVE, this::rewriteLive);
    if (grows || change.returns()) {
      scan(
          grows ? TableScan.Part.TOMBSTONES_WITH_PRIVATE_IDS : TableScan.Part.TOMBSTONES,
          this::rewriteTombstones);
    }
    if (change.returns() && requireNonNull(change.old()).isShareable()) {
      scan(TableScan.Part.LIVE, this::tellFormerMembers);
      scan(TableScan.Part.TOMBSTONES, this::tellFormerMembers);
    }
  }

  private void scan(TableScan.Part part, Consumer<List<Entry>> visit) {
    TableScan.forEachBlock(
        sql,
        table.name(),
        part,
        block -> {
          visit.accept(block);
          numbering.end();
          Entries.insert(sql, rewritten);
          rewritten.clear();
        });
  }

  private void rewriteLive(List<Entry> block) {
    List<Reshaped> records =
        block.stream()
            .map(entry -> Reshaped.of(sql, entry, requireNonNull(change.old()), table))
            .toList();
    List<String> homes = block.stream().map(Entry::scope).toList();
    List<String> scopes = change.becomesShareable() ? sharing.scopes(block, records) : homes;
    numbering.begin(Stream.concat(homes.stream(), scopes.stream()).toList());
    List<Keys.Holder> keys = new ArrayList<>();
    List<Scope> created = new ArrayList<>();
    for (int i = 0; i < block.size(); i++) {
      Reshaped record = records.get(i);
      String scope = scopes.get(i);
      Entry entry = block.get(i);
      Ref ref = ref(entry);
      if (hasFiles && !ref.equals(entry.ref())) {
        StoredFiles.move(sql, entry.ref(), ref);
      }
      entry =
          entry
              .withRef(ref)
              .withData(table.codec().encode(ref.id(), record.values()), record.aside());
      if (!scope.equals(entry.scope())) {
        rewritten.add(entry.asElsewhere().renumbered(numbering.next(entry.scope())));
        long usn = numbering.next(scope);
        if (table.isRoot()) {
          String user = requireNonNull(Scope.user(entry.scope()));
          numbering.setCreator(scope, user);
          created.add(new Scope(scope, usn, user));
        }
        entry = entry.movedTo(scope, usn);
      } else if (record.tookUp() || change.returns() || change.changesRoles()) {
        entry = entry.renumbered(numbering.next(scope));
      }
      rewritten.add(entry);
      keys.addAll(RecordKeys.of(table, scope, ref.id(), record.values()));
    }
    Entries.delete(sql, block);
    Keys.insert(sql, keys);
    GrantUpdater.grantCreators(sql, created);
  }

  /**
   * Of the tombstones and the live record that users had under one global id, one is the real one.
   */
  private void rewriteTombstones(List<Entry> block) {
    Set<Ref> taken = new HashSet<>();
    if (change.becomesShareable()) {
      Entries.find(sql, block.stream().map(this::ref).collect(Collectors.toSet())).stream()
          .filter(entry -> entry.state() != Entry.State.ELSEWHERE)
          .forEach(entry -> taken.add(entry.ref()));
    }
    numbering.begin(block.stream().map(Entry::scope).toList());
    for (Entry old : block) {
      Entry entry = old.withRef(ref(old));
      if (entry.state() == Entry.State.DELETED && !taken.add(entry.ref())) {
        entry = entry.asElsewhere();
      } else if (hasFiles
          && entry.state() == Entry.State.DELETED
          && !entry.ref().equals(old.ref())) {
        StoredFiles.move(sql, old.ref(), entry.ref());
      }
      rewritten.add(change.returns() ? entry.renumbered(numbering.next(entry.scope())) : entry);
    }
    Entries.delete(sql, block);
  }

  private Ref ref(Entry entry) {
    return table.ref(entry.scope(), entry.ref().id());
  }

  /**
   * A device may have pulled the end of a grant while this table was left out, and so still hold
   * its records. Its user's own scope gets a tombstone for each.
   */
  private void tellFormerMembers(List<Entry> block) {
    Map<String, List<Entry>> byScope =
        block.stream()
            .filter(entry -> Scope.isShared(entry.scope()))
            .collect(Collectors.groupingBy(Entry::scope, TreeMap::new, Collectors.toList()));
    byScope.forEach(
        (scope, entries) -> {
          Map<String, Grant> last = new TreeMap<>();
          Grants.inScope(sql, scope).forEach(grant -> last.put(grant.user(), grant));
          last.values().stream()
              .filter(grant -> !grant.isOpen())
              .forEach(grant -> tell(grant, entries));
        });
  }

  private void tell(Grant ended, List<Entry> entries) {
    String home = Scope.ofUser(ended.user());
    Set<Ref> held = new LinkedHashSet<>();
    entries.stream()
        .filter(entry -> entry.firstUsn() <= ended.ended())
        .forEach(entry -> held.add(entry.ref()));
    Entries.find(sql, held).stream()
        .filter(entry -> entry.scope().equals(home))
        .forEach(entry -> held.remove(entry.ref()));
    numbering.begin(List.of(home));
    Entries.insert(
        sql, held.stream().map(ref -> Entry.elsewhere(ref, home, numbering.next(home))).toList());
    numbering.end();
  }
}
