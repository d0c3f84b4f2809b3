package dev.suika.cli;

import dev.suika.client.Protocol;
import dev.suika.client.SqliteDriver;
import dev.suika.client.SuikaDatabase;
import dev.suika.client.SyncResult;
import dev.suika.client.SyncStatus;
import dev.suika.core.ErrorCode;
import dev.suika.core.Schema;
import dev.suika.core.SuikaException;
import dev.suika.core.internal.Text;
import java.nio.file.Path;
import java.util.EnumSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

@Command(
    name = "sync",
    description = "Syncs a device's SQLite file as the user of SUIKA_TOKEN.",
    footer = "  suika sync --url http://127.0.0.1:8080 --schema schema.json --db device.db")
final class Sync implements Runnable {
  /** Waiting mends none of these, since the token and the schema are read only once. */
  private static final Set<ErrorCode> LASTING =
      EnumSet.of(ErrorCode.UNAUTHORIZED, ErrorCode.WRONG_USER, ErrorCode.BAD_REQUEST);

  @Option(
      names = "--url",
      required = true,
      paramLabel = "URL",
      description = "The server's root, above /sync.")
  private String url = "";

  @Option(
      names = "--schema",
      required = true,
      paramLabel = "FILE",
      description = "The app's schema.")
  private Path schema = Path.of("");

  @Option(
      names = "--db",
      required = true,
      paramLabel = "FILE",
      description = "The device's SQLite file, which is created if it is missing.")
  private Path db = Path.of("");

  @Option(
      names = "--protocol",
      paramLabel = "NAME",
      description = "usn or watermelon. Default: usn")
  private Protocol protocol = Protocol.USN;

  @Option(names = "--watch", description = "Keep syncing as either side changes, until stopped.")
  private boolean watch;

  @Option(
      names = "--verify",
      description = "First compare every record with the server, and mend those that differ.")
  private boolean verify;

  private final ProgressBar bar = new ProgressBar();
  private final CompletableFuture<SuikaException> givenUp = new CompletableFuture<>();

  @Override
  public void run() {
    String token = Main.variable("SUIKA_TOKEN");
    if (token == null) {
      throw new SuikaException(
          ErrorCode.UNAUTHORIZED,
          "set SUIKA_TOKEN to the user's token; suika token USER prints one");
    }
    try (SuikaDatabase device =
        SuikaDatabase.builder(Schema.read(schema), SqliteDriver.jdbc(db))
            .server(url, () -> token)
            .protocol(protocol)
            .progress(bar)
            .open()) {
      if (verify) {
        List<String> mended = device.verify();
        bar.clear();
        mended.forEach(record -> System.out.println("Mended " + Text.oneLine(record)));
        System.out.println("Verified: " + mended.size() + " differed");
      }
      if (watch) {
        device.syncAutomatically(this::watched);
        throw givenUp.join();
      }
      SyncResult result = device.sync();
      bar.clear();
      if (result.failure() != null) {
        throw result.failure();
      }
      print(result);
      device.files().upload().forEach(file -> Main.complain("not synced: " + file));
    }
  }

  private void watched(SyncStatus status) {
    SyncResult result = status.last();
    if (status.syncing() || result == null) {
      return;
    }
    bar.clear();
    SuikaException failure = result.failure();
    if (failure == null) {
      print(result);
    } else if (LASTING.contains(failure.code())) {
      givenUp.complete(failure);
    } else {
      Main.complain(failure.getMessage() + "; trying again");
    }
  }

  private static void print(SyncResult result) {
    System.out.println("Synced: " + summary(result));
    result.refusals().forEach(change -> Main.complain("not synced: " + change));
    result
        .destroyed()
        .forEach(
            id ->
                Main.complain(
                    id
                        + " could not keep its unsent work, which is now in the list of destroyed work"));
  }

  static String summary(SyncResult result) {
    return result.pulled()
        + " pulled, "
        + result.pushed()
        + " pushed, "
        + result.conflicts().size()
        + " merged";
  }
}
