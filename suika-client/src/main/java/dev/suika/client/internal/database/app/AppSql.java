package dev.suika.client.internal.database.app;

import static java.util.Objects.requireNonNull;

import dev.suika.client.internal.database.LocalDatabase;
import dev.suika.client.internal.database.tracking.Triggers;
import dev.suika.client.internal.sql.Arguments;
import dev.suika.client.internal.sql.Sql;
import dev.suika.client.internal.sql.SqlText;
import dev.suika.client.internal.sql.Token;
import dev.suika.core.ErrorCode;
import dev.suika.core.SuikaException;
import dev.suika.core.internal.Column;
import dev.suika.core.internal.Table;
import java.math.BigInteger;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Runs the app's own SQL on the connection and in the transaction that it needs, or says why not.
 */
public final class AppSql {
  private static final List<String> READS = Arrays.asList("select", "values", "explain");
  private static final List<String> WRITES = Arrays.asList("insert", "replace", "update");

  /** Those that concern the writer, even without a value. */
  private static final List<String> WRITERS_PRAGMAS =
      Arrays.asList("foreign_keys", "wal_checkpoint", "optimize", "incremental_vacuum");

  private final LocalDatabase database;

  public AppSql(LocalDatabase database) {
    this.database = database;
  }

  public static @Nullable Object[] arguments(@Nullable Object[] args) {
    return Arrays.stream(args).map(Arguments::exact).map(Sql::argument).toArray();
  }

  /** Several statements are one transaction, and take no arguments. */
  public int execute(String sql, @Nullable Object[] args) {
    List<SqlText> statements = SqlText.split(sql);
    if (statements.size() > 1 && args.length == 0) {
      return database.appTransaction(
          () -> statements.stream().mapToInt(statement -> execute(statement, args)).sum());
    }
    return execute(only(statements), args);
  }

  private int execute(SqlText statement, @Nullable Object[] args) {
    if (statement.verb().equals("pragma") || statement.verb().equals("vacuum")) {
      maintain(statement, args);
      return 0;
    }
    return write(statement, args, () -> database.connections().execute(statement.sql(), args));
  }

  public List<Map<String, @Nullable Object>> query(String sql, @Nullable Object[] args) {
    SqlText statement = only(SqlText.split(sql));
    if (onlyReads(statement)) {
      return database.connections().query(statement.sql(), args);
    }
    return statement.verb().equals("pragma") || statement.verb().equals("vacuum")
        ? maintain(statement, args)
        : write(statement, args, () -> database.connections().query(statement.sql(), args));
  }

  /** Returns the one statement of a text, if it only reads. */
  public static String observable(String sql) {
    SqlText statement = only(SqlText.split(sql));
    if (!onlyReads(statement)) {
      throw refusal("an observed query must not write");
    }
    return statement.sql();
  }

  private static boolean onlyReads(SqlText statement) {
    return statement.verb().equals("pragma")
        ? !statement.contains("=") && !WRITERS_PRAGMAS.contains(statement.pragma())
        : READS.contains(statement.verb());
  }

  private static SqlText only(List<SqlText> statements) {
    if (statements.size() != 1) {
      throw refusal(
          "this takes one SQL statement, and was given "
              + statements.size()
              + "; only execute without arguments takes several");
    }
    return statements.get(0);
  }

  private List<Map<String, @Nullable Object>> maintain(SqlText statement, @Nullable Object[] args) {
    boolean sets = statement.contains("=") || statement.contains("(");
    if (sets && statement.pragma().equals("journal_mode") && !statement.contains("wal")) {
      throw refusal("the file must stay in WAL mode");
    }
    if (!statement.verb().equals("vacuum")
        && !(sets && statement.pragma().equals("foreign_keys"))) {
      return database.inTransaction()
          ? database.connections().query(statement.sql(), args)
          : database
              .connections()
              .outsideTransaction(session -> session.query(statement.sql(), args));
    }
    if (database.inTransaction()) {
      throw refusal("vacuum and pragma foreign_keys do not work within a transaction");
    }
    database.connections().outsideTransaction(session -> session.execute(statement.sql(), args));
    return Collections.emptyList();
  }

  private <T> T write(SqlText statement, @Nullable Object[] args, Supplier<T> run) {
    String verb = statement.verb();
    if (Arrays.asList("begin", "commit", "end").contains(verb)
        || (verb.equals("rollback") && !statement.contains("to"))) {
      throw refusal("call transaction() in place of " + verb);
    }
    if (verb.equals("create") && statement.contains("raise")) {
      return database.appTransaction(() -> keepingTracked(run));
    }
    List<Object> rounded =
        WRITES.contains(verb) ? rounded(statement, args) : Collections.emptyList();
    if (rounded.isEmpty()) {
      return database.appWrite(run);
    }
    // Such a number is fine in a condition, as text, or in a table of the app's own.
    return database.appTransaction(
        () -> {
          long before = countInNumberColumns(rounded);
          T result = run.get();
          if (countInNumberColumns(rounded) > before) {
            throw Arguments.tooPrecise();
          }
          return result;
        });
  }

  /** For a statement that may create a trigger which would keep Suika's from firing. */
  private <T> T keepingTracked(Supplier<T> create) {
    Set<String> tables = database.trackedTables();
    T result = create.get();
    database.appTriggers().requireNoneSkipsForGood();
    tables.removeAll(database.trackedTables());
    tables.forEach(table -> Triggers.putFirst(database.connections(), table));
    database.appTriggers().forget();
    return result;
  }

  /** What a number column would make of each whole number here that it cannot hold. */
  private static List<Object> rounded(SqlText statement, @Nullable Object[] args) {
    Stream<Object> literals =
        statement.tokens().stream()
            .map(Token::text)
            .filter(text -> text.length() > 15 && text.matches("[0-9]{16,19}"))
            .map(BigInteger::new)
            .flatMap(whole -> Stream.of(whole.longValue(), -whole.longValue()));
    return Stream.concat(Arrays.stream(args), literals)
        .filter(Arguments::isRounded)
        .<Object>map(whole -> ((Long) requireNonNull(whole)).doubleValue())
        .collect(Collectors.toList());
  }

  private long countInNumberColumns(List<Object> values) {
    long count = 0;
    for (Table table : database.schema().tables()) {
      for (Column column : table.columns()) {
        if (column.type() == Column.Type.NUMBER) {
          String sql =
              String.format(
                  "select count(*) as n from %s where %s in (%s)",
                  Sql.quote(table.name()),
                  Sql.quote(column.name()),
                  Sql.repeat("?", values.size()));
          count += Sql.number(database.connections().query(sql, values.toArray()).get(0), "n");
        }
      }
    }
    return count;
  }

  private static SuikaException refusal(String why) {
    return new SuikaException(ErrorCode.BAD_REQUEST, why);
  }
}
