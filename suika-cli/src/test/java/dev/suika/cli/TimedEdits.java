package dev.suika.cli;

import dev.suika.client.Protocol;
import dev.suika.client.SqliteDriver;
import dev.suika.client.SuikaDatabase;
import dev.suika.core.Schema;
import dev.suika.core.internal.Json;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import okhttp3.Call;
import okhttp3.EventListener;
import okhttp3.OkHttpClient;

/** The devices of bench/phones.js: they take turns to edit one record and sync it by USN. */
public final class TimedEdits {
  private static final int EDITS = 600;

  private static final class Device extends EventListener {
    final List<Double> millis = new ArrayList<>();
    final SuikaDatabase db;
    long bytes;

    Device(String[] args, String file, String token) {
      db =
          SuikaDatabase.builder(
                  Schema.read(Path.of(args[0])), SqliteDriver.jdbc(Path.of(args[1], file)))
              .httpClient(new OkHttpClient.Builder().eventListener(this).build())
              .server(args[2], () -> token)
              .protocol(Protocol.USN)
              .open();
      db.create("tasks", Map.of("id", file));
      TimedSync.sync(db);
      db.execute("update tasks set project_id = (select min(id) from projects) where id = ?", file);
    }

    void edit(String id) {
      db.update("tasks", id, Map.of("name", "edit " + millis.size()));
      bytes = 0;
      long start = System.nanoTime();
      TimedSync.sync(db);
      millis.add((System.nanoTime() - start) / 1e6);
    }

    @Override
    public void requestBodyEnd(Call call, long count) {
      bytes += count;
    }

    @Override
    public void responseBodyEnd(Call call, long count) {
      bytes += count;
    }

    /** The bodies of the last sync, and the median time of the later half. */
    Object figures() {
      return Json.object(
          "bytes", bytes, "ms", millis.stream().skip(EDITS / 2).sorted().toList().get(EDITS / 4));
    }
  }

  private TimedEdits() {}

  /** Takes a schema, a folder, a URL, and the tokens of two users. */
  public static void main(String[] args) {
    Device one = new Device(args, "one", args[3]);
    Device other = new Device(args, "other", args[4]);
    for (int i = 0; i < EDITS; i++) {
      one.edit("one");
      other.edit("other");
    }
    System.out.println(Json.text(List.of(one.figures(), other.figures())));
    one.db.close();
    other.db.close();
  }
}
