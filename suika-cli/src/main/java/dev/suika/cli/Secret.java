package dev.suika.cli;

import dev.suika.core.ErrorCode;
import dev.suika.core.SuikaException;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.SecureRandom;
import java.util.HexFormat;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** The secret that signs tokens: SUIKA_JWT_SECRET, or else FILE.secret beside a SQLite file. */
final class Secret {
  private static final String VARIABLE = "SUIKA_JWT_SECRET";
  private static final int GENERATED_BYTES = 32;
  private static final SecureRandom RANDOM = new SecureRandom();

  private Secret() {}

  static Optional<String> find(Location db) {
    return Optional.ofNullable(fromEnvironment()).or(() -> read(file(db)));
  }

  static @Nullable String fromEnvironment() {
    return Main.variable(VARIABLE);
  }

  static String generate() {
    byte[] bytes = new byte[GENERATED_BYTES];
    RANDOM.nextBytes(bytes);
    return HexFormat.of().formatHex(bytes);
  }

  static void keep(Location db, String secret) {
    NewFile.create(file(db), file -> Files.writeString(file, secret + "\n"));
  }

  static Path file(Location db) {
    return db.file()
        .map(file -> Path.of(file + ".secret"))
        .orElseThrow(
            () ->
                new SuikaException(
                    ErrorCode.UNAUTHORIZED,
                    "with PostgreSQL, set "
                        + VARIABLE
                        + " to 32 or more random characters, the same on every node"));
  }

  private static Optional<String> read(Path file) {
    try {
      return Files.exists(file) ? Optional.of(Files.readString(file).strip()) : Optional.empty();
    } catch (IOException e) {
      throw new SuikaException(
          ErrorCode.STORAGE, file + ": cannot be read; check its owner, or set " + VARIABLE, e);
    }
  }
}
