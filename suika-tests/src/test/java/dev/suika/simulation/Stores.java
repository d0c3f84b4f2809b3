package dev.suika.simulation;

import com.zaxxer.hikari.HikariDataSource;
import dev.suika.server.internal.store.postgres.PostgresDatabase;
import dev.suika.server.internal.store.sql.Database;
import dev.suika.server.internal.store.sqlite.SqliteDatabase;
import io.zonky.test.db.postgres.embedded.EmbeddedPostgres;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.HashMap;
import java.util.Map;

/** The real databases of one world, by name. One that was never opened is empty. */
interface Stores extends AutoCloseable {
  Database open(String name);

  @Override
  default void close() {}

  static Stores sqlite(Path folder) {
    return name -> SqliteDatabase.open(folder.resolve(name + ".db"));
  }

  static Stores postgres(EmbeddedPostgres postgres) {
    Map<String, HikariDataSource> pools = new HashMap<>();
    return new Stores() {
      @Override
      public Database open(String name) {
        return new PostgresDatabase(pools.computeIfAbsent(name, this::pool));
      }

      private HikariDataSource pool(String schema) {
        HikariDataSource pool = new HikariDataSource();
        pool.setJdbcUrl(postgres.getJdbcUrl("postgres", "postgres"));
        pool.setSchema(schema);
        pool.setMinimumIdle(0);
        try (Connection connection = pool.getConnection();
            Statement statement = connection.createStatement()) {
          statement.execute(
              "drop schema if exists " + schema + " cascade; create schema " + schema);
        } catch (SQLException e) {
          throw new IllegalStateException(e);
        }
        return pool;
      }

      @Override
      public void close() {
        pools.values().forEach(HikariDataSource::close);
      }
    };
  }
}
