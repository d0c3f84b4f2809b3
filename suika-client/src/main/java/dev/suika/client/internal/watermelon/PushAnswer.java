package dev.suika.client.internal.watermelon;

import dev.suika.client.internal.database.tables.RecordKey;
import dev.suika.client.internal.http.Answers;
import dev.suika.client.internal.http.SpooledAnswer;
import dev.suika.core.ErrorCode;
import java.io.IOException;
import java.util.Collections;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * The answer to a push. The server accepted every change that it does not name.
 *
 * @param rejectedIds the records that are only named, as by any backend
 * @param rejections the records that come with a reason, as from a Suika server
 * @param receipt the server's cursor after the push, if it gives one
 */
record PushAnswer(
    Set<RecordKey> rejectedIds, Map<RecordKey, Rejection> rejections, @Nullable Long receipt) {
  static final PushAnswer ALL_ACCEPTED =
      new PushAnswer(Collections.emptySet(), Collections.emptyMap(), null);

  /** {@code code} is null for one that this release does not know. */
  record Rejection(@Nullable ErrorCode code, String message) {}

  /**
   * {@code fromSuika} says that this backend has given receipts before, so a sentence is not from
   * it.
   */
  static PushAnswer read(SpooledAnswer answer, boolean fromSuika) throws IOException {
    // Backends answer with nothing, or with plain text. A portal's page must not pass for that.
    if (answer.matches(fromSuika ? "[\\w\"\\s]{0,15}" : "\\s*+(?!\\{)[^<]*+")) {
      return ALL_ACCEPTED;
    }
    Map<String, @Nullable Object> json = answer.outline();
    Set<RecordKey> rejectedIds = new HashSet<>();
    if (json.get("experimentalRejectedIds") instanceof Map<?, ?> tables) {
      tables.forEach(
          (table, ids) -> {
            if (ids instanceof List<?> list) {
              list.forEach(id -> rejectedIds.add(key(table, id)));
            }
          });
    }
    Map<RecordKey, Rejection> rejections = new HashMap<>();
    if (json.get("rejections") instanceof List<?> reasons) {
      for (Object each : reasons) {
        if (each instanceof Map<?, ?> reason) {
          rejections.put(
              key(reason.get("table"), reason.get("id")),
              new Rejection(
                  Answers.errorCode(reason.get("error")), String.valueOf(reason.get("message"))));
        }
      }
    }
    return new PushAnswer(
        rejectedIds,
        rejections,
        json.get("receipt") instanceof Number receipt ? receipt.longValue() : null);
  }

  private static RecordKey key(@Nullable Object table, @Nullable Object id) {
    return new RecordKey(String.valueOf(table), String.valueOf(id));
  }
}
