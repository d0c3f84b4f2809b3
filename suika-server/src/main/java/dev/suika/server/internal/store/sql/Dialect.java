package dev.suika.server.internal.store.sql;

import dev.suika.core.internal.Table;
import java.sql.PreparedStatement;
import java.sql.SQLException;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The SQL that SQLite and PostgreSQL spell differently. */
public interface Dialect {
  /**
   * Fills in {@code {name}}, {@code {bytes}}, {@code {clustered}} and {@code {churning}} in a
   * table's definition.
   */
  String definition(String ddl);

  /** The names of the tables that start with {@code suika_}. */
  List<String> suikaTables(Sql sql);

  /** The bytes that the store takes on disk. */
  long size(Sql sql);

  /** Creates what only this database needs, along with the tables. */
  void createExtras(Sql sql);

  /** A table {@code r} of {@code count} bound rows, with columns {@code column1} and so on. */
  String rowsTable(String types, int count);

  /** The quickest verb for an insert of many rows, where any failure ends the transaction. */
  String insert();

  /** Makes a column refuse the inserts of nodes of an earlier release, which leave it out. */
  void dropDefault(Sql sql, String table, String column);

  /** How many of the {@code remaining} rows the next statement takes. */
  int rowsPerStatement(int remaining);

  /** Binds rows to a {@link #rowsTable}. */
  void bindRows(PreparedStatement statement, String types, List<@Nullable Object[]> rows)
      throws SQLException;

  /** Whether writers run side by side, and so must lock the scopes that they touch. */
  boolean locksScopes();

  boolean isPostgres();

  /** The name of one of the store's tables, for a statement that runs outside a transaction. */
  default String qualified(String table) {
    return table;
  }

  /** What an operator should know before a store is created or served here. */
  default List<String> warnings(Sql sql) {
    return List.of();
  }

  /** Until this transaction ends, new tables are created beside the store's. */
  default void enterHome(Sql sql) {}

  /** Runs statements that create tables or views, which then belong to their owner alone. */
  default void createPrivately(Sql sql, Runnable create) {
    create.run();
  }

  /** Gives the tables their first row, if they were loaded from a dump of the structure alone. */
  default void completeStructure(Sql sql) {}

  /** Adapts the tables to the database that they are in, and warns of what it cannot mend. */
  default void settleIn(Sql sql, boolean isNew, int format) {}

  /** Keeps other nodes from setting the store up until this transaction ends. */
  void lockSetup(Sql sql);

  /** Keeps all writers out until this transaction ends. */
  void lockWriters(Sql sql);

  /** Creates or replaces a read-only view of a table's live records. */
  void createView(Sql sql, Table table);

  /** Whether a transaction that failed so can succeed when it is simply run again. */
  boolean isContention(SQLException e);
}
