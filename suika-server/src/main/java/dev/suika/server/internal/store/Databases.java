package dev.suika.server.internal.store;

import dev.suika.core.ErrorCode;
import dev.suika.core.SuikaException;
import dev.suika.server.internal.store.postgres.PostgresDatabase;
import dev.suika.server.internal.store.postgres.connections.Connections;
import dev.suika.server.internal.store.sql.Database;
import dev.suika.server.internal.store.sql.StoreException;
import dev.suika.server.internal.store.sqlite.SqliteDatabase;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import javax.sql.DataSource;
import org.jspecify.annotations.Nullable;

/** Finds out what kind of database an app's pool leads to. */
public final class Databases {
  private Databases() {}

  public static Database of(DataSource pool, int connections, @Nullable String schema) {
    String file;
    try (Connection connection = Connections.takeFirst(pool)) {
      String product = connection.getMetaData().getDatabaseProductName();
      if (!product.equals("SQLite") && !product.equals("PostgreSQL")) {
        throw new SuikaException(
            ErrorCode.STORAGE,
            "Suika stores in SQLite or PostgreSQL, and the data source is " + product);
      }
      file = product.equals("SQLite") ? fileOf(connection) : null;
    } catch (SQLException e) {
      throw new StoreException(e, false);
    }
    if (file != null) {
      refuseSchema(schema);
    }
    // Durability and the single writer need connections with Suika's own settings.
    return file == null
        ? new PostgresDatabase(pool, connections, schema)
        : SqliteDatabase.open(Path.of(file));
  }

  /** For a store on SQLite. */
  public static void refuseSchema(@Nullable String schema) {
    if (schema != null) {
      throw new SuikaException(
          ErrorCode.STORAGE, "a PostgreSQL schema is named, but the store is a SQLite file");
    }
  }

  private static String fileOf(Connection connection) throws SQLException {
    try (Statement statement = connection.createStatement();
        ResultSet row =
            statement.executeQuery(
                "select file from pragma_database_list where name = 'main' and file <> ''")) {
      if (!row.next()) {
        throw new SuikaException(
            ErrorCode.STORAGE, "the data source is SQLite in memory; Suika needs a file");
      }
      return row.getString(1);
    }
  }
}
