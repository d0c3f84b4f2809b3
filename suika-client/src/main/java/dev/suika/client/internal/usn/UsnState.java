package dev.suika.client.internal.usn;

import dev.suika.client.internal.database.state.ScopeRoles;
import dev.suika.client.internal.http.Answers;
import dev.suika.core.internal.Json;
import java.io.IOException;
import java.io.InputStream;
import java.util.Collections;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * The server's answer to {@code usn/state}.
 *
 * @param fullSync whether the server asks for a full sync of every scope
 * @param scopes those that the user reads, by name
 * @param removed null if all of those are listed; else the user has lost these, and any other that
 *     is not listed is unchanged
 * @param revoked after a restore, all scopes that the user has ever lost; else null
 * @param restoredTo after a restore, the backup's last cursor
 * @param ended the scopes that the user lost since the last cursor
 * @param removedTables those that the server keeps and does not send, so a full sync says nothing
 *     of them
 */
record UsnState(
    long cursor,
    long currentTime,
    boolean fullSync,
    Map<String, Scope> scopes,
    @Nullable List<String> removed,
    @Nullable Set<String> revoked,
    @Nullable Long restoredTo,
    List<String> ended,
    List<String> removedTables) {
  /** {@code rewoundTo} is the USN at which a backup had the scope, if the server was restored. */
  record Scope(
      long updateCount, long fullSyncBefore, @Nullable Long rewoundTo, ScopeRoles.Told role) {}

  static UsnState read(InputStream answer) throws IOException {
    Map<String, @Nullable Object> json = new HashMap<>();
    Map<String, Scope> scopes = new LinkedHashMap<>();
    Answers.read(
        answer,
        (field, in) -> {
          // One by one, as there may be very many.
          if (field.equals("scopes")) {
            Answers.fields(in, (name, scope) -> scopes.put(name, scope(Json.tree(scope))));
          }
          json.put(field, field.equals("scopes") ? true : Json.tree(in));
        });
    long cursor = Answers.number(json.get("cursor"));
    if (!json.containsKey("scopes") || cursor <= 0) {
      throw Answers.bad("a state needs scopes and a cursor");
    }

    return new UsnState(
        cursor,
        Answers.number(json.get("currentTime")),
        json.get("fullSync") != null,
        scopes,
        json.get("removed") instanceof List<?> lost ? names(lost) : null,
        json.get("revoked") instanceof List<?> revoked ? new HashSet<>(names(revoked)) : null,
        json.get("restoredTo") instanceof Number last ? last.longValue() : null,
        json.get("ended") instanceof List<?> ended ? names(ended) : Collections.emptyList(),
        json.get("removedTables") instanceof List<?> removed
            ? names(removed)
            : Collections.emptyList());
  }

  private static Scope scope(@Nullable Object json) {
    if (!(json instanceof Map<?, ?> scope)) {
      throw Answers.bad("a scope's state is not an object");
    }
    return new Scope(
        Answers.number(scope.get("updateCount")),
        Answers.number(scope.get("fullSyncBefore")),
        scope.get("rewoundTo") instanceof Number usn ? usn.longValue() : null,
        ScopeRoles.Told.read(scope));
  }

  private static List<String> names(List<?> json) {
    return json.stream().map(String::valueOf).collect(Collectors.toList());
  }

  /** By name, the USN of each scope that a restore took back. */
  Map<String, Long> rewoundTo() {
    Map<String, Long> usns = new TreeMap<>();
    scopes.forEach(
        (name, scope) -> {
          if (scope.rewoundTo() != null) {
            usns.put(name, scope.rewoundTo());
          }
        });
    return usns;
  }

  /** For a scope that is no longer listed: whether a restore lost it, and nobody revoked it. */
  boolean lostInRestore(String scope) {
    return revoked != null && !revoked.contains(scope);
  }
}
