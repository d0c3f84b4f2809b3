package dev.suika.fuzz;

import java.io.IOException;
import java.nio.file.Path;

/** Jazzer's target, which suika-tests/fuzz runs. */
public final class Fuzzer {
  private static Reader reader;

  private Fuzzer() {}

  public static void fuzzerInitialize(String[] args) throws Exception {
    reader = Reader.named(args[0], Path.of(args[1]));
  }

  public static void fuzzerTearDown() throws IOException {
    reader.close();
  }

  public static void fuzzerTestOneInput(byte[] input) throws Exception {
    reader.read(input);
  }
}
