package dev.suika.server.internal.store.sqlite;

import static org.assertj.core.api.Assertions.assertThat;

import dev.suika.server.internal.store.format.Format;
import dev.suika.server.internal.store.sql.Sql;
import java.io.File;
import java.nio.file.Path;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

class SqliteLogTest {
  private static final int MIB = 1 << 20;

  private static boolean holdSnapshot(
      Sql sql, CompletableFuture<Boolean> begun, CompletableFuture<Boolean> end) {
    begun.complete(sql.head().stamp() == 0);
    return end.join();
  }

  @Test
  @Timeout(120)
  void readsThatAlwaysOverlapDoNotLetTheLogGrow(@TempDir Path folder) throws Exception {
    File log = folder.resolve("store.db-wal").toFile();
    ExecutorService threads = Executors.newCachedThreadPool();
    try (SqliteDatabase database = SqliteDatabase.open(folder.resolve("store.db"))) {
      database.write(sql -> Format.migrate(sql) + sql.update("create table filler (bytes blob)"));
      long longest = 0;
      CompletableFuture<Boolean> last = new CompletableFuture<>();
      for (int written = 0; written < 150; written += 2) {
        CompletableFuture<Boolean> begun = new CompletableFuture<>();
        CompletableFuture<Boolean> end = new CompletableFuture<>();
        threads.execute(() -> database.read(sql -> holdSnapshot(sql, begun, end)));
        // The earlier read ends once the next has begun, or has been made to wait.
        begun.completeOnTimeout(false, 300, TimeUnit.MILLISECONDS).join();
        last.complete(true);
        last = end;
        if (written == 0) {
          database.watch(() -> {});
        }
        database.write(sql -> sql.update("insert into filler values (zeroblob(?))", 2 * MIB));
        longest = Math.max(longest, log.length());
        Thread.sleep(20);
      }
      last.complete(true);
      assertThat(longest).isBetween(SqliteLog.MAX_BYTES, 100L * MIB);
    } finally {
      threads.shutdown();
    }
  }
}
