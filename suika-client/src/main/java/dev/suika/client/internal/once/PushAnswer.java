package dev.suika.client.internal.once;

import dev.suika.client.Conflict;
import dev.suika.client.HeldChange;
import dev.suika.client.internal.changes.HeldChanges;
import dev.suika.client.internal.changes.Push;
import dev.suika.client.internal.changes.RemoteApplier;
import dev.suika.client.internal.changes.SentChange;
import dev.suika.client.internal.changes.SyncReport;
import dev.suika.client.internal.changes.SyncedMarker;
import dev.suika.client.internal.database.LocalDatabase;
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
import java.util.function.BiConsumer;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * The answer to a push. The server accepted every change that it does not name.
 *
 * @param rejectedIds the records that are only named, as by any backend
 * @param rejections the records that come with a reason, as from a Suika server
 * @param destroyed the new records that went at once with a deleted parent
 * @param receipt the server's cursor after the push, if it gives one
 */
public record PushAnswer(
    Set<RecordKey> rejectedIds,
    Map<RecordKey, Rejection> rejections,
    Set<RecordKey> destroyed,
    @Nullable Long receipt) {
  public static final PushAnswer ALL_ACCEPTED =
      new PushAnswer(Collections.emptySet(), Collections.emptyMap(), Collections.emptySet(), null);

  /** {@code code} is null for one that this release does not know. */
  record Rejection(@Nullable ErrorCode code, String message) {}

  /**
   * {@code fromSuika} says that this backend has given receipts before, so a sentence is not from
   * it.
   */
  public static PushAnswer read(SpooledAnswer answer, boolean fromSuika) throws IOException {
    // Backends answer with nothing, or with plain text. A portal's page must not pass for that.
    if (answer.matches(fromSuika ? "[\\w\"\\s]{0,15}" : "\\s*+(?!\\{)[^<]*+")) {
      return ALL_ACCEPTED;
    }
    return of(answer.outline());
  }

  static PushAnswer of(Map<String, @Nullable Object> json) {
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
        keys(json.get("destroyed")),
        json.get("receipt") instanceof Number receipt ? receipt.longValue() : null);
  }

  /** Reads a list of {@code {table, id}}. */
  public static Set<RecordKey> keys(@Nullable Object json) {
    Set<RecordKey> keys = new HashSet<>();
    for (Object each : json instanceof List<?> list ? list : Collections.emptyList()) {
      if (each instanceof Map<?, ?> record) {
        keys.add(key(record.get("table"), record.get("id")));
      }
    }
    return keys;
  }

  /**
   * Within an untracked transaction, gives each change of the push its outcome. {@code accept}
   * marks one that was stored. Says whether any is worth another try after a pull.
   */
  public boolean applyTo(
      LocalDatabase database,
      Push push,
      SyncReport report,
      BiConsumer<SyncedMarker, SentChange> accept) {
    if (receipt != null) {
      // The cursor is from before the push, so only this reveals a restore that loses it.
      database.state().setSince(receipt);
      database.state().expectReceipts();
    }
    boolean again = false;
    SyncedMarker marker = new SyncedMarker(database, push, receipt);
    RemoteApplier applier = new RemoteApplier(database, Conflict::merged, report);
    Supplier<@Nullable SentChange> changes = push.changes();
    for (SentChange sent = changes.get(); sent != null; sent = changes.get()) {
      RecordKey key = sent.key();
      Rejection rejection = rejections.get(key);
      if (rejection != null) {
        again |=
            !HeldChanges.holdIfRefused(
                database, sent, rejection.code(), rejection.message(), report);
      } else if (rejectedIds.contains(key)) {
        String message = "the backend rejected it without a reason; the next sync sends it again";
        report.addRefusal(new HeldChange(key.table(), key.id(), ErrorCode.CONFLICT, message, null));
      } else if (destroyed.contains(key)) {
        applier.destroyPushed(sent);
      } else {
        accept.accept(marker, sent);
        report.countPushed();
      }
    }
    marker.flush();
    HeldChanges.holdDeletesBelowRefused(database, report);
    return again;
  }

  private static RecordKey key(@Nullable Object table, @Nullable Object id) {
    return new RecordKey(String.valueOf(table), String.valueOf(id));
  }
}
