package dev.suika.cli;

import java.io.Console;
import org.jspecify.annotations.Nullable;

/** The terminal at which a person runs the command. */
final class Terminal {
  private Terminal() {}

  /** Null if input or output is redirected. */
  @SuppressWarnings("SystemConsoleNull") // Null is the only sign before JDK 22 added isTerminal.
  static @Nullable Console find() {
    Console console = System.console();
    try {
      return console != null && (boolean) Console.class.getMethod("isTerminal").invoke(console)
          ? console
          : null;
    } catch (ReflectiveOperationException e) {
      return console;
    }
  }
}
