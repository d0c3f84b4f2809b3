package dev.suika.cli;

import dev.suika.server.internal.store.StoreCopy;
import dev.suika.server.internal.store.sqlite.SqliteDatabase;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

@Command(
    name = "copy",
    description =
        "Copies a store into an empty database of either kind; cursors stay valid. Stop its servers first: later writes are not copied.",
    footer = "  suika copy --from app.db --to postgres://user:password@host/app")
final class Copy implements Runnable {

  @Option(
      names = "--from",
      paramLabel = "DB",
      required = true,
      description = "The store: a SQLite file or a PostgreSQL URL.")
  private String from = "";

  @Option(
      names = "--to",
      paramLabel = "DB",
      required = true,
      description = "A new SQLite file, or a PostgreSQL database with no store in it.")
  private String to = "";

  @Mixin private PgSchema pgSchema = new PgSchema();

  @Override
  public void run() {
    long count =
        location(from, to)
            .with(
                SqliteDatabase::openStopped,
                source ->
                    location(to, from)
                        .with(SqliteDatabase::open, target -> StoreCopy.copy(source, target)));
    System.out.println("Copied " + count + " records and tombstones");
  }

  /** The schema is that of whichever side is PostgreSQL. */
  private Location location(String db, String other) {
    boolean isOthers =
        new Location(db, null).file().isPresent() && new Location(other, null).file().isEmpty();
    return new Location(db, isOthers ? null : pgSchema.name());
  }
}
