package dev.suika.cli;

import dev.suika.core.ErrorCode;
import dev.suika.core.SuikaException;
import dev.suika.server.internal.store.sqlite.SqliteDatabase;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    name = "backup",
    description = "Writes a consistent copy of a SQLite store, even while it is served.",
    footer = "  suika backup --db app.db monday.db")
final class Backup implements Runnable {
  @Option(
      names = "--db",
      paramLabel = "PATH",
      description = "The store. Default: " + Location.DEFAULT)
  private @Nullable String db;

  @Parameters(paramLabel = "TARGET", description = "The file to create.")
  private Path target = Path.of("");

  @Override
  public void run() {
    Path source =
        Location.orDefault(db, null)
            .file()
            .orElseThrow(
                () ->
                    new SuikaException(
                        ErrorCode.STORAGE,
                        "backup is for SQLite; for PostgreSQL use pg_dump, or suika copy"));
    try (SqliteDatabase store = SqliteDatabase.openToRead(source)) {
      NewFile.create(target, store::vacuumInto);
    }
    System.out.println("Backed up " + source + " to " + target);
  }
}
