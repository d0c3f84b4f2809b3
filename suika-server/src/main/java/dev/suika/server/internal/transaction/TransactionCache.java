package dev.suika.server.internal.transaction;

import static java.util.Objects.requireNonNull;

import dev.suika.server.internal.schema.SyncedTable;
import dev.suika.server.internal.store.rows.Entry;
import dev.suika.server.internal.store.rows.Ref;
import dev.suika.server.internal.store.rows.Scope;
import dev.suika.server.internal.store.sql.Head;
import dev.suika.server.internal.store.sql.Sql;
import dev.suika.server.internal.store.tables.Entries;
import dev.suika.server.internal.store.tables.Keys;
import dev.suika.server.internal.store.tables.Scopes;
import dev.suika.server.internal.store.tables.StoredFiles;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.BiConsumer;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * The scopes, entries and keys as one write transaction sees them, its own writes included. It
 * reads only under locks, and may forget at any time, which bounds its memory.
 */
public final class TransactionCache {
  private static final long MAX_CACHED_BYTES = 8 << 20;
  private static final int ENTRY_OVERHEAD_BYTES = 300;

  private final Sql sql;
  private final ScopeLocks locks;
  private final WriteBuffer buffer;
  private final OpenGrants grants;
  private final Map<String, Scope> scopes;
  private final Map<Ref, List<Entry>> entries = new HashMap<>();
  private final Map<Keys.Key, Set<Keys.Holder>> holders = new HashMap<>();
  private final long now;
  private long cachedBytes;

  /** {@code now} is the time in the units of stamps. */
  public TransactionCache(Sql sql, ScopeLocks locks, Set<String> locked, long now) {
    this.sql = sql;
    this.locks = locks;
    this.now = now;
    this.grants = new OpenGrants(sql);
    this.buffer = new WriteBuffer(sql, now);
    this.scopes = Scopes.find(sql, locked);
  }

  public Sql sql() {
    return sql;
  }

  public long now() {
    return now;
  }

  public long nowMillis() {
    return now / Head.STAMPS_PER_MILLI;
  }

  public Scope scope(String name) {
    Scope scope = scopes.get(name);
    if (scope == null) {
      prefetchScopes(List.of(name));
      scope = requireNonNull(scopes.get(name));
    }
    return scope;
  }

  public void prefetchScopes(Collection<String> names) {
    List<String> missing =
        names.stream().filter(name -> !scopes.containsKey(name)).distinct().toList();
    locks.require(missing);
    scopes.putAll(Scopes.find(sql, missing));
  }

  /**
   * As {@link #prefetchScopes}, for those that roles pass to or come from: see {@link
   * ScopeLocks#takeLate}.
   */
  public void prefetchScopesLate(Collection<String> names) {
    locks.takeLate(sql, names.stream().filter(name -> !scopes.containsKey(name)).toList());
    prefetchScopes(names);
  }

  public OpenGrants grants() {
    return grants;
  }

  public void save(Scope scope) {
    if (scope.usn() < scope(scope.name()).usn()) {
      throw new IllegalStateException("the counter of a scope must only rise");
    }
    scopes.put(scope.name(), scope);
    buffer.save(scope);
  }

  /** Walks a list, and reads the records that each block of it names in one statement. */
  public <T> Iterable<T> loading(List<T> items, BiConsumer<T, List<Ref>> addRefs) {
    return () ->
        new Iterator<>() {
          private int next;

          @Override
          public boolean hasNext() {
            return next < items.size();
          }

          @Override
          public T next() {
            if (next % Entries.BLOCK == 0) {
              List<Ref> refs = new ArrayList<>();
              for (T item : items.subList(next, Math.min(items.size(), next + Entries.BLOCK))) {
                addRefs.accept(item, refs);
              }
              prefetch(refs);
            }
            return items.get(next++);
          }
        };
  }

  /** Reads the entries of a block of records in one statement. */
  public void prefetch(Collection<Ref> refs) {
    // Rather now than in the middle of the block, whose other records would then be read one by
    // one.
    evictAbove(refs.size() > 1 ? MAX_CACHED_BYTES / 2 : MAX_CACHED_BYTES);
    Map<Ref, List<Entry>> missing = new LinkedHashMap<>();
    for (Ref ref : refs) {
      if (!entries.containsKey(ref)) {
        missing.put(ref, List.of());
      }
    }
    Set<String> holding = new HashSet<>();
    for (Entry entry : Entries.find(sql, missing.keySet())) {
      missing.put(entry.ref(), with(requireNonNull(missing.get(entry.ref())), entry));
      cachedBytes += heapBytes(entry);
      if (entry.state() != Entry.State.ELSEWHERE) {
        holding.add(entry.scope());
      }
    }
    if (!locks.require(holding)) {
      prefetchScopes(holding);
      prefetch(refs);
      return;
    }
    entries.putAll(missing);
    cachedBytes += (long) missing.size() * ENTRY_OVERHEAD_BYTES;
  }

  /** What all scopes hold under this record's id. */
  public List<Entry> entries(Ref ref) {
    List<Entry> known = entries.get(ref);
    if (known == null) {
      prefetch(List.of(ref));
      known = requireNonNull(entries.get(ref));
    }
    return known;
  }

  /** The live entry, else the real tombstone, else null. */
  public @Nullable Entry current(Ref ref) {
    return Entry.current(entries(ref));
  }

  public @Nullable Entry live(Ref ref) {
    Entry current = current(ref);
    return current != null && current.isLive() ? current : null;
  }

  public @Nullable Entry in(String scope, Ref ref) {
    for (Entry entry : entries(ref)) {
      if (entry.scope().equals(scope)) {
        return entry;
      }
    }
    return null;
  }

  public byte[] data(Entry live) {
    return Entries.data(sql, live);
  }

  public byte @Nullable [] aside(Entry live) {
    return Entries.aside(sql, live);
  }

  private static int heapBytes(Entry entry) {
    return (entry.inline() == null ? 0 : entry.size())
        + (entry.inlineAside() == null ? 0 : entry.inlineAside().length);
  }

  public @Nullable Object[] values(SyncedTable table, Entry live) {
    return table.codec().decode(data(live));
  }

  /** Stores an entry in place of the one that its scope holds for that record. */
  public void put(Entry entry) {
    buffer.replace(in(entry.scope(), entry.ref()), entry);
    entries.put(entry.ref(), with(entries(entry.ref()), entry));
    cachedBytes += heapBytes(entry) + ENTRY_OVERHEAD_BYTES;
    evictAbove(MAX_CACHED_BYTES);
  }

  private static List<Entry> with(List<Entry> entries, Entry entry) {
    if (entries.isEmpty()) {
      return List.of(entry);
    }
    List<Entry> all = new ArrayList<>(entries);
    all.removeIf(other -> other.scope().equals(entry.scope()));
    all.add(entry);
    return all;
  }

  /** Notes that a record no longer names a file. */
  public void unname(StoredFiles.Name file) {
    buffer.unname(file);
    cachedBytes += ENTRY_OVERHEAD_BYTES;
  }

  /** Adds a record to the holders of a key, or removes it. */
  public void setKey(Keys.Holder holder, boolean held) {
    buffer.setKey(holder, held);
    Set<Keys.Holder> known = holders.get(holder.key());
    if (known != null && held) {
      known.add(holder);
    } else if (known != null) {
      known.remove(holder);
    }
    cachedBytes += ENTRY_OVERHEAD_BYTES;
  }

  /** Reads the holders of keys that have few each, in one statement. */
  public void prefetchKeys(Collection<Keys.Key> keys) {
    Set<Keys.Key> missing = new LinkedHashSet<>(keys);
    missing.removeIf(holders::containsKey);
    if (!missing.isEmpty()) {
      buffer.flushKeys();
      missing.forEach(key -> holders.put(key, new HashSet<>()));
      Keys.holders(sql, missing)
          .forEach(holder -> requireNonNull(holders.get(holder.key())).add(holder));
      cachedBytes += (long) missing.size() * ENTRY_OVERHEAD_BYTES;
    }
  }

  public Set<Keys.Holder> holders(Keys.Key key) {
    prefetchKeys(List.of(key));
    return requireNonNull(holders.get(key));
  }

  /** Some holders of keys that may have very many; none only if there are none. */
  public List<Keys.Holder> someHolders(Collection<Keys.Key> keys) {
    buffer.flushKeys();
    return Keys.someHolders(sql, keys);
  }

  /**
   * Offers all holders of these keys, a block at a time, until {@code stops} says so. They may
   * leave their keys meanwhile.
   */
  public void scanHolders(Collection<Keys.Key> keys, Predicate<List<Keys.Holder>> stops) {
    Set<Keys.Key> left = new HashSet<>(keys);
    List<Keys.Holder> some = someHolders(left);
    for (; some.size() >= Entries.BLOCK; some = someHolders(left)) {
      for (Keys.Key key : some.stream().map(Keys.Holder::key).distinct().toList()) {
        left.remove(key);
        for (List<Keys.Holder> page = Keys.holdersAfter(sql, new Keys.Holder(key, "", ""));
            !page.isEmpty();
            page = Keys.holdersAfter(sql, page.get(page.size() - 1))) {
          if (stops.test(page)) {
            return;
          }
        }
      }
    }
    boolean unused = stops.test(some);
  }

  private void evictAbove(long bytes) {
    if (cachedBytes > bytes) {
      buffer.flush();
      entries.clear();
      holders.clear();
      cachedBytes = 0;
    }
  }

  /** Sends all that was written to the database. */
  public void flush() {
    buffer.flush();
  }
}
