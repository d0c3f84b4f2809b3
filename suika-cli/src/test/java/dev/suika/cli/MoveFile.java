package dev.suika.cli;

import dev.suika.client.SqliteDriver;
import dev.suika.client.SuikaDatabase;
import dev.suika.core.Schema;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;

/**
 * For the benchmark: attaches and uploads a file, or downloads it, and goes on from where an
 * earlier run was killed. It prints the bytes moved as it goes, and then the path of its copy.
 */
public final class MoveFile {
  private MoveFile() {}

  /**
   * Takes the schema, the device's file, the server, a token, {@code up} or {@code down}, and the
   * file to attach.
   */
  public static void main(String[] args) throws IOException {
    long[] told = {0};
    try (SuikaDatabase db =
        SuikaDatabase.builder(Schema.read(Path.of(args[0])), SqliteDriver.jdbc(Path.of(args[1])))
            .server(args[2], () -> args[3])
            .fileProgress(
                (name, upload, done, total) -> {
                  if (done - told[0] > total / 100) {
                    told[0] = done;
                    System.out.println(done);
                  }
                })
            .open()) {
      if (args[4].equals("up") && db.find("notes", "large") == null) {
        try (InputStream bytes = Files.newInputStream(Path.of(args[5]))) {
          db.files()
              .attach(
                  "notes", db.create("notes", Map.of("id", "large")), "color", bytes, "video/mp4");
        }
      }
      if (!db.sync().succeeded() || !db.files().upload().isEmpty()) {
        throw new IllegalStateException("the file is not on the server");
      }
      System.out.println(db.files().open("notes", "large", "color"));
    }
  }
}
