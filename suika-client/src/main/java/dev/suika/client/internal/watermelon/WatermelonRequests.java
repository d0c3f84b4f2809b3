package dev.suika.client.internal.watermelon;

import dev.suika.client.Backend;
import dev.suika.client.internal.changes.Push;
import dev.suika.client.internal.database.LocalDatabase;
import dev.suika.client.internal.http.Http;
import dev.suika.client.internal.http.SpooledAnswer;
import dev.suika.client.internal.once.PushAnswer;
import dev.suika.client.internal.sync.Settings;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import org.jspecify.annotations.Nullable;

/** The two requests of the Watermelon protocol, to the app's backend or else over HTTP. */
final class WatermelonRequests {
  private final LocalDatabase database;
  private final Settings settings;

  WatermelonRequests(LocalDatabase database, Settings settings) {
    this.database = database;
    this.settings = settings;
  }

  /** {@code lastPulledAt} is 0 on a first sync. */
  SpooledAnswer pullChanges(
      long lastPulledAt, @Nullable String migration, @Nullable String page, @Nullable Long since)
      throws IOException {
    Long cursor = lastPulledAt == 0 ? null : lastPulledAt;
    int version = database.schema().version();
    Backend backend = settings.backend();
    if (backend != null) {
      return settings
          .cancellation()
          .interrupting(
              () ->
                  SpooledAnswer.of(
                      database, backend.pullChanges(cursor, version, migration, page)));
    }
    Http http = settings.requireHttp();
    return SpooledAnswer.of(
        database,
        http.get(
            "sync",
            "last_pulled_at",
            String.valueOf(cursor),
            "schema_version",
            version,
            "migration",
            String.valueOf(migration),
            "page",
            page,
            "since",
            since,
            "roles",
            database.roles().areTold() ? "changed" : "all",
            "give_back",
            true,
            "restored_to",
            database.unsent().anySentBefore() ? database.state().restoredTo() : null,
            "device",
            database.state().device(),
            "created_as_updated",
            settings.sendCreatedAsUpdated() ? true : null));
  }

  PushAnswer pushChanges(Push push, long lastPulledAt) throws IOException {
    Backend backend = settings.backend();
    if (backend == null) {
      return read(post(push, lastPulledAt));
    }
    try (InputStream changes = Files.newInputStream(push.body())) {
      return settings
          .cancellation()
          .interrupting(() -> read(backend.pushChanges(changes, lastPulledAt)));
    }
  }

  private PushAnswer read(@Nullable InputStream stream) throws IOException {
    if (stream == null) {
      return PushAnswer.ALL_ACCEPTED;
    }
    try (SpooledAnswer answer = SpooledAnswer.of(database, stream)) {
      return PushAnswer.read(answer, database.state().expectsReceipts());
    }
  }

  private InputStream post(Push push, long lastPulledAt) throws IOException {
    Http http = settings.requireHttp();
    return http.post(
        "sync",
        push.body(),
        database
            .inFlight()
            .withId(
                "last_pulled_at",
                lastPulledAt,
                "partial",
                true,
                "receipt",
                true,
                "device",
                database.state().device()));
  }
}
