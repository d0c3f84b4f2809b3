package dev.suika.client.internal.usn;

import dev.suika.client.internal.changes.Push;
import dev.suika.client.internal.file.LocalFile;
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

  private final LocalFile file;
  private final Http http;

  UsnRequests(LocalFile file, Http http) {
    this.file = file;
    this.http = http;
  }

  UsnState getState() throws IOException {
    Long changedAfter = file.scopes().anyToReread() ? null : file.state().caughtUp();
    return UsnState.read(http.get("usn/state", parameters(changedAfter)));
  }

  /** Asks for what follows the given USN in each scope. */
  SpooledAnswer getChunk(Map<String, Long> after) throws IOException {
    byte[] request = Json.bytes(Json.object("after", after, "maxEntries", MAX_CHUNK_ENTRIES));
    try {
      return SpooledAnswer.of(file, http.post("usn/chunk", request, parameters(null)));
    } catch (SuikaException e) {
      // A revoke since the state: the next attempt starts from a new one.
      throw e.code() == ErrorCode.FORBIDDEN
          ? new SuikaException(ErrorCode.CONFLICT, e.getMessage(), e)
          : e;
    }
  }

  SpooledAnswer sendChanges(Push push) throws IOException {
    return SpooledAnswer.of(file, http.post("usn/changes", push.body(), parameters(null)));
  }

  private @Nullable Object[] parameters(@Nullable Long changedAfter) {
    return new @Nullable Object[] {
      "since",
      file.state().since(),
      "changed_after",
      changedAfter,
      "schema_version",
      file.schema().version(),
      "partial",
      true,
      "device",
      file.state().device()
    };
  }
}
