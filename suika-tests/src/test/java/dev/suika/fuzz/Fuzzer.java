package dev.suika.fuzz;

import com.code_intelligence.jazzer.api.BugDetectors;
import java.io.IOException;
import java.nio.file.Path;

/** Jazzer's target, which suika-tests/fuzz runs. */
public final class Fuzzer {
  private static Reader reader;

  private Fuzzer() {}

  public static void fuzzerInitialize(String[] args) throws Exception {
    if (args[0].equals("linked")) {
      // Jazzer takes any connection for a finding, even one to the PostgreSQL that this reader
      // starts.
      var unused =
          BugDetectors.allowNetworkConnections(
              (host, port) -> host.equals("localhost") || host.equals("127.0.0.1"));
    }
    reader = Reader.named(args[0], Path.of(args[1]));
  }

  public static void fuzzerTearDown() throws IOException {
    reader.close();
  }

  public static void fuzzerTestOneInput(byte[] input) throws Exception {
    reader.read(input);
  }
}
