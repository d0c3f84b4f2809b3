package dev.suika.fuzz;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import dev.suika.client.Protocol;
import dev.suika.client.SqliteDriver;
import dev.suika.client.SuikaDatabase;
import dev.suika.core.ErrorCode;
import dev.suika.core.SuikaException;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.Map;
import java.util.Set;
import okhttp3.Interceptor;
import okhttp3.MediaType;
import okhttp3.OkHttpClient;
import okhttp3.Response;
import okhttp3.ResponseBody;

/** Each line is the next answer to a Java device that has an unsent record. */
final class PullReader implements Reader {
  private static final Set<ErrorCode> FAULTS =
      Set.of(ErrorCode.INTERNAL, ErrorCode.STORAGE, ErrorCode.UNAVAILABLE);

  private final List<SuikaDatabase> devices = new ArrayList<>();
  private final Deque<byte[]> answers = new ArrayDeque<>();

  PullReader(Path folder) {
    OkHttpClient http = new OkHttpClient.Builder().addInterceptor(this::answer).build();
    for (Protocol protocol : Protocol.values()) {
      devices.add(
          SuikaDatabase.builder(Node.SCHEMA, SqliteDriver.jdbc(folder.resolve(protocol + ".db")))
              .httpClient(http)
              .server("http://127.0.0.1", () -> "unchecked")
              .user("ann")
              .protocol(protocol)
              .open());
    }
  }

  private Response answer(Interceptor.Chain chain) throws IOException {
    if (answers.isEmpty()) {
      throw new IOException("no more answers");
    }
    return new Response.Builder()
        .request(chain.request())
        .protocol(okhttp3.Protocol.HTTP_1_1)
        .code(200)
        .message("")
        .body(ResponseBody.create(answers.remove(), MediaType.get("application/json")))
        .build();
  }

  @Override
  public void read(byte[] input) {
    for (SuikaDatabase db : devices) {
      // Within a transaction it does not vacuum the file.
      db.transaction(() -> db.reset(true));
      db.create("notes", Map.of("id", "a", "title", "unsent"));
      answers.clear();
      new String(input, ISO_8859_1).lines().forEach(line -> answers.add(line.getBytes(ISO_8859_1)));
      SuikaException failure = db.sync().failure();
      assertThat(failure == null || !FAULTS.contains(failure.code())).as("%s", failure).isTrue();
    }
  }

  @Override
  public void close() {
    devices.forEach(SuikaDatabase::close);
  }
}
