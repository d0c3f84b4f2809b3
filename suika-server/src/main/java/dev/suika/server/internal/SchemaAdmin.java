package dev.suika.server.internal;

import static java.util.Objects.requireNonNull;

import dev.suika.core.ErrorCode;
import dev.suika.core.SuikaException;
import dev.suika.core.internal.AppSchema;
import dev.suika.core.internal.Text;
import dev.suika.server.internal.access.AccessInWords;
import dev.suika.server.internal.aside.Forget;
import dev.suika.server.internal.linked.catalog.Bindings;
import dev.suika.server.internal.linked.catalog.Inspection;
import dev.suika.server.internal.linked.catalog.Warnings;
import dev.suika.server.internal.rules.Rules;
import dev.suika.server.internal.schema.ServedSchema;
import dev.suika.server.internal.schema.SyncedTable;
import dev.suika.server.internal.store.format.Format;
import dev.suika.server.internal.store.sql.Database;
import dev.suika.server.internal.store.sql.Head;
import dev.suika.server.internal.store.sql.Sql;
import dev.suika.server.internal.store.sql.StoreException;
import dev.suika.server.internal.store.tables.Schemas;
import dev.suika.server.internal.upgrade.LinkChanges;
import dev.suika.server.internal.upgrade.SchemaUpgrade;
import dev.suika.server.internal.upgrade.StoreSetup;
import dev.suika.server.internal.util.Refusal;
import dev.suika.server.internal.util.Threads;
import java.time.Clock;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Function;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** What an operator does to a store's schema, without serving it. */
public final class SchemaAdmin {
  private static final int MAX_ATTEMPTS = 30;
  private static final long PAUSE_NANOS = TimeUnit.MILLISECONDS.toNanos(500);

  private SchemaAdmin() {}

  /** The schema that a store serves, or null if there is no store. */
  public static @Nullable AppSchema stored(Database database) {
    List<AppSchema> all =
        database.read(sql -> Format.check(sql) == 0 ? List.of() : Schemas.all(sql));
    return all.isEmpty() ? null : all.get(all.size() - 1);
  }

  /** Says what a node would do with this file as it starts, or throws its refusal. */
  public static List<String> check(Database database, AppSchema file) {
    return database.read(
        sql ->
            Stream.concat(
                    SchemaUpgrade.check(sql, file).lines().stream(),
                    Stream.concat(
                            sql.dialect().warnings(sql).stream(),
                            Warnings.of(sql, new ServedSchema(List.of(file))).stream())
                        .map(warning -> "Warning: " + warning))
                .toList());
  }

  /** Says who reads and writes each table, or throws the refusal of a rule. It needs no store. */
  public static List<String> access(AppSchema file) {
    Rules.check(file);
    List<String> lines = new ArrayList<>();
    AccessInWords.of(file)
        .forEach(
            (table, sentences) -> {
              lines.add(table);
              sentences.forEach(sentence -> lines.add("  " + sentence));
            });
    return lines;
  }

  /** Takes up a file, whatever its version, and says what that changed. */
  public static List<String> apply(Database database, AppSchema file, Clock clock) {
    List<String> lines =
        new ArrayList<>(
            database.write(sql -> StoreSetup.run(sql, file, true, Head.now(clock))).lines());
    Bindings bindings =
        Inspection.run(database, sql -> new ServedSchema(Schemas.all(sql))).bindings();
    bindings
        .activeNames()
        .forEach(
            table ->
                lines.add(table + " is linked; a node will compare all its rows with the store"));
    bindings.paused().forEach((table, why) -> lines.add(table + " is paused: " + why));
    return lines;
  }

  /** Removes the triggers from the app's tables, and the queue. Says what it did. */
  public static String unlink(Database database) {
    List<String> tables = yielding(database, LinkChanges::unlink);
    if (tables.isEmpty()) {
      throw Refusal.badRequest("the database holds no store with linked tables");
    }
    return "Unlinked "
        + String.join(", ", tables)
        + ". Their rows and records stay as they are; a node that starts with a schema that links them links them again";
  }

  /** Tries work again for as long as it finds the app's tables in use, within a bound. */
  private static <T> T yielding(Database database, Function<Sql, T> work) {
    for (int attempt = 1; ; attempt++) {
      try {
        return database.write(work);
      } catch (StoreException e) {
        if (!e.isLockTimeout() && !e.isContention()) {
          throw e;
        }
        if (attempt == MAX_ATTEMPTS) {
          throw new SuikaException(
              ErrorCode.UNAVAILABLE,
              "a transaction of the app's keeps a linked table in use; try again when it has ended",
              e);
        }
        LockSupport.parkNanos(PAUSE_NANOS);
      }
    }
  }

  /** Erases what is kept aside of {@code TABLE} or {@code TABLE.COLUMN}, and says what that was. */
  public static String forget(Engine engine, String what) {
    String[] names = what.split("\\.", 2);
    String column = names.length == 2 ? names[1] : null;
    ServedSchema served = engine.database.read(engine.schemas::in);
    served.requireKnown(names[0]);
    SyncedTable table = served.table(names[0]);
    boolean whole = table != null && !table.isServed() && column == null;
    boolean wasLinked =
        whole && yielding(engine.database, sql -> LinkChanges.forget(sql, names[0]));
    ServedSchema now = engine.schemas.at(engine.database.head());
    long count =
        whole
            ? Forget.records(
                engine.database,
                write -> Threads.await(engine.submit(write)),
                now,
                requireNonNull(now.table(names[0])))
            : Forget.values(engine.database, names[0], column);
    if (count == 0 && !wasLinked) {
      boolean hasColumn =
          table != null && column != null && table.definition().position(column) >= 0;
      throw Refusal.badRequest(
          "nothing is kept aside for "
              + Text.quote(what)
              + (hasColumn
                  ? "; to erase a column, first remove it from its table in the schema"
                  : ""));
    }
    return "Erased "
        + (whole ? "" : "the values kept aside in ")
        + Text.count(count, "record")
        + " of "
        + what
        + (wasLinked ? ". The rows of its SQL table stay as they are" : "");
  }
}
