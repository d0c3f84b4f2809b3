package dev.suika.server.internal.linked.mirror;

import static java.util.Objects.requireNonNull;

import dev.suika.core.internal.Text;
import dev.suika.server.internal.linked.state.Link;
import dev.suika.server.internal.linked.state.Links;
import dev.suika.server.internal.linked.state.RowKey;
import dev.suika.server.internal.store.sql.Sql;
import dev.suika.server.internal.util.Digest;
import java.util.HashMap;
import java.util.HexFormat;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** The links that one block of rows needs, and the ids of rows that have none yet. */
final class BlockLinks {
  private static final int MADE_ID_BYTES = 12;

  private final Sql sql;
  private final Map<RowKey, Link> stored;
  private final Map<RowKey, String> newIds = new HashMap<>();
  private final Map<RowKey, @Nullable Link> changes = new LinkedHashMap<>();

  /** {@code isPlain} says whether a table's key is one column. */
  BlockLinks(Sql sql, Set<RowKey> keys, Predicate<String> isPlain) {
    this.sql = sql;
    this.stored = Links.ofRows(sql, keys);
    List<RowKey> unlinked = keys.stream().filter(key -> !stored.containsKey(key)).toList();
    List<RowKey> usable =
        unlinked.stream().filter(key -> isPlain.test(key.table()) && Text.isId(key.key())).toList();
    Set<RowKey> taken = Links.takenAsIds(sql, usable);
    usable.stream().filter(key -> !taken.contains(key)).forEach(key -> newIds.put(key, key.key()));
    newIds.putAll(makeIds(unlinked.stream().filter(key -> !newIds.containsKey(key)).toList()));
  }

  /**
   * Ids that no row has. They depend on the key alone, so that a row can be named before it is
   * stored.
   */
  Map<RowKey, String> makeIds(List<RowKey> keys) {
    Map<RowKey, String> made = new HashMap<>();
    for (int attempt = 0; made.size() < keys.size(); attempt++) {
      Map<RowKey, RowKey> tried = new HashMap<>();
      for (RowKey key : keys) {
        if (!made.containsKey(key)) {
          tried.put(new RowKey(key.table(), madeId(key.table(), key.key(), attempt)), key);
        }
      }
      tried.keySet().removeAll(Links.takenAsIds(sql, tried.keySet()));
      tried.keySet().removeAll(Links.ofRows(sql, tried.keySet()).keySet());
      tried.forEach((id, key) -> made.put(key, id.key()));
    }
    return made;
  }

  static String madeId(String table, String name, int attempt) {
    return HexFormat.of()
        .formatHex(Digest.of(table, name, String.valueOf(attempt)), 0, MADE_ID_BYTES);
  }

  @Nullable Link find(RowKey key) {
    return changes.containsKey(key) ? changes.get(key) : stored.get(key);
  }

  /** A row's link, or the one that it would get. */
  Link of(RowKey key) {
    Link link = find(key);
    Link gone = stored.get(key);
    return link != null
        ? link
        : Link.unplaced(key, gone != null ? gone.id() : requireNonNull(newIds.get(key)));
  }

  void put(Link link) {
    Link known = find(link.row());
    if (known == null || !link.equals(known)) {
      changes.put(link.row(), link);
    }
  }

  void remove(RowKey key) {
    changes.put(key, null);
  }

  /** Stores the changes. The block is then over. */
  void save() {
    Links.delete(sql, changes.keySet().stream().filter(stored::containsKey).toList());
    Links.insert(sql, changes.values().stream().filter(Objects::nonNull).toList());
  }
}
