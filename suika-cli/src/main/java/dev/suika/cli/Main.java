package dev.suika.cli;

import dev.suika.core.SuikaException;
import dev.suika.core.internal.Text;
import java.util.List;
import java.util.Locale;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.ExitCode;
import picocli.CommandLine.Model.ArgSpec;
import picocli.CommandLine.Model.OptionSpec;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.ScopeType;

/** Reads the command line, runs a command, and turns a mistake into one line. */
@Command(
    name = "suika",
    description = "A sync backend for WatermelonDB.",
    scope = ScopeType.INHERIT,
    mixinStandardHelpOptions = true,
    sortOptions = false,
    usageHelpWidth = 100,
    versionProvider = Main.Version.class,
    subcommands = {
      Serve.class,
      SchemaCommand.class,
      Token.class,
      Sync.class,
      Demo.class,
      Erase.class,
      Backup.class,
      Copy.class
    },
    footerHeading =
        "%nEvery flag is also a variable: --db is SUIKA_DB. The flag wins.%n%nExamples:%n",
    footer = {"  suika demo", "  suika serve", "  suika help serve"})
public final class Main {
  private Main() {}

  public static void main(String[] args) {
    System.exit(
        new CommandLine(new Main())
            // A user's name may start with "@".
            .setExpandAtFiles(false)
            .setCaseInsensitiveEnumValuesAllowed(true)
            .setExecutionStrategy(Main::run)
            .setDefaultValueProvider(Main::fromEnvironment)
            .setParameterExceptionHandler((e, given) -> misused(e))
            .setExecutionExceptionHandler((e, command, parsed) -> failed(e))
            .execute(withHelpAsFlag(args)));
  }

  /** Picocli overlooks an unknown command when help is asked for. */
  private static int run(CommandLine.ParseResult parsed) {
    for (CommandLine command : parsed.asCommandLineList()) {
      if (!command.getSubcommands().isEmpty() && !command.getUnmatchedArguments().isEmpty()) {
        throw new CommandLine.UnmatchedArgumentException(command, command.getUnmatchedArguments());
      }
    }
    return new CommandLine.RunLast().execute(parsed);
  }

  /** {@code help schema check} is {@code schema check --help}. */
  private static String[] withHelpAsFlag(String[] args) {
    return args.length > 0 && args[0].equals("help")
        ? Stream.concat(Stream.of(args).skip(1), Stream.of("--help")).toArray(String[]::new)
        : args;
  }

  /** Kubernetes puts one into SUIKA_PORT if a service is named suika. */
  static boolean isServiceAddress(@Nullable String value) {
    return value != null && value.matches("(tcp|udp|sctp)://.*");
  }

  /** Returns a variable's value, or null if it is unset or empty. */
  static @Nullable String variable(String name) {
    String value = System.getenv(name);
    return value == null || value.isEmpty() ? null : value;
  }

  private static @Nullable String fromEnvironment(ArgSpec argument) {
    if (argument instanceof OptionSpec flag && !flag.usageHelp() && !flag.versionHelp()) {
      String value =
          variable(
              "SUIKA_"
                  + flag.longestName().substring(2).replace('-', '_').toUpperCase(Locale.ROOT));
      return flag.longestName().equals("--port") && isServiceAddress(value) ? null : value;
    }
    return null;
  }

  private static int misused(ParameterException e) {
    complain(
        describe(e) + "; see " + e.getCommandLine().getCommandSpec().qualifiedName() + " --help");
    return ExitCode.USAGE;
  }

  /** A misspelt flag comes first, since it is why a required one is missing. */
  private static String describe(ParameterException e) {
    List<String> unknown = e.getCommandLine().getUnmatchedArguments();
    if (unknown.isEmpty()) {
      return String.valueOf(e.getMessage());
    }
    CommandLine.Model.CommandSpec command = e.getCommandLine().getCommandSpec();
    String word = unknown.get(0).split("=", 2)[0];
    if (word.startsWith("-")) {
      return "there is no flag "
          + Text.quote(word)
          + Text.suggestion(word, command.optionsMap().keySet());
    }
    return command.subcommands().isEmpty()
        ? String.valueOf(e.getMessage())
        : "there is no command "
            + Text.quote(word)
            + Text.suggestion(word, command.subcommands().keySet());
  }

  private static int failed(Exception e) throws Exception {
    if (!(e instanceof SuikaException)) {
      throw e;
    }
    complain(String.valueOf(e.getMessage()));
    return ExitCode.SOFTWARE;
  }

  /** A message may quote an argument, and an argument may be a database URL with a password. */
  static void complain(String message) {
    System.err.println(
        "suika: "
            + message
                .replaceAll("(://[^:/@\\s]*):\\S*@", "$1:***@")
                .replaceAll("(?i)(password=)[^&\\s]*", "$1***")
                .replaceAll("\\s*\\R\\s*", " "));
  }

  static final class Version implements CommandLine.IVersionProvider {
    @Override
    public String[] getVersion() {
      return new String[] {"suika " + Main.class.getPackage().getImplementationVersion()};
    }
  }
}
