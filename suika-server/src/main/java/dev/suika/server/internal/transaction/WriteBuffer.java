package dev.suika.server.internal.transaction;

import dev.suika.server.internal.store.rows.Entry;
import dev.suika.server.internal.store.rows.Scope;
import dev.suika.server.internal.store.sql.Sql;
import dev.suika.server.internal.store.tables.Entries;
import dev.suika.server.internal.store.tables.Keys;
import dev.suika.server.internal.store.tables.Scopes;
import dev.suika.server.internal.store.tables.StoredFiles;
import java.util.ArrayList;
import java.util.Collections;
import java.util.IdentityHashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** The rows that a transaction has yet to send, so that many pushes share a few statements. */
final class WriteBuffer {
  private final Sql sql;
  private final Map<String, Scope> scopes = new LinkedHashMap<>();
  private final Set<Entry> inserts = Collections.newSetFromMap(new IdentityHashMap<>());
  private final List<Entry> insertOrder = new ArrayList<>();
  private final List<Entry> deletes = new ArrayList<>();
  private final Map<Keys.Holder, Boolean> keyChanges = new LinkedHashMap<>();

  private final List<StoredFiles.Name> unnamed = new ArrayList<>();
  private final long now;

  WriteBuffer(Sql sql, long now) {
    this.sql = sql;
    this.now = now;
  }

  void unname(StoredFiles.Name file) {
    unnamed.add(file);
  }

  void save(Scope scope) {
    scopes.put(scope.name(), scope);
  }

  void replace(@Nullable Entry old, Entry entry) {
    if (old != null && !inserts.remove(old)) {
      deletes.add(old);
    }
    inserts.add(entry);
    insertOrder.add(entry);
  }

  /** Two changes to one holder cancel out. */
  void setKey(Keys.Holder holder, boolean held) {
    if (keyChanges.remove(holder) == null) {
      keyChanges.put(holder, held);
    }
  }

  void flush() {
    Entries.delete(sql, deletes);
    insertOrder.removeIf(entry -> !inserts.contains(entry));
    Entries.insert(sql, insertOrder);
    deletes.clear();
    inserts.clear();
    insertOrder.clear();
    flushKeys();
    Scopes.save(sql, scopes.values());
    scopes.clear();
    StoredFiles.setNamedUntil(sql, unnamed, now);
    unnamed.clear();
  }

  void flushKeys() {
    List<Keys.Holder> added = new ArrayList<>();
    List<Keys.Holder> removed = new ArrayList<>();
    keyChanges.forEach((holder, held) -> (held ? added : removed).add(holder));
    Keys.delete(sql, removed);
    Keys.insert(sql, added);
    keyChanges.clear();
  }
}
