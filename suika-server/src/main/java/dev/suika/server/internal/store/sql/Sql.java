package dev.suika.server.internal.store.sql;

import dev.suika.server.internal.util.Waiting;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** A connection within a transaction. Each statement is prepared once. */
public final class Sql {
  /** Reads the current row of a result. */
  public interface Row<T> {
    T read(ResultSet row) throws SQLException;
  }

  private record ForRows(String sql, int count) {}

  private final Connection connection;
  private final Dialect dialect;
  private final Waiting waiting;
  private final Map<Object, PreparedStatement> prepared = new HashMap<>();
  private @Nullable Head head;

  public Sql(Connection connection, Dialect dialect, Waiting waiting) {
    this.waiting = waiting;
    this.connection = connection;
    this.dialect = dialect;
  }

  public Dialect dialect() {
    return dialect;
  }

  public Connection connection() {
    return connection;
  }

  /**
   * The same transaction without the pool's eye on it: HikariCP closes a connection at "feature not
   * supported". For scripts alone.
   */
  public Sql unpooled() {
    try {
      return new Sql(connection.unwrap(Connection.class), dialect, waiting);
    } catch (SQLException e) {
      throw failure(e);
    }
  }

  /** The bytes that the store takes on disk. */
  public long storeSize() {
    return dialect.size(this);
  }

  public boolean isPostgres() {
    return dialect.isPostgres();
  }

  /**
   * Runs statements that create tables on PostgreSQL, which then stand beside the store and belong
   * to their owner alone.
   */
  public void createPrivately(String statements) {
    dialect.enterHome(this);
    dialect.createPrivately(this, () -> execute(statements));
  }

  /** The store's head, read once in each transaction. */
  public Head head() {
    if (head == null) {
      head = Head.read(this);
    }
    return head;
  }

  /** Sets what {@link #head} returns, or with null makes it read again. */
  public void rememberHead(@Nullable Head head) {
    this.head = head;
  }

  public <T> List<T> list(String sql, Row<T> reader, @Nullable Object... args) {
    try {
      List<T> found = new ArrayList<>();
      collect(bind(prepare(sql), 0, args), reader, found);
      return found;
    } catch (SQLException e) {
      throw failure(e);
    }
  }

  public <T> @Nullable T first(String sql, Row<T> reader, @Nullable Object... args) {
    List<T> found = list(sql, reader, args);
    return found.isEmpty() ? null : found.get(0);
  }

  /** The first column of the first row, or 0 where there is none. */
  public long number(String sql, @Nullable Object... args) {
    Long number = first(sql, row -> row.getLong(1), args);
    return number == null ? 0 : number;
  }

  public int update(String sql, @Nullable Object... args) {
    try {
      return waiting.during(bind(prepare(sql), 0, args)::executeUpdate);
    } catch (SQLException e) {
      throw failure(e);
    }
  }

  /**
   * Visits the rows of a large result, holding {@code fetched} at a time. A visit may run other
   * statements.
   */
  public <T> void forEach(String sql, int fetched, Row<T> reader, Consumer<T> visit) {
    try (PreparedStatement query = connection.prepareStatement(sql)) {
      query.setFetchSize(fetched);
      try (ResultSet rows = waiting.during(query::executeQuery)) {
        while (waiting.during(rows::next)) {
          visit.accept(reader.read(rows));
        }
      }
    } catch (SQLException e) {
      throw failure(e);
    }
  }

  /**
   * Runs several statements in one round trip. For each query among them, returns its first value,
   * or null if it had no row.
   */
  public List<@Nullable String> script(String statements, @Nullable Object... args) {
    try (PreparedStatement script = connection.prepareStatement(statements)) {
      List<@Nullable String> values = new ArrayList<>();
      for (boolean hasRows = waiting.during(bind(script, 0, args)::execute);
          hasRows || script.getUpdateCount() >= 0;
          hasRows = script.getMoreResults()) {
        if (hasRows) {
          ResultSet rows = script.getResultSet();
          values.add(rows.next() ? rows.getString(1) : null);
        }
      }
      return values;
    } catch (SQLException e) {
      throw failure(e);
    }
  }

  /** Runs a statement that is not worth keeping prepared. */
  public void execute(String sql) {
    try (Statement statement = connection.createStatement()) {
      waiting.during(() -> statement.execute(sql));
    } catch (SQLException e) {
      throw failure(e);
    }
  }

  /**
   * Runs a query in which {@code {rows}} stands for a table {@code r} of the given rows, so that
   * many look-ups cost one round trip. {@code types} has a letter for each column: t for text, n
   * for a number, j for text given as UTF-8. The query may run once for each of several parts of
   * the rows.
   */
  public <T> List<T> listFor(
      String sql, String types, List<@Nullable Object[]> rows, Row<T> reader) {
    List<T> found = new ArrayList<>();
    forRows(sql, types, rows, statement -> collect(statement, reader, found));
    return found;
  }

  /**
   * As {@link #listFor}, for a statement that returns nothing. It may start with {@code {insert}}.
   */
  public void updateFor(String sql, String types, List<@Nullable Object[]> rows) {
    forRows(sql, types, rows, statement -> waiting.during(statement::executeUpdate));
  }

  private interface Run {
    void on(PreparedStatement statement) throws SQLException;
  }

  private void forRows(String sql, String types, List<@Nullable Object[]> rows, Run run) {
    try {
      for (int done = 0; done < rows.size(); ) {
        int count = dialect.rowsPerStatement(rows.size() - done);
        ForRows key = new ForRows(sql, count);
        PreparedStatement statement = prepared.get(key);
        if (statement == null) {
          statement =
              connection.prepareStatement(
                  sql.replace("{rows}", dialect.rowsTable(types, count))
                      .replace("{insert}", dialect.insert()));
          prepared.put(key, statement);
        }
        dialect.bindRows(statement, types, rows.subList(done, done + count));
        run.on(statement);
        // Or the statement would keep its last records alive for as long as it stays prepared.
        statement.clearParameters();
        done += count;
      }
    } catch (SQLException e) {
      throw failure(e);
    }
  }

  private PreparedStatement prepare(String sql) throws SQLException {
    PreparedStatement statement = prepared.get(sql);
    if (statement == null) {
      statement = connection.prepareStatement(sql);
      prepared.put(sql, statement);
    }
    return statement;
  }

  public static PreparedStatement bind(
      PreparedStatement statement, int before, @Nullable Object[] args) throws SQLException {
    for (int i = 0; i < args.length; i++) {
      statement.setObject(before + i + 1, args[i]);
    }
    return statement;
  }

  private <T> void collect(PreparedStatement query, Row<T> reader, List<T> found)
      throws SQLException {
    try (ResultSet rows = waiting.during(query::executeQuery)) {
      while (rows.next()) {
        found.add(reader.read(rows));
      }
    }
  }

  /** Drops the prepared statements: sqlite-jdbc closes one that fails, so none can be trusted. */
  StoreException failure(SQLException e) {
    closeStatements();
    return new StoreException(e, dialect.isContention(e));
  }

  public void closeStatements() {
    for (PreparedStatement statement : prepared.values()) {
      try {
        statement.close();
      } catch (SQLException e) {
        // It repeats the error of the statement's last run, which was already reported.
      }
    }
    prepared.clear();
  }
}
