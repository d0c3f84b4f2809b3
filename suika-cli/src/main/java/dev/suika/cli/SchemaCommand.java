package dev.suika.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.suika.core.ErrorCode;
import dev.suika.core.Schema;
import dev.suika.core.SuikaException;
import dev.suika.core.internal.AppSchema;
import dev.suika.server.internal.Engine;
import dev.suika.server.internal.SchemaAdmin;
import dev.suika.server.internal.linked.init.Draft;
import dev.suika.server.internal.store.sqlite.SqliteDatabase;
import dev.suika.server.internal.util.Limits;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Clock;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.ExitCode;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    name = "schema",
    description =
        "Writes a schema for an app's own tables, checks or forces a change of schema, or erases what one kept aside.",
    footer = "  suika schema check --help",
    subcommands = {
      SchemaCommand.Init.class,
      SchemaCommand.Check.class,
      SchemaCommand.Apply.class,
      SchemaCommand.Forget.class,
      SchemaCommand.Unlink.class
    })
final class SchemaCommand {
  private SchemaCommand() {}

  /** The flag that all of them have. */
  static class OnStore {
    @Option(
        names = "--db",
        paramLabel = "DB",
        description = "A SQLite file or a PostgreSQL URL. Default: " + Location.DEFAULT)
    private @Nullable String db;

    @Mixin private PgSchema pgSchema = new PgSchema();

    Location store() {
      return Location.orDefault(db, pgSchema.name());
    }

    /** A store that is named and missing is a mistake. */
    boolean hasNoStore() {
      return db == null && !Files.exists(Path.of(store().text()));
    }
  }

  /** The flags of the two that read a schema file. */
  static class WithFile extends OnStore {
    @Option(
        names = "--schema",
        paramLabel = "FILE",
        required = true,
        description = "The new schema.")
    private Path file = Path.of("");

    AppSchema schema() {
      return Schema.read(file).definition();
    }
  }

  @Command(
      name = "init",
      description =
          "Prints a schema that links an app's own PostgreSQL tables, and on standard error who will read and write each. It changes nothing.",
      footer =
          "  suika schema init --db postgres://user:password@host/app --users users > schema.json")
  static final class Init extends OnStore implements Runnable {
    @Option(
        names = "--users",
        paramLabel = "TABLE",
        required = true,
        description = "The app's table of users. Its key must be the sub of their tokens.")
    private String users = "";

    @Option(
        names = "--tables",
        paramLabel = "TABLE",
        split = ",",
        description =
            "Drafts only these tables, and those that decide who reads them. Default: all")
    private List<String> tables = new ArrayList<>();

    @Override
    public void run() {
      Draft draft =
          store()
              .with(
                  file -> {
                    throw new SuikaException(
                        ErrorCode.BAD_REQUEST,
                        "only PostgreSQL's tables can be linked; pass --db postgres://user:password@host/database");
                  },
                  database -> database.read(sql -> Draft.of(sql, users, tables)));
      draft.notes().forEach(System.err::println);
      System.out.writeBytes(draft.json().getBytes(UTF_8));
      System.out.flush();
    }
  }

  @Command(
      name = "unlink",
      description =
          "Removes Suika's triggers from the app's tables, and their queue. No row changes.",
      footer = "  suika schema unlink --db postgres://user:password@host/app")
  static final class Unlink extends OnStore implements Runnable {
    @Override
    public void run() {
      System.out.println(store().with(SqliteDatabase::openToRead, SchemaAdmin::unlink));
    }
  }

  @Command(
      name = "check",
      description =
          "Prints what a schema file would change and who reads and writes each table, or why it would be refused. With no store, it checks the file alone. It changes nothing.",
      footer = "  suika schema check --schema schema.json --db app.db")
  static final class Check extends WithFile implements Callable<Integer> {
    @Override
    public Integer call() {
      AppSchema schema = schema();
      try {
        List<String> access = SchemaAdmin.access(schema);
        List<String> changes =
            hasNoStore()
                ? List.of("The file is valid. To see what it would change in a store, pass --db")
                : store()
                    .with(SqliteDatabase::openToRead, store -> SchemaAdmin.check(store, schema));
        changes.forEach(System.out::println);
        System.out.println();
        access.forEach(System.out::println);
        return ExitCode.OK;
      } catch (SuikaException e) {
        if (e.code() != ErrorCode.BAD_SCHEMA) {
          throw e;
        }
        System.out.println("The file would be refused: " + e.getMessage());
        return ExitCode.SOFTWARE;
      }
    }
  }

  @Command(
      name = "apply",
      description = "Takes up a schema file, even one of a lower version than the store's.",
      footer = "  suika schema apply --schema last-good.json --db app.db")
  static final class Apply extends WithFile implements Runnable {
    @Override
    public void run() {
      AppSchema schema = schema();
      store()
          .with(
              SqliteDatabase::openBesideServer,
              store -> SchemaAdmin.apply(store, schema, Clock.systemUTC()))
          .forEach(System.out::println);
    }
  }

  /** A command that runs as a node for a moment, and so also reads the changes of linked tables. */
  abstract static class WithEngine extends OnStore {
    @Option(
        names = "--max-record-bytes",
        paramLabel = "SIZE",
        converter = Size.class,
        description = "The server's limit, if it has linked tables. Default: 16MiB")
    private long maxRecordBytes = Limits.DEFAULT.recordBytes();

    String withEngine(Function<Engine, String> work) {
      Limits limits =
          Limits.DEFAULT.withRecordBytes((int) Math.min(Integer.MAX_VALUE, maxRecordBytes));
      return store()
          .with(
              SqliteDatabase::openBesideServer,
              store -> {
                try (Engine engine =
                    new Engine(store, null, Clock.systemUTC(), limits, null, null)) {
                  return work.apply(engine);
                }
              });
    }
  }

  @Command(
      name = "forget",
      description = "Erases for good what is kept aside of a table or a column.",
      footer = "  suika schema forget notes.titel --db app.db")
  static final class Forget extends WithEngine implements Runnable {
    @Parameters(
        paramLabel = "TABLE[.COLUMN]",
        description = "A table or a column that the schema does not serve.")
    private String what = "";

    @Override
    public void run() {
      System.out.println(withEngine(engine -> SchemaAdmin.forget(engine, what)));
    }
  }
}
