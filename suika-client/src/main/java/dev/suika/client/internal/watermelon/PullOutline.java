package dev.suika.client.internal.watermelon;

import dev.suika.client.internal.http.Answers;
import dev.suika.client.internal.http.SpooledAnswer;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * What the answer to a pull says beside its changes.
 *
 * @param nextPage null on the last page
 * @param strategy null, a word, or {@code {default, override: {table: word}}}
 * @param unknownCursor whether the server was restored to before the device's cursor
 * @param restoredTo the backup's last cursor, if the answer tells news from what the backup had
 * @param roles by scope, if the server tells them
 */
record PullOutline(
    boolean hasChanges,
    long timestamp,
    @Nullable String nextPage,
    @Nullable Object strategy,
    boolean unknownCursor,
    @Nullable Long restoredTo,
    @Nullable Map<?, ?> roles) {
  static PullOutline read(SpooledAnswer answer) {
    Map<String, @Nullable Object> json = answer.outline();
    return new PullOutline(
        json.get("changes") != null,
        Answers.number(json.get("timestamp")),
        json.get("nextPage") instanceof String page ? page : null,
        json.get("experimentalStrategy"),
        "unknown_cursor".equals(json.get("fullSync")),
        json.get("restoredTo") instanceof Number last ? last.longValue() : null,
        json.get("roles") instanceof Map<?, ?> roles ? roles : null);
  }

  /** Whether the answer holds all that the server has of a table. */
  boolean replaces(String table) {
    Object word = strategy == null ? "incremental" : strategy;
    if (strategy instanceof Map<?, ?> choices) {
      word =
          choices.get("override") instanceof Map<?, ?> overrides && overrides.get(table) != null
              ? overrides.get(table)
              : choices.get("default");
    }
    if (!"incremental".equals(word) && !"replacement".equals(word)) {
      throw Answers.bad("its experimentalStrategy is neither incremental nor replacement");
    }
    return "replacement".equals(word);
  }

  void requireChangesAndTimestamp() {
    if (timestamp <= 0 || !hasChanges) {
      throw Answers.bad("a pull needs changes and a timestamp above 0");
    }
  }
}
