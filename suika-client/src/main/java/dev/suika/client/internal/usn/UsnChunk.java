package dev.suika.client.internal.usn;

import com.fasterxml.jackson.core.JsonParser;
import dev.suika.client.internal.database.LocalDatabase;
import dev.suika.client.internal.http.Answers;
import dev.suika.client.internal.http.SpooledAnswer;
import dev.suika.core.internal.Json;
import java.io.IOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.BiConsumer;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * The server's answer to {@code usn/chunk}, but for its entries: they are too many to keep, and go
 * to a handler as they are read.
 */
record UsnChunk(@Nullable Long cursor, long fullSyncBefore, List<Scope> scopes) {
  /** How far the chunk takes a scope, and how far the scope goes. */
  record Scope(String name, long chunkHighUsn, long updateCount) {
    boolean isFinished() {
      return chunkHighUsn >= updateCount;
    }
  }

  /** Gives each entry to the handler with the name of its scope. */
  static UsnChunk read(
      LocalDatabase database, SpooledAnswer answer, BiConsumer<String, UsnEntry> handler) {
    AtomicReference<@Nullable Long> cursor = new AtomicReference<>();
    AtomicLong fullSyncBefore = new AtomicLong();
    List<Scope> scopes = new ArrayList<>();
    answer.readObject(
        (field, in) -> {
          if (field.equals("cursor")) {
            cursor.set(in.getValueAsLong());
          } else if (field.equals("fullSyncBefore")) {
            fullSyncBefore.set(in.getValueAsLong());
          } else if (field.equals("scopes")) {
            Answers.fields(
                in, (name, scope) -> scopes.add(readScope(database, name, scope, handler)));
          }
        });
    return new UsnChunk(cursor.get(), fullSyncBefore.get(), scopes);
  }

  private static Scope readScope(
      LocalDatabase database, String name, JsonParser scope, BiConsumer<String, UsnEntry> handler)
      throws IOException {
    Map<String, @Nullable Object> json = new HashMap<>();
    Answers.fields(
        scope,
        (field, in) -> {
          if (field.equals("entries")) {
            Answers.elements(in, entry -> handler.accept(name, UsnEntry.read(database, entry)));
          } else {
            json.put(field, Json.scalar(in));
          }
        });
    return new Scope(
        name, Answers.number(json.get("chunkHighUSN")), Answers.number(json.get("updateCount")));
  }

  /** Whether it finishes all that was asked for, or else moves one scope on. */
  boolean advances(Map<String, Long> after) {
    return finishedScopes().containsAll(after.keySet())
        || scopes.stream()
            .anyMatch(
                scope -> scope.chunkHighUsn() > after.getOrDefault(scope.name(), Long.MAX_VALUE));
  }

  /** The scopes that it takes to their ends. */
  Set<String> finishedScopes() {
    return scopes.stream().filter(Scope::isFinished).map(Scope::name).collect(Collectors.toSet());
  }
}
