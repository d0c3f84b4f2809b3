package dev.suika.cli;

import com.zaxxer.hikari.HikariDataSource;
import dev.suika.core.ErrorCode;
import dev.suika.core.SuikaException;
import dev.suika.server.internal.store.Databases;
import dev.suika.server.internal.store.postgres.PostgresDatabase;
import dev.suika.server.internal.store.sql.Database;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Optional;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** Where a store is, as a user writes it: a SQLite file's path, or a PostgreSQL URL. */
record Location(String text, @Nullable String pgSchema) {
  static final String DEFAULT = "suika.db";

  /** The store of a bare {@code suika serve}, so that the example is never in an app's way. */
  static final String EXAMPLE = "suika-example.db";

  private static final int COMMAND_POOL_SIZE = 2;

  /** With no {@code --db}: the default store, or the example's if only that exists. */
  static Location orDefault(@Nullable String db, @Nullable String pgSchema) {
    if (db != null) {
      return new Location(db, pgSchema);
    }
    return new Location(
        !Files.exists(Path.of(DEFAULT)) && Files.exists(Path.of(EXAMPLE)) ? EXAMPLE : DEFAULT,
        pgSchema);
  }

  /** Opens the store for one piece of work. */
  <T> T with(Function<Path, Database> openFile, Function<Database, T> work) {
    Optional<Path> file = file();
    if (file.isPresent()) {
      Databases.refuseSchema(pgSchema);
      try (Database database = openFile.apply(file.get())) {
        return work.apply(database);
      }
    }
    try (HikariDataSource pool = Postgres.pool(this, COMMAND_POOL_SIZE);
        Database database =
            new PostgresDatabase(pool, PostgresDatabase.DEFAULT_CONNECTIONS, pgSchema)) {
      return work.apply(database);
    }
  }

  /** Returns the SQLite file, or nothing for PostgreSQL. */
  Optional<Path> file() {
    if (text.matches("(?s)(postgres://|postgresql://|jdbc:postgresql:).*")) {
      return Optional.empty();
    }
    if (text.isEmpty() || text.contains("://") || text.startsWith("jdbc:")) {
      throw new SuikaException(
          ErrorCode.STORAGE,
          "a database is the path of a SQLite file, or postgres://user:password@host/database");
    }
    return Optional.of(Path.of(text));
  }
}
