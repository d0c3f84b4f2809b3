package dev.suika.server.internal.write;

import static java.util.Objects.requireNonNull;

import dev.suika.server.internal.store.rows.Entry;
import dev.suika.server.internal.store.rows.Ref;
import dev.suika.server.internal.store.rows.Scope;
import dev.suika.server.internal.store.sql.Sql;
import dev.suika.server.internal.store.tables.Entries;
import dev.suika.server.internal.store.tables.Scopes;
import dev.suika.server.internal.write.change.Change;
import dev.suika.server.internal.write.change.Write;
import java.util.Collections;
import java.util.HashSet;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** The scopes that writes seem to need, before they are judged. */
final class LikelyScopes {
  private LikelyScopes() {}

  /** The writes that need a scope which another transaction is seen to hold. */
  static Set<Write> blocked(Sql sql, List<Write> writes) {
    Set<String> held = Scopes.held(sql, of(sql, writes));
    return writes.stream()
        .filter(write -> !Collections.disjoint(held, of(sql, List.of(write))))
        .collect(Collectors.toSet());
  }

  static Set<String> of(Sql sql, List<Write> writes) {
    Set<String> scopes = new HashSet<>();
    Set<Ref> global = new HashSet<>();
    for (Write write : writes) {
      if (write.author().user() != null) {
        scopes.add(write.author().home());
        if (write.schema().hasProfiles()
            && write.changes().stream().anyMatch(change -> change.table().isProfile())) {
          scopes.add(Scope.ofProfile(requireNonNull(write.author().user())));
        }
      }
      for (Change change : Scopes.needLocks(sql) ? write.changes() : List.<Change>of()) {
        Ref ref = change.ref();
        if (change.table().isRoot() || !ref.isGlobal()) {
          scopes.add(change.table().isRoot() ? Scope.ofRoot(ref) : ref.space());
        } else {
          global.add(ref);
        }
        sentParents(write, change).filter(Ref::isGlobal).forEach(global::add);
        if (global.size() >= Entries.BLOCK) {
          moveScopesOf(sql, global, scopes);
        }
      }
    }
    moveScopesOf(sql, global, scopes);
    return scopes;
  }

  private static Stream<Ref> sentParents(Write write, Change change) {
    return change.isDelete()
            || change.isOversized()
            || change.table().definition().parents().isEmpty()
        ? Stream.empty()
        : write.parents(change.table(), write.sent(change)).stream().filter(Objects::nonNull);
  }

  private static void moveScopesOf(Sql sql, Set<Ref> refs, Set<String> scopes) {
    Entries.find(sql, refs).stream()
        .filter(entry -> entry.state() != Entry.State.ELSEWHERE)
        .forEach(entry -> scopes.add(entry.scope()));
    refs.clear();
  }
}
