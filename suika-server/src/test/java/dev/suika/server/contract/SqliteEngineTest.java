package dev.suika.server.contract;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.suika.server.internal.store.sql.Database;
import dev.suika.server.internal.store.sqlite.SqliteDatabase;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.function.Supplier;
import org.junit.jupiter.api.Nested;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class SqliteEngineTest extends EngineContract {
  @TempDir Path directory;
  private int files;

  @Override
  Supplier<Database> emptyDatabase() {
    Path file = directory.resolve(files++ + ".db");
    return () -> SqliteDatabase.open(file);
  }

  @Nested
  class FileTests extends Scene {
    @Test
    void secondServerOnTheFileIsRefused() {
      assertThatThrownBy(() -> node(SCHEMA)).hasMessageContaining("another Suika server");
      write("ann", "+notes/a");
    }

    @Test
    void fileOfANewerFormatKeepsEveryByte() throws IOException {
      engine.database.write(sql -> sql.update("update suika_store set format = 999"));
      stop();
      Path file = directory.resolve("0.db");
      byte[] before = Files.readAllBytes(file);
      assertThatThrownBy(() -> node(SCHEMA)).hasMessageContaining("999");
      assertThat(file).hasBinaryContent(before);
    }
  }
}
