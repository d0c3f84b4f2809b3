package dev.suika.cli;

import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The flag of every command that can open a store on PostgreSQL. */
final class PgSchema {
  @Option(
      names = "--pg-schema",
      paramLabel = "NAME",
      description =
          "The PostgreSQL schema of the store, which is created with it. Default: the first on the search path")
  private @Nullable String name;

  @Nullable String name() {
    return name == null || name.isEmpty() ? null : name;
  }
}
