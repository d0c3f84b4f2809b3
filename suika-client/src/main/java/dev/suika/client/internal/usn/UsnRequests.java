package dev.suika.client.internal.usn;

import dev.suika.client.internal.changes.Push;
import dev.suika.client.internal.database.LocalDatabase;
import dev.suika.client.internal.http.Http;
import dev.suika.client.internal.http.SpooledAnswer;
import dev.suika.core.ErrorCode;
import dev.suika.core.SuikaException;
import dev.suika.core.internal.Json;
import java.io.IOException;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** The three requests of the USN protocol. */
final class UsnRequests {
  private static final int MAX_CHUNK_ENTRIES = 50_000;

  private final LocalDatabase database;
  private final Http http;

  UsnRequests(LocalDatabase database, Http http) {
    this.database = database;
    this.http = http;
  }

  UsnState getState() throws IOException {
    Long changedAfter = database.scopes().anyToReread() ? null : database.state().caughtUp();
    return UsnState.read(http.get("usn/state", parameters(changedAfter)));
  }

  /** Asks for what follows the given USN in each scope. */
  SpooledAnswer getChunk(Map<String, Long> after, @Nullable Long changedAfter) throws IOException {
    byte[] request = Json.bytes(Json.object("after", after, "maxEntries", MAX_CHUNK_ENTRIES));
    try {
      return SpooledAnswer.of(database, http.post("usn/chunk", request, parameters(changedAfter)));
    } catch (SuikaException e) {
      // A revoke since the state: the next attempt starts from a new one.
      throw e.code() == ErrorCode.FORBIDDEN
          ? new SuikaException(ErrorCode.CONFLICT, e.getMessage(), e)
          : e;
    }
  }

  SpooledAnswer sendChanges(Push push) throws IOException {
    return SpooledAnswer.of(
        database,
        http.post("usn/changes", push.body(), database.inFlight().withId(parameters(null))));
  }

  private @Nullable Object[] parameters(@Nullable Long changedAfter) {
    return new @Nullable Object[] {
      "since",
      database.state().since(),
      "changed_after",
      changedAfter,
      "schema_version",
      database.schema().version(),
      "partial",
      true,
      "device",
      database.state().device()
    };
  }
}
