package dev.suika.server.contract;

import com.zaxxer.hikari.HikariDataSource;
import dev.suika.server.internal.store.postgres.PostgresDatabase;
import dev.suika.server.internal.store.sql.Database;
import io.zonky.test.db.postgres.embedded.EmbeddedPostgres;
import java.io.IOException;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Supplier;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Nested;
import org.junit.jupiter.api.Tag;

@Tag("full")
class PostgresEngineTest extends EngineContract {
  private static final AtomicInteger SCHEMAS = new AtomicInteger();
  private static EmbeddedPostgres postgres;
  private final List<HikariDataSource> pools = new ArrayList<>();

  @BeforeAll
  static void start() throws IOException {
    postgres = EmbeddedPostgres.start();
  }

  @AfterAll
  static void stop() throws IOException {
    postgres.close();
  }

  @AfterEach
  void closePools() {
    pools.forEach(HikariDataSource::close);
  }

  @Override
  Supplier<Database> emptyDatabase() {
    String schema = "test" + SCHEMAS.incrementAndGet();
    try (Connection connection = postgres.getPostgresDatabase().getConnection();
        Statement statement = connection.createStatement()) {
      statement.execute("create schema " + schema);
    } catch (SQLException e) {
      throw new IllegalStateException(e);
    }
    HikariDataSource pool = new HikariDataSource();
    pool.setJdbcUrl(postgres.getJdbcUrl("postgres", "postgres"));
    pool.setSchema(schema);
    pool.addDataSourceProperty("ApplicationName", schema);
    pool.setMinimumIdle(0);
    pools.add(pool);
    return () -> new PostgresDatabase(pool);
  }

  @Nested
  class NodeTests extends PostgresNodeRules {
    @Override
    HikariDataSource pool() {
      return pools.get(0);
    }
  }
}
