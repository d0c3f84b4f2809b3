package dev.suika.client.internal.database.driver;

import dev.suika.client.SqliteDriver;
import dev.suika.client.internal.sql.Sql;
import dev.suika.core.ErrorCode;
import dev.suika.core.SuikaException;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.ResultSetMetaData;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Properties;
import org.jspecify.annotations.Nullable;

/** SQLite through sqlite-jdbc. */
public final class JdbcDriver implements SqliteDriver {
  private static final int MAX_PREPARED = 100;

  private final Path file;

  public JdbcDriver(Path file) {
    this.file = file.toAbsolutePath();
  }

  @Override
  public Path file() {
    return file;
  }

  @Override
  public Session connect() {
    return open(
        // It counts only for a new file, where it saves a large sync most of its system calls.
        "page_size = 16384",
        "journal_mode = wal",
        "synchronous = full",
        "cache_size = -32768",
        // Or each statement of many rows would write its undo log to a file.
        "temp_store = memory");
  }

  @Override
  public Session connectToRead() {
    return open("query_only = on", "cache_size = -32768", "temp_store = memory");
  }

  private Session open(String... pragmas) {
    Properties settings = new Properties();
    settings.setProperty("busy_timeout", "30000");
    settings.setProperty("jdbc.get_generated_keys", "false");
    JdbcSession session;
    try {
      session =
          new JdbcSession(DriverManager.getConnection("jdbc:sqlite:" + file.toUri(), settings));
    } catch (SQLException e) {
      throw failure(e);
    }
    try {
      Arrays.stream(pragmas).forEach(pragma -> session.query("pragma " + pragma));
      return session;
    } catch (SuikaException e) {
      session.close();
      throw e;
    }
  }

  private SuikaException failure(SQLException e) {
    return new SuikaException(ErrorCode.STORAGE, file + ": " + e.getMessage(), e);
  }

  private final class JdbcSession implements Session {
    private final Connection connection;
    private final Map<String, PreparedStatement> prepared = new HashMap<>();

    JdbcSession(Connection connection) {
      this.connection = connection;
    }

    @Override
    public int execute(String sql, @Nullable Object... args) {
      try {
        return bind(sql, args).executeUpdate();
      } catch (SQLException e) {
        throw failed(e);
      }
    }

    @Override
    public List<Map<String, @Nullable Object>> query(String sql, @Nullable Object... args) {
      List<Map<String, @Nullable Object>> found = new ArrayList<>();
      try (ResultSet rows = results(bind(sql, args))) {
        String[] names = null;
        while (rows != null && rows.next()) {
          names = names == null ? names(rows.getMetaData()) : names;
          Map<String, @Nullable Object> row = new LinkedHashMap<>();
          for (int i = 0; i < names.length; i++) {
            Object value = rows.getObject(i + 1);
            row.put(names[i], value instanceof Integer number ? Long.valueOf(number) : value);
          }
          found.add(row);
        }
      } catch (SQLException e) {
        throw failed(e);
      }
      return found;
    }

    /** Null for a statement that has none, as many pragmas do. */
    private static @Nullable ResultSet results(PreparedStatement statement) throws SQLException {
      return statement.execute() ? statement.getResultSet() : null;
    }

    private static String[] names(ResultSetMetaData columns) throws SQLException {
      String[] names = new String[columns.getColumnCount()];
      for (int i = 0; i < names.length; i++) {
        names[i] = columns.getColumnLabel(i + 1);
      }
      return Sql.distinctNames(names);
    }

    private PreparedStatement bind(String sql, @Nullable Object[] args) throws SQLException {
      PreparedStatement statement = prepared.get(sql);
      if (statement == null) {
        if (prepared.size() >= MAX_PREPARED) {
          dropStatements();
        }
        statement = connection.prepareStatement(sql);
        prepared.put(sql, statement);
      }
      int wanted = statement.getParameterMetaData().getParameterCount();
      if (wanted != args.length) {
        throw new SQLException(
            "the statement has " + wanted + " parameters, and was given " + args.length);
      }
      for (int i = 0; i < args.length; i++) {
        statement.setObject(i + 1, args[i]);
      }
      return statement;
    }

    /** sqlite-jdbc closes a statement that fails. */
    private SuikaException failed(SQLException e) {
      dropStatements();
      return failure(e);
    }

    private void dropStatements() {
      for (PreparedStatement statement : prepared.values()) {
        try {
          statement.close();
        } catch (SQLException e) {
          // It repeats the error of the statement's last run.
        }
      }
      prepared.clear();
    }

    @Override
    public void begin() {
      execute("begin immediate");
    }

    @Override
    public void end(boolean commit) {
      boolean open = true;
      try {
        if (commit) {
          execute("commit");
          open = false;
        }
      } finally {
        if (open) {
          rollBack();
        }
      }
    }

    private void rollBack() {
      try {
        execute("rollback");
      } catch (SuikaException e) {
        // After some errors, a full disk among them, SQLite has rolled back by itself.
      }
    }

    @Override
    public void close() {
      dropStatements();
      try {
        connection.close();
      } catch (SQLException e) {
        throw failure(e);
      }
    }
  }
}
