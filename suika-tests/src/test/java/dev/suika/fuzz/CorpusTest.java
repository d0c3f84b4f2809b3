package dev.suika.fuzz;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** Replays the inputs that fuzzing starts from, and each one that it has found a fault with. */
class CorpusTest {
  static List<Path> inputs() throws IOException {
    try (Stream<Path> files = Files.walk(Path.of("src/test/resources/fuzz"))) {
      return files.filter(Files::isRegularFile).sorted().toList();
    }
  }

  @ParameterizedTest
  @MethodSource("inputs")
  void inputIsTakenOrClearlyRefused(Path input, @TempDir Path folder) throws Exception {
    try (Reader reader = Reader.named(input.getParent().getFileName().toString(), folder)) {
      reader.read(Files.readAllBytes(input));
    }
  }
}
