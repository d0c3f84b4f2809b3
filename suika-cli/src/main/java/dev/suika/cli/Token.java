package dev.suika.cli;

import dev.suika.core.ErrorCode;
import dev.suika.core.SuikaException;
import dev.suika.server.internal.auth.Tokens;
import dev.suika.server.internal.util.Durations;
import dev.suika.server.internal.util.Refusal;
import java.time.Duration;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    name = "token",
    description = "Prints a bearer token.",
    footer = {
      "  suika token alice --db app.db",
      "  suika token admin --admin --valid-for 1h",
      "  suika token --metrics --valid-for 365d"
    })
final class Token implements Runnable {
  static final Duration VALID_FOR = Duration.ofDays(30);

  @Parameters(
      paramLabel = "USER",
      arity = "0..1",
      description = "The user's name. A metrics token needs none.")
  private @Nullable String user;

  @Option(names = "--admin", description = "Allow the /admin routes too.")
  private boolean admin;

  @Option(names = "--metrics", description = "Allow /admin/metrics and nothing else.")
  private boolean metrics;

  @Option(
      names = "--valid-for",
      paramLabel = "TIME",
      description = "A number and one of s, m, h, d. Default: 30d")
  private @Nullable String validFor;

  @Option(
      names = "--db",
      paramLabel = "PATH",
      description =
          "The SQLite file whose secret signs it, unless SUIKA_JWT_SECRET is set. Default: "
              + Location.DEFAULT)
  private @Nullable String db;

  @Override
  public void run() {
    if (admin && metrics) {
      throw Refusal.badRequest("pass --admin or --metrics, not both");
    }
    if (user == null && !metrics) {
      throw Refusal.badRequest("name the USER; see suika token --help");
    }
    Duration time = validFor == null ? VALID_FOR : Durations.parse(validFor, "--valid-for");
    if (time.isZero()) {
      throw Refusal.badRequest("--valid-for must be more than 0");
    }
    Location location = Location.orDefault(db, null);
    String secret =
        Secret.find(location)
            .orElseThrow(
                () ->
                    new SuikaException(
                        ErrorCode.UNAUTHORIZED,
                        Secret.file(location)
                            + ": no such file; pass the server's --db, or set its SUIKA_JWT_SECRET"));
    Tokens.Rights rights =
        admin ? Tokens.Rights.ADMIN : metrics ? Tokens.Rights.METRICS : Tokens.Rights.USER;
    System.out.println(Tokens.sign(secret, user == null ? "metrics" : user, rights, time));
  }
}
