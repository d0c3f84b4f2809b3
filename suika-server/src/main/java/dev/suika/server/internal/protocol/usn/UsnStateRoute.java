package dev.suika.server.internal.protocol.usn;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.core.JsonGenerator;
import dev.suika.core.internal.Json;
import dev.suika.server.internal.Engine;
import dev.suika.server.internal.protocol.Request;
import dev.suika.server.internal.protocol.Response;
import dev.suika.server.internal.pull.Cursor;
import dev.suika.server.internal.pull.GrantBlocks;
import dev.suika.server.internal.pull.PullHistory;
import dev.suika.server.internal.schema.ServedSchema;
import dev.suika.server.internal.store.rows.Grant;
import dev.suika.server.internal.store.rows.Scope;
import dev.suika.server.internal.store.sql.Head;
import dev.suika.server.internal.store.sql.Sql;
import dev.suika.server.internal.store.tables.CommitLog;
import dev.suika.server.internal.store.tables.Entries;
import dev.suika.server.internal.store.tables.Erasures;
import dev.suika.server.internal.store.tables.Scopes;
import dev.suika.server.internal.util.Blocks;
import java.io.IOException;
import java.time.Clock;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.OptionalLong;
import java.util.TreeSet;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * One answer to {@code GET /usn/state}. The scopes are written as they are read, since a user may
 * have very many.
 */
public final class UsnStateRoute {
  private final Sql sql;
  private final String user;
  private final ServedSchema served;
  private final PullHistory history;
  private final long since;
  private final Cursor.Kind kind;
  private final long erased;
  private final long fullSyncBefore;

  /** Empty if every scope is listed. */
  private final OptionalLong changedAfter;

  /**
   * Of the scopes that are not listed, those that were lost after {@link #changedAfter}, after
   * {@link #since}, and ever.
   */
  private final List<String> removed = new ArrayList<>();

  private final List<String> ended = new ArrayList<>();
  private final List<String> revoked = new ArrayList<>();

  private UsnStateRoute(Sql sql, ServedSchema served, Request request) {
    this.sql = sql;
    this.served = served;
    this.user = request.caller.user();
    this.history = PullHistory.now(sql, user);
    this.since = request.parameters.number("since", Cursor.FIRST_SYNC);
    this.kind = Cursor.kind(sql, user, since);
    this.erased = Erasures.stampOf(sql, user);
    this.fullSyncBefore =
        Math.max(sql.head().fullSyncBefore(), erased == 0 ? 0 : erased / Head.STAMPS_PER_MILLI + 1);
    long after = request.parameters.number("changed_after", Cursor.FIRST_SYNC);
    boolean changedOnly =
        kind == Cursor.Kind.KNOWN
            && after <= since
            && Cursor.kind(sql, user, after) == Cursor.Kind.KNOWN;
    this.changedAfter = changedOnly ? OptionalLong.of(Cursor.stamp(after)) : OptionalLong.empty();
    request.tables(served);
  }

  public static Response state(Engine engine, Request request) {
    return engine.read(
        request.caller.user(),
        sql -> {
          UsnStateRoute state = new UsnStateRoute(sql, engine.schemas.in(sql), request);
          return Response.streamed(200, (out, raw) -> state.write(out, engine.clock));
        });
  }

  private void write(JsonGenerator out, Clock clock) throws IOException {
    out.writeStartObject();
    out.writeNumberField("currentTime", Math.max(fullSyncBefore, sql.head().currentTime(clock)));
    out.writeNumberField("cursor", Cursor.untagged(sql.head().stamp()));
    out.writeObjectFieldStart("scopes");
    writeScopes(out, served.ownScopes(user));
    GrantBlocks grants = new GrantBlocks(sql, user, changedAfter, "");
    for (List<Grant> block = grants.next(); !block.isEmpty(); block = grants.next()) {
      history.roles().forgetIfMany();
      writeScopes(out, List.copyOf(new TreeSet<>(history.roles().learn(block))));
    }
    if (served.hasProfiles()) {
      for (List<String> block :
          Blocks.of(List.copyOf(history.colleagues().changedAfter(changedAfter)), Entries.BLOCK)) {
        history.roles().forgetIfMany();
        history.roles().learnTies(block);
        writeScopes(out, block);
      }
    }
    out.writeEndObject();
    for (Map.Entry<String, @Nullable Object> field : rest().entrySet()) {
      out.writeFieldName(field.getKey());
      Json.write(out, field.getValue());
    }
    out.writeEndObject();
  }

  private void writeScopes(JsonGenerator out, List<String> names) throws IOException {
    Map<Boolean, List<String>> readable =
        names.stream().collect(Collectors.partitioningBy(history.roles()::canRead));
    List<String> lost = requireNonNull(readable.get(false));
    changedAfter.ifPresent(stamp -> removed.addAll(lostAfter(lost, stamp)));
    ended.addAll(Cursor.stamp(since) > 0 ? lostAfter(lost, Cursor.stamp(since)) : List.of());
    if (kind == Cursor.Kind.UNKNOWN) {
      revoked.addAll(
          lost.stream()
              .filter(scope -> !Scope.isProfile(scope) || !history.roles().ties(scope).isEmpty())
              .toList());
      history.prefetch(names, Cursor.stamp(since));
    }
    for (Scope scope : Scopes.find(sql, requireNonNull(readable.get(true))).values()) {
      if (scope.usn() > 0 || !history.roles().isColleagues(scope.name())) {
        Map<String, @Nullable Object> state =
            Json.object("updateCount", scope.usn(), "fullSyncBefore", fullSyncBefore);
        state.putAll(history.roles().describe(scope));
        if (kind == Cursor.Kind.UNKNOWN) {
          state.put("rewoundTo", history.usnAt(scope.name(), Cursor.stamp(since)));
        }
        out.writeFieldName(scope.name());
        Json.write(out, state);
      }
    }
  }

  private List<String> lostAfter(List<String> lost, long stamp) {
    history.prefetch(lost, stamp);
    return lost.stream()
        .filter(
            scope ->
                Scope.isProfile(scope)
                    ? history.colleagues().lostAfter(scope, stamp).isPresent()
                    : requireNonNull(history.roles().lastGrant(scope)).ended()
                        > history.usnAt(scope, stamp))
        .toList();
  }

  private Map<String, @Nullable Object> rest() {
    Map<String, @Nullable Object> answer = Json.object();
    long stamp = Cursor.stamp(since);
    if (changedAfter.isPresent()) {
      answer.put("removed", removed);
    }
    if (!served.removedTables().isEmpty()) {
      answer.put("removedTables", served.removedTables());
    }
    if (!ended.isEmpty()) {
      answer.put("ended", ended);
    }
    if (kind == Cursor.Kind.UNKNOWN) {
      answer.put("revoked", revoked);
      answer.put("restoredTo", Cursor.restoredTo(sql, since));
    } else if (kind == Cursor.Kind.EXPIRED
        && (stamp < sql.head().forcedStamp()
            || stamp < erased
            || stamp < CommitLog.stampAt(sql, sql.head().purgedStamp()))) {
      // A device that last synced while the clock ran ahead cannot tell this from fullSyncBefore.
      answer.put("fullSync", "expired");
    }
    return answer;
  }
}
