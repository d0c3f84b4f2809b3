package dev.suika.tests;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.suika.client.DestroyedWork;
import dev.suika.client.HeldChange;
import dev.suika.client.Protocol;
import dev.suika.client.SqliteDriver;
import dev.suika.client.SuikaDatabase;
import dev.suika.core.ErrorCode;
import dev.suika.core.Schema;
import dev.suika.core.SuikaException;
import dev.suika.server.Suika;
import dev.suika.server.internal.store.StoreCopy;
import dev.suika.server.internal.store.sql.Database;
import dev.suika.server.internal.store.sqlite.SqliteDatabase;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.Random;
import java.util.concurrent.Callable;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.locks.LockSupport;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** The Java client's files, against a real server. */
class FilesTest {
  private static final Schema SCHEMA =
      Schema.parse(
          """
      {"version": 1, "tables": [{"name": "notes", "columns": [{"name": "photo", "type": "string", "file": true}]}]}""");

  @TempDir Path folder;

  private final byte[] photo = new byte[9_000_000];
  private final Queue<Long> uploaded = new ConcurrentLinkedQueue<>();
  private volatile long breakAt = Long.MAX_VALUE;
  private Served server;
  private int port;

  private void serve(String store, long maxFileBytes) throws Exception {
    stop();
    server =
        new Served(
            Suika.builder(SCHEMA).sqlite(folder.resolve(store)).maxFileBytes(maxFileBytes), port);
    port = server.port();
  }

  @BeforeEach
  void start() throws Exception {
    new Random(1).nextBytes(photo);
    serve("server.db", photo.length);
  }

  @AfterEach
  void stop() {
    if (server != null) {
      server.close();
      server = null;
    }
  }

  private SuikaDatabase device(String name, Protocol protocol) {
    return server
        .device(SCHEMA, folder.resolve(name), "ann")
        .protocol(protocol)
        .fileProgress(
            (file, upload, done, total) -> {
              uploaded.add(done);
              if (done > breakAt) {
                throw new SuikaException(ErrorCode.OFFLINE, "the network broke");
              }
            })
        .open();
  }

  private void attach(SuikaDatabase device) throws IOException {
    device.files().attach("notes", "n", "photo", new ByteArrayInputStream(photo), "image/jpeg");
  }

  private static void sync(SuikaDatabase device) {
    assertThat(device.sync().failure()).isNull();
  }

  @ParameterizedTest
  @EnumSource(Protocol.class)
  void fileFollowsItsRecordAndBothWaysGoOnAfterABreak(Protocol protocol) throws Exception {
    try (SuikaDatabase a = device("a.db", protocol);
        SuikaDatabase b = device("b.db", protocol)) {
      a.create("notes", Map.of("id", "n"));
      attach(a);
      assertThat(a.files().open("notes", "n", "photo")).hasBinaryContent(photo);
      breakAt = 8_500_000;
      sync(a);
      sync(b);
      assertThatThrownBy(() -> a.files().upload()).hasMessageContaining("broke");
      assertThatThrownBy(() -> a.reset(false)).hasMessageContaining("unsent");
      assertThatThrownBy(() -> b.files().open("notes", "n", "photo"))
          .hasMessageContaining("yet to reach");
      uploaded.clear();
      breakAt = Long.MAX_VALUE;
      assertThat(a.files().upload()).isEmpty();
      assertThat(uploaded).isNotEmpty().allMatch(done -> done > 8_000_000);
      assertThat(a.hasUnsyncedChanges()).isFalse();

      breakAt = 3_000_000;
      assertThatThrownBy(() -> b.files().open("notes", "n", "photo")).hasMessageContaining("broke");
      assertThat(b.files().find("notes", "n", "photo")).isNull();
      uploaded.clear();
      breakAt = Long.MAX_VALUE;
      Path copy = b.files().open("notes", "n", "photo");
      assertThat(copy).hasBinaryContent(photo);
      assertThat(uploaded).allMatch(done -> done > 3_000_000);

      Path original = a.files().find("notes", "n", "photo");
      a.reset(false);
      b.delete("notes", "n");
      sync(b);
      b.files().upload();
      assertThat(List.of(original, copy)).noneMatch(Files::exists);
    }
  }

  @Test
  void unsentFileIsNeverLostInSilenceAndNeverBlocksALogoutForGood() throws Exception {
    serve("server.db", 10);
    try (SuikaDatabase a = device("a.db", Protocol.USN);
        SuikaDatabase b = device("b.db", Protocol.USN)) {
      a.create("notes", Map.of("id", "n"));
      attach(a);
      assertThatThrownBy(() -> a.transaction(() -> a.reset(true)))
          .hasMessageContaining("transaction");
      assertThat(a.files().find("notes", "n", "photo")).hasBinaryContent(photo);
      sync(a);
      sync(b);
      b.delete("notes", "n");
      sync(b);
      assertThat(a.sync().destroyed()).hasSize(1);
      a.create("notes", Map.of("id", "n"));
      attach(a);
    }
    try (SuikaDatabase other = server.device(SCHEMA, folder.resolve("a.db"), "bob").open()) {
      assertThatThrownBy(() -> other.files().upload()).hasMessageContaining("belongs to");
    }
    Schema dropped =
        Schema.parse("{\"version\": 2, \"tables\": [{\"name\": \"tags\", \"columns\": []}]}");
    try (SuikaDatabase a =
        SuikaDatabase.builder(dropped, SqliteDriver.jdbc(folder.resolve("a.db"))).open()) {
      a.reset(false);
      assertThat(folder.resolve("a.db-files")).isEmptyDirectory();
    }
  }

  @ParameterizedTest
  @EnumSource(Protocol.class)
  void fileWhoseNameARestoreLostIsUnsentAgain(Protocol protocol) throws Exception {
    serve("server.db", photo.length);
    try (SuikaDatabase a = device("a.db", protocol)) {
      a.create("notes", Map.of("id", "n"));
      sync(a);
      stop();
      Files.copy(folder.resolve("server.db"), folder.resolve("backup.db"));
      serve("server.db", photo.length);
      attach(a);
      sync(a);
      assertThat(a.files().upload()).isEmpty();
      serve("backup.db", photo.length);
      sync(a);
      assertThat(a.files().unsent()).hasSize(1);
    }
  }

  @ParameterizedTest
  @EnumSource(Protocol.class)
  void fileThatIsRefusedIsReportedAndOneThatARestoreLostIsUploadedAgain(Protocol protocol)
      throws Exception {
    serve("server.db", 10);
    try (SuikaDatabase a = device("a.db", protocol)) {
      a.create("notes", Map.of("id", "n"));
      attach(a);
      sync(a);
      assertThat(a.files().upload()).map(HeldChange::reason).containsExactly(ErrorCode.TOO_LARGE);
      stop();
      Files.copy(folder.resolve("server.db"), folder.resolve("backup.db"));
      serve("server.db", photo.length);
      assertThat(a.files().upload()).isEmpty();
      sync(a);
      a.files().upload();
      serve("backup.db", photo.length);
      sync(a);
      a.files().upload();
    }
    stop();
    try (Database from = SqliteDatabase.openToRead(folder.resolve("backup.db"));
        Database to = SqliteDatabase.open(folder.resolve("copy.db"))) {
      StoreCopy.copy(from, to);
    }
    serve("copy.db", photo.length);
    try (SuikaDatabase b = device("b.db", protocol)) {
      sync(b);
      assertThat(b.files().open("notes", "n", "photo")).hasBinaryContent(photo);
    }
  }

  @Test
  void destroyedWorkKeepsItsFileUntilItIsDismissedAndCanGiveItToANewRecord() throws Exception {
    try (SuikaDatabase a = device("a.db", Protocol.USN);
        SuikaDatabase b = device("b.db", Protocol.USN)) {
      a.create("notes", Map.of("id", "n"));
      sync(a);
      sync(b);
      b.delete("notes", "n");
      sync(b);
      attach(a);
      sync(a);
      assertThat(a.files().upload()).isEmpty();
      assertThat(a.hasUnsyncedChanges()).isFalse();
      DestroyedWork item = a.destroyed().get(0);
      Path kept = a.files().open("notes", "n", "photo");
      assertThat(kept).hasBinaryContent(photo).isEqualTo(a.files().find(item, "photo"));

      String rescued = a.create("notes", item.values());
      a.dismiss(item);
      sync(a);
      a.files().upload();
      sync(b);
      assertThat(b.files().open("notes", rescued, "photo")).hasBinaryContent(photo);
      assertThat(kept).doesNotExist();
    }
  }

  @Test
  void unsentFileStaysUnsentWhileItsBytesAreMissingAndHoldsUpNoOther() throws Exception {
    try (SuikaDatabase a = device("a.db", Protocol.USN)) {
      a.create("notes", Map.of("id", "n"));
      a.create("notes", Map.of("id", "other"));
      attach(a);
      a.files()
          .attach("notes", "other", "photo", new ByteArrayInputStream(new byte[1]), "image/jpeg");
      Path copy = a.files().find("notes", "n", "photo");
      Files.move(copy, folder.resolve("away"));
      sync(a);
      assertThatThrownBy(() -> a.files().open("notes", "n", "photo")).hasMessageContaining("gone");
      assertThat(a.files().upload()).map(HeldChange::id).containsExactly("n");
      Files.move(folder.resolve("away"), copy);
      assertThat(a.files().upload()).isEmpty();
    }
  }

  @Test
  void twoClientsOnOneDatabaseDownloadOneFileWhole() throws Exception {
    try (SuikaDatabase a = device("a.db", Protocol.USN);
        SuikaDatabase second = device("b.db", Protocol.USN);
        SuikaDatabase first =
            server
                .device(SCHEMA, folder.resolve("b.db"), "ann")
                .fileProgress(
                    (name, upload, done, total) -> second.files().open("notes", "n", "photo"))
                .open()) {
      a.create("notes", Map.of("id", "n"));
      attach(a);
      sync(a);
      a.files().upload();
      sync(first);
      assertThat(first.files().open("notes", "n", "photo")).hasBinaryContent(photo);
    }
  }

  @Test
  void threeTransfersRunAtATime() throws Exception {
    AtomicInteger running = new AtomicInteger();
    AtomicInteger most = new AtomicInteger();
    ExecutorService screen = Executors.newFixedThreadPool(10);
    try (SuikaDatabase a = device("a.db", Protocol.USN);
        SuikaDatabase b =
            server
                .device(SCHEMA, folder.resolve("b.db"), "ann")
                .fileProgress(
                    (name, upload, done, total) -> {
                      most.accumulateAndGet(running.incrementAndGet(), Math::max);
                      LockSupport.parkNanos(100_000_000);
                      running.decrementAndGet();
                    })
                .open()) {
      List<Callable<Path>> opens = new ArrayList<>();
      for (int i = 0; i < 10; i++) {
        String id = a.create("notes", Map.of());
        a.files().attach("notes", id, "photo", new ByteArrayInputStream(new byte[1]), "image/jpeg");
        opens.add(() -> b.files().open("notes", id, "photo"));
      }
      sync(a);
      a.files().upload();
      sync(b);
      for (Future<Path> opened : screen.invokeAll(opens)) {
        assertThat(opened.get()).hasSize(1);
      }
      assertThat(most.get()).isBetween(1, 3);
    } finally {
      screen.shutdown();
    }
  }
}
