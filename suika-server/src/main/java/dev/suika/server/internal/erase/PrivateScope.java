package dev.suika.server.internal.erase;

import static java.util.Objects.requireNonNull;

import dev.suika.server.internal.linked.state.Links;
import dev.suika.server.internal.schema.RecordKeys;
import dev.suika.server.internal.schema.SchemaCache;
import dev.suika.server.internal.schema.ServedSchema;
import dev.suika.server.internal.schema.SyncedTable;
import dev.suika.server.internal.store.rows.Entry;
import dev.suika.server.internal.store.rows.Ref;
import dev.suika.server.internal.store.rows.Scope;
import dev.suika.server.internal.store.sql.Database;
import dev.suika.server.internal.store.sql.Head;
import dev.suika.server.internal.store.sql.Sql;
import dev.suika.server.internal.store.tables.CommitLog;
import dev.suika.server.internal.store.tables.Entries;
import dev.suika.server.internal.store.tables.Grants;
import dev.suika.server.internal.store.tables.Keys;
import dev.suika.server.internal.store.tables.NameEraser;
import dev.suika.server.internal.store.tables.Scopes;
import dev.suika.server.internal.store.tables.StoredFiles;
import java.time.Clock;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;

/**
 * Removes a user's own scope. It leaves no tombstones, since nobody else reads it, and the user's
 * devices start over.
 */
final class PrivateScope {
  private final Database database;
  private final SchemaCache schemas;
  private final Clock clock;
  private final String name;

  /** Up to here, only linked records are left. */
  private long emptiedUsn;

  PrivateScope(Database database, SchemaCache schemas, Clock clock, String name) {
    this.database = database;
    this.schemas = schemas;
    this.clock = clock;
    this.name = name;
  }

  void empty() {
    while (true) {
      List<Entry> block =
          database.read(sql -> Entries.next(sql, name, emptiedUsn, Entries.END, Entries.BLOCK));
      if (block.isEmpty()) {
        break;
      }
      long upTo = block.get(block.size() - 1).usn();
      // The scopes that its records came from are locked with it, in the one order.
      Set<String> scopes =
          new HashSet<>(
              database.read(sql -> leftBehind(sql, block)).stream().map(Entry::scope).toList());
      scopes.add(name);
      database.write(
          sql -> {
            Scopes.lock(sql, scopes);
            remove(sql, Entries.next(sql, name, emptiedUsn, upTo, Entries.BLOCK));
            return true;
          });
      emptiedUsn = upTo;
    }
    boolean more = database.read(sql -> Entries.next(sql, name, 0, Entries.END, 1).isEmpty());
    while (more) {
      more = database.write(sql -> NameEraser.blankLines(sql, name, emptiedUsn, Entries.BLOCK)) > 0;
    }
  }

  /**
   * With the scope locked. Says whether it is as empty as it can be. If linked records are left, so
   * are its counter and its log.
   */
  boolean finish(Sql sql) {
    List<Entry> late = Entries.next(sql, name, emptiedUsn, Entries.END, Entries.BLOCK);
    if (late.size() == Entries.BLOCK || !leftBehind(sql, late).isEmpty()) {
      return false;
    }
    remove(sql, late);
    if (Entries.next(sql, name, 0, Entries.END, 1).isEmpty()) {
      NameEraser.dropScope(sql, name);
      StoredFiles.discardSpace(sql, name);
    }
    return true;
  }

  private void remove(Sql sql, List<Entry> block) {
    ServedSchema schema = schemas.in(sql);
    List<Entry> going =
        block.stream()
            .filter(entry -> !entry.isLive() || !Erasure.isLinked(schema, entry.ref().table()))
            .toList();
    List<Keys.Holder> keys = new ArrayList<>();
    for (Entry entry : going) {
      SyncedTable table = requireNonNull(schema.table(entry.ref().table()));
      if (entry.isLive() && table.hasKeys()) {
        keys.addAll(
            RecordKeys.of(
                table, name, entry.ref().id(), table.codec().decode(Entries.data(sql, entry))));
      }
    }
    List<Entry> stale = leftBehind(sql, going);
    StoredFiles.discardOf(
        sql,
        going.stream()
            .filter(
                entry ->
                    entry.state() != Entry.State.ELSEWHERE
                        && schema.mayHaveFiles(entry.ref().table()))
            .map(Entry::ref)
            .filter(
                ref ->
                    !ref.isGlobal()
                        || !Erasure.isLinked(schema, ref.table())
                        || !Links.ofRecords(sql, List.of(ref)).containsKey(ref))
            .toList());
    Keys.delete(sql, keys);
    Entries.delete(sql, going);
    sayDeleted(sql, stale);
  }

  /** For each record that has moved here, one of the entries in other scopes that say so. */
  private List<Entry> leftBehind(Sql sql, List<Entry> block) {
    Set<Ref> here =
        block.stream()
            .filter(entry -> entry.ref().isGlobal() && entry.state() != Entry.State.ELSEWHERE)
            .map(Entry::ref)
            .collect(Collectors.toSet());
    return Entries.find(sql, here).stream()
        .filter(entry -> !entry.scope().equals(name) && here.remove(entry.ref()))
        .toList();
  }

  /**
   * A reader of the feed may have had such a record only in its earlier scope, so it is now deleted
   * there.
   */
  private void sayDeleted(Sql sql, List<Entry> stale) {
    if (stale.isEmpty()) {
      return;
    }
    Set<String> names = stale.stream().map(Entry::scope).collect(Collectors.toSet());
    Scopes.lock(sql, names);
    Map<String, Scope> scopes = Scopes.find(sql, names);
    List<Entry> tombstones = new ArrayList<>();
    List<CommitLog.Line> lines = new ArrayList<>();
    for (Entry entry : stale) {
      Scope scope = requireNonNull(scopes.get(entry.scope()));
      long usn = scope.usn() + 1;
      scopes.put(scope.name(), new Scope(scope.name(), usn, scope.creator()));
      tombstones.add(
          new Entry(
              entry.ref(),
              scope.name(),
              usn,
              Entry.State.DELETED,
              entry.firstUsn(),
              Entry.UNMARKED,
              Entry.UNMARKED,
              0,
              null,
              null));
      lines.add(new CommitLog.Line(scope.name(), scope.usn(), usn, null, 0, null));
      // One at a time, since two may be of one scope.
      Grants.keepEndingLast(sql, lines.subList(lines.size() - 1, lines.size()));
    }
    Entries.delete(sql, stale);
    Entries.insert(sql, tombstones);
    Scopes.save(sql, scopes.values());
    CommitLog.append(sql, Head.now(clock), lines);
  }
}
