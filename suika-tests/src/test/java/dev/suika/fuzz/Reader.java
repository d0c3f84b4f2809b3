package dev.suika.fuzz;

import java.io.IOException;
import java.nio.file.Path;

/**
 * Gives any bytes to one of Suika's readers. It must take them, or refuse them with a clear error.
 */
interface Reader extends AutoCloseable {
  void read(byte[] input) throws Exception;

  @Override
  default void close() throws IOException {}

  static Reader named(String name, Path folder) throws Exception {
    return switch (name) {
      case "push" -> new PushReader(folder);
      case "query" -> new QueryReader(folder);
      case "file" -> new FileReader(folder);
      case "linked" -> new LinkedReader();
      case "pull" -> new PullReader(folder);
      case "schema" -> new SchemaFileReader();
      case "sql" -> new SqlReader();
      default -> throw new IllegalArgumentException("there is no reader " + name);
    };
  }
}
