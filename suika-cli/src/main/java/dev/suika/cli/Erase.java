package dev.suika.cli;

import dev.suika.core.internal.Text;
import dev.suika.server.internal.Engine;
import dev.suika.server.internal.erase.Erasure;
import dev.suika.server.internal.erase.Holdings;
import dev.suika.server.internal.store.tables.Erasures;
import java.io.Console;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    name = "erase",
    description =
        "Erases a user from a store, for good. It first prints what it would do, and asks. It works beside a running server.",
    footer = {"  suika erase alice --db app.db", "  suika erase alice --db app.db --yes"})
final class Erase extends SchemaCommand.WithEngine implements Runnable {
  @Parameters(paramLabel = "USER", description = "The sub of the user's tokens.")
  private String user = "";

  @Option(
      names = "--yes",
      description = "Does not ask. Without it or a terminal, nothing is erased.")
  private boolean yes;

  @Override
  public void run() {
    System.out.println(withEngine(this::erase));
  }

  private String erase(Engine engine) {
    Erasure erasure = engine.erasure(user);
    describe(erasure.survey());
    if (!yes && !confirmed()) {
      return "Nothing was erased. To go ahead, add --yes";
    }
    erasure.run();
    return "Erased. The feed reports it by the hash " + Erasures.hash(user);
  }

  private void describe(Holdings found) {
    System.out.println(
        "Erasing "
            + Text.quote(user)
            + " removes "
            + Text.count(found.records(), "record")
            + ", "
            + Text.count(found.scopes(), "shared scope")
            + " in which nobody else has a role, and "
            + Text.count(found.memberships(), "membership")
            + " in others");
    found
        .ownerless()
        .forEach(scope -> System.out.println(scope + " will be left without an owner"));
    if (found.linkedRows() > 0) {
      System.out.println(
          "It leaves "
              + Text.count(found.linkedRows(), "row")
              + " in linked tables, which only the app can delete");
    }
  }

  private static boolean confirmed() {
    Console terminal = Terminal.find();
    return terminal != null && "yes".equals(terminal.readLine("Type yes to go ahead: "));
  }
}
