package dev.suika.cli;

import dev.suika.client.Protocol;
import dev.suika.client.SqliteDriver;
import dev.suika.client.SuikaDatabase;
import dev.suika.client.SyncResult;
import dev.suika.core.Schema;
import dev.suika.core.internal.Json;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Map;

/** The device of bench/client.js: creates the notes of a file, and times one sync. */
public final class TimedSync {
  private TimedSync() {}

  /**
   * Takes a schema, a folder, a URL, a protocol, the token of a user with no data, and the user's.
   */
  public static void main(String[] args) throws IOException {
    Path folder = Path.of(args[1]);
    // Loads the classes, as the stock client has loaded its modules.
    try (SuikaDatabase empty = open(args, folder.resolve("empty.db"), args[4])) {
      sync(empty);
    }
    try (SuikaDatabase db = open(args, folder.resolve("device.db"), args[5]);
        BufferedReader notes = Files.newBufferedReader(folder.resolve("notes.jsonl"))) {
      db.transaction(() -> notes.lines().forEach(line -> db.create("notes", note(line))));
      SyncResult result = sync(db);
      System.out.println(
          Json.text(
              Json.object(
                  "seconds",
                      Duration.between(result.startedAt(), result.finishedAt()).toNanos() / 1e9,
                  "pushed", result.pushed(),
                  "rows",
                      db.query("select count(*) as n from notes where _status = 'synced'")
                          .get(0)
                          .get("n"))));
    }
  }

  private static SuikaDatabase open(String[] args, Path file, String token) {
    return SuikaDatabase.builder(Schema.read(Path.of(args[0])), SqliteDriver.jdbc(file))
        .server(args[2], () -> token)
        .protocol(Protocol.valueOf(args[3]))
        .open();
  }

  static SyncResult sync(SuikaDatabase db) {
    SyncResult result = db.sync();
    if (result.failure() != null) {
      throw result.failure();
    }
    return result;
  }

  @SuppressWarnings("unchecked") // Each line is a JSON object.
  private static Map<String, Object> note(String line) {
    try {
      return (Map<String, Object>) Json.parse(line);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
