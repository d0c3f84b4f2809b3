package dev.suika.tests;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.zonky.test.db.postgres.embedded.EmbeddedPostgres;
import java.io.BufferedReader;
import java.io.File;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Runs the JavaScript checks, and the acceptance suite on each store. */
class AcceptanceIT {
  private static final Path ROOT = Path.of("").toAbsolutePath().getParent();

  @BeforeAll
  static void installPackages() throws Exception {
    run(Map.of(), "npm", "ci");
    run(Map.of(), "npm", "run", "pretest");
  }

  @Test
  void javaScriptPassesEslintAndTypeChecks() throws Exception {
    run(Map.of(), "npm", "run", "lint");
  }

  @Test
  @Tag("full")
  void consoleAndWebExampleWorkInABrowser() throws Exception {
    boolean found =
        Arrays.stream(System.getenv("PATH").split(File.pathSeparator))
            .anyMatch(
                folder ->
                    Stream.of("chromium", "chromium-browser", "google-chrome")
                        .anyMatch(name -> new File(folder, name).canExecute()));
    if (!found) {
      System.out.println("Left out the browser tests: no Chromium is on PATH.");
    }
    assumeTrue(found, "no Chromium is on PATH");
    run(Map.of("TEST_POSTGRES", ""), "npm", "run", "test:browser");
    try (EmbeddedPostgres postgres = EmbeddedPostgres.start()) {
      run(
          Map.of("TEST_POSTGRES", url(postgres)),
          ROOT.resolve("acceptance/run").toString(),
          "acceptance/browser/linked-console.test.js");
    }
  }

  @Test
  void suitePassesOnSqlite() throws Exception {
    run(Map.of("TEST_POSTGRES", ""), "npm", "test");
  }

  @Test
  void samplePassesOnPostgres() throws Exception {
    try (EmbeddedPostgres postgres = EmbeddedPostgres.start()) {
      run(Map.of("TEST_POSTGRES", url(postgres), "TEST_NODES", "1"), "npm", "run", "test:sample");
    }
  }

  @Test
  @Tag("full")
  void suitePassesOnTwoPostgresNodes() throws Exception {
    try (EmbeddedPostgres postgres = EmbeddedPostgres.start()) {
      run(Map.of("TEST_POSTGRES", url(postgres), "TEST_NODES", "2"), "npm", "test");
    }
  }

  private static String url(EmbeddedPostgres postgres) {
    return "postgres://postgres@127.0.0.1:" + postgres.getPort() + "/postgres";
  }

  @Test
  @Tag("full")
  void servletPassesInTomcat(@TempDir Path folder) throws Exception {
    Path command = folder.resolve("suika");
    Files.writeString(
        command,
        "#!/bin/sh\nexec \"$TEST_JAVA\" $JAVA_OPTS -cp \"$TEST_CLASSES\" %s \"$@\"\n"
            .formatted(TomcatServer.class.getName()));
    assertThat(command.toFile().setExecutable(true)).isTrue();
    run(
        Map.of(
            "TEST_POSTGRES", "",
            "SUIKA", command.toString(),
            "TEST_JAVA", Path.of(System.getProperty("java.home"), "bin", "java").toString(),
            "TEST_CLASSES", System.getProperty("java.class.path")),
        "npm",
        "run",
        "test:servlet");
  }

  private static void run(Map<String, String> variables, String... command) throws Exception {
    ProcessBuilder builder =
        new ProcessBuilder(command).directory(ROOT.toFile()).redirectErrorStream(true);
    // A developer's own settings must not point the tests at a real store.
    builder.environment().keySet().removeIf(name -> name.startsWith("SUIKA"));
    builder.environment().putAll(variables);
    Process process = builder.start();
    // Copied rather than inherited: Failsafe talks to Maven over this process's own output.
    try (BufferedReader output = process.inputReader(UTF_8)) {
      output.lines().forEach(System.out::println);
    }
    assertThat(process.waitFor())
        .as("the exit code of %s, whose output is above", List.of(command))
        .isZero();
  }
}
