package dev.suika.server.internal.write.once;

import static java.util.Objects.requireNonNull;

import dev.suika.core.ErrorCode;
import dev.suika.core.internal.Json;
import dev.suika.core.internal.Text;
import dev.suika.server.internal.store.tables.CommitLog;
import dev.suika.server.internal.write.change.BadId;
import dev.suika.server.internal.write.change.Outcome;
import dev.suika.server.internal.write.change.Write;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;

/**
 * What the store keeps of a push's outcome, which is no record. Its JSON is part of the store's
 * format.
 *
 * @param remarks the ids of the changes that were not simply stored as sent
 * @param usns by scope, the last USN that the push gave out or that its answer named
 */
record StoredOutcome(Map<Remark, List<String>> remarks, Map<String, Long> usns) {
  /** The server's version differs from what was sent. */
  static final String ALTERED = "altered";

  static final String DESTROYED = "destroyed";

  /** {@code kind} is one of the two above, or the name of an {@link ErrorCode}. */
  record Remark(String table, String kind, String message) {}

  static StoredOutcome of(Write write, Outcome outcome, List<CommitLog.Line> lines) {
    StoredOutcome stored = new StoredOutcome(new LinkedHashMap<>(), new TreeMap<>());
    lines.forEach(line -> stored.usns.put(line.scope(), line.usn()));
    for (Outcome.Result result : outcome.results()) {
      if (result.error() != null) {
        stored.add(
            result.ref().table(), result.ref().id(), result.error().name(), result.message());
      } else if (result.record() != null) {
        stored.add(result.ref().table(), result.ref().id(), ALTERED, "");
      }
      if (result.scope() != null) {
        stored.usns.merge(result.scope(), result.usn(), Math::max);
      }
    }
    outcome.destroyed().forEach(ref -> stored.add(ref.table(), ref.id(), DESTROYED, ""));
    for (BadId bad : write.badIds()) {
      stored.add(
          bad.table(),
          String.valueOf(bad.id()),
          ErrorCode.BAD_REQUEST.name(),
          "has no valid id; an id is a string of " + Text.ID_RULE);
    }
    return stored;
  }

  private void add(String table, String id, String kind, String message) {
    remarks.computeIfAbsent(new Remark(table, kind, message), remark -> new ArrayList<>()).add(id);
  }

  String json() {
    List<Object> lists = new ArrayList<>();
    remarks.forEach(
        (remark, ids) -> lists.add(List.of(remark.table(), remark.kind(), remark.message(), ids)));
    return Json.text(List.of(usns, lists));
  }

  static StoredOutcome parse(String json) {
    List<?> parts;
    try {
      parts = (List<?>) requireNonNull(Json.parse(json));
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    StoredOutcome stored = new StoredOutcome(new LinkedHashMap<>(), new TreeMap<>());
    ((Map<?, ?>) parts.get(0))
        .forEach((scope, usn) -> stored.usns.put((String) scope, ((Number) usn).longValue()));
    for (Object each : (List<?>) parts.get(1)) {
      List<?> remark = (List<?>) each;
      for (Object id : (List<?>) remark.get(3)) {
        stored.add(
            (String) remark.get(0), (String) id, (String) remark.get(1), (String) remark.get(2));
      }
    }
    return stored;
  }
}
