package dev.suika.server.internal.util;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import dev.suika.core.SuikaException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Random;
import org.junit.jupiter.api.Test;

class SpoolTest {
  private static final Path PRLIMIT = Path.of("/usr/bin/prlimit");

  /** Writes until the disk is full, and says whether the spool holds just what it had accepted. */
  public static void main(String[] args) {
    byte[] bytes = new byte[4 << 20];
    new Random(1).nextBytes(bytes);
    int accepted = 0;
    try (Spool spool = new Spool()) {
      try {
        for (; accepted < bytes.length; accepted += 1024) {
          spool.write(bytes, accepted, 1024);
        }
      } catch (SuikaException e) {
        System.out.print(
            Arrays.equals(spool.read(0, (int) spool.size()), Arrays.copyOf(bytes, accepted)));
      }
    }
  }

  @Test
  void writeThatAFullDiskCutsShortLeavesTheSpoolAsItWas() throws Exception {
    assumeTrue(Files.isExecutable(PRLIMIT), "it needs prlimit");
    Process limited =
        new ProcessBuilder(
                PRLIMIT.toString(),
                "--fsize=1500000",
                Path.of(System.getProperty("java.home"), "bin", "java").toString(),
                "-cp",
                System.getProperty("java.class.path"),
                SpoolTest.class.getName())
            .start();
    assertThat(limited.getInputStream()).hasContent("true");
  }
}
