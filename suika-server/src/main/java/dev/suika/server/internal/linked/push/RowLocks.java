package dev.suika.server.internal.linked.push;

import dev.suika.core.internal.Policy.Action;
import dev.suika.core.internal.Policy.Level;
import dev.suika.server.internal.linked.catalog.AppSession;
import dev.suika.server.internal.linked.catalog.Binding;
import dev.suika.server.internal.linked.catalog.Bindings;
import dev.suika.server.internal.linked.catalog.Relation;
import dev.suika.server.internal.linked.state.Links;
import dev.suika.server.internal.linked.state.RowKey;
import dev.suika.server.internal.store.rows.Ref;
import dev.suika.server.internal.store.sql.Sql;
import dev.suika.server.internal.store.sql.StoreException;
import dev.suika.server.internal.write.change.Change;
import dev.suika.server.internal.write.change.Write;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Locks the rows that writes name, so that no SQL edit comes between judging a write and storing
 * it.
 */
public final class RowLocks {
  private final Sql sql;
  private final Bindings bindings;

  public RowLocks(Sql sql, Bindings bindings) {
    this.sql = sql;
    this.bindings = bindings;
  }

  /** Returns the rows, or null if the app holds one of them. */
  public @Nullable Set<RowKey> take(Write write) {
    List<Ref> refs =
        write.changes().stream()
            .map(Change::ref)
            .filter(ref -> bindings.isLinked(ref.table()))
            .toList();
    Set<RowKey> rows = new HashSet<>();
    Links.ofRecords(sql, refs).values().forEach(link -> rows.add(link.row()));
    Map<String, List<String>> keys =
        rows.stream()
            .collect(
                Collectors.groupingBy(
                    RowKey::table, Collectors.mapping(RowKey::key, Collectors.toList())));
    StringBuilder script = new StringBuilder();
    List<Object> args = new ArrayList<>();
    for (Binding binding : bindings.active()) {
      List<String> some = keys.get(binding.name());
      Relation relation = binding.relation();
      // A device that cannot write a table must not hold up the app's writes to it.
      boolean closed =
          binding.table().isPublic()
              && Stream.of(Action.values())
                  .allMatch(action -> binding.table().definition().needs(action) != Level.READER);
      if (some != null && relation.updatable() && !(closed && write.author().isSanitized())) {
        script
            .append("select count(*) from (select from unnest(?::text[]) as k (key) cross join ")
            .append(relation.quoted())
            .append(" t where ")
            .append(relation.hasKey("t", "k.key"))
            .append(" for no key update of t) as locked; ");
        args.add(some.toArray(String[]::new));
      }
    }
    try {
      if (!args.isEmpty()) {
        sql.script(
            "savepoint locks; "
                + AppSession.YIELD
                + "; "
                + script
                + AppSession.STOP_YIELDING
                + "; release locks",
            args.toArray());
      }
      return rows;
    } catch (StoreException e) {
      if (!e.isLockTimeout()) {
        throw e;
      }
      sql.script("rollback to locks; release locks");
      return null;
    }
  }
}
