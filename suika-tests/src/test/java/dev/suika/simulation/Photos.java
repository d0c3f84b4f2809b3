package dev.suika.simulation;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.suika.core.ErrorCode;
import dev.suika.core.SuikaException;
import dev.suika.server.Caller;
import dev.suika.server.internal.files.FileRequest;
import dev.suika.server.internal.files.FileStore;
import dev.suika.server.internal.store.rows.Ref;
import dev.suika.server.internal.store.tables.FilePieces;
import dev.suika.server.internal.store.tables.StoredFiles;
import dev.suika.server.internal.util.Spool;
import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.concurrent.CompletionException;

/**
 * Uploads and reads the files that tasks name, as any user. Only a reader of the task gets one,
 * nobody gets other bytes, and one that was acknowledged is there for as long as its task names it.
 */
final class Photos {
  private static final List<String> USERS = List.of("ann", "bob", "cy", "eve");

  private final World world;
  private final Model model;

  /** Each as {@code task/name}. */
  private final Set<String> acknowledged = new HashSet<>();

  private Set<String> backedUp = Set.of();

  Photos(World world, Model model) {
    this.world = world;
    this.model = model;
  }

  private Map<String, Map<String, Object>> named() {
    Map<String, Map<String, Object>> named = new TreeMap<>();
    world
        .stored("tasks")
        .forEach(
            (id, task) -> {
              if (task.get("photo") instanceof String name && !name.isEmpty()) {
                named.put(id + "/" + name, task);
              }
            });
    return named;
  }

  void step() {
    List<String> files = List.copyOf(named().keySet());
    if (files.isEmpty()) {
      return;
    }
    String file = files.get(world.random.nextInt(files.size()));
    String user = USERS.get(world.random.nextInt(USERS.size()));
    boolean isServed =
        model.scopes(user).contains(named().get(file).get("_scope"))
            && world.serverFile.servesPhotos();
    if (world.serverFile.shared()) {
      if (world.random.nextBoolean() && upload(user, file)) {
        assertThat(isServed).as("%s may upload %s", user, file).isTrue();
        acknowledged.add(file);
      }
      String read = read(user, file);
      assertThat(read)
          .as("%s as %s reads it", file, user)
          .isEqualTo(isServed && acknowledged.contains(file) ? file : null);
    }
  }

  /** A file's bytes are its path. It sends either half, and says whether the file is then whole. */
  private boolean upload(String user, String file) {
    byte[] bytes = file.getBytes(UTF_8);
    int from = world.random.nextInt(3) == 0 ? bytes.length / 2 : 0;
    int to = world.random.nextInt(3) == 0 && from == 0 ? bytes.length / 2 : bytes.length;
    FileStore.Sending sending =
        new FileStore.Sending(request(user, file), "text/plain", bytes.length);
    world.trace.add(user + " uploads " + file + " " + from + "-" + to);
    try {
      return world
          .engine()
          .files
          .write(sending, from, Spool.of(Arrays.copyOfRange(bytes, from, to)), to == bytes.length)
          .join()
          .isWhole();
    } catch (CompletionException e) {
      assertThat(((SuikaException) e.getCause()).code())
          .isIn(ErrorCode.NOT_FOUND, ErrorCode.FORBIDDEN, from > 0 ? ErrorCode.CONFLICT : null);
      return false;
    }
  }

  private static FileRequest request(String user, String file) {
    return new FileRequest(
        new Caller(user, user.equals("admin")),
        "tasks",
        file.split("/", -1)[0],
        file.split("/", -1)[1]);
  }

  /** Null for a 404. */
  private String read(String user, String file) {
    try {
      return world
          .engine()
          .read(
              user,
              sql -> {
                StoredFiles.Stored stored = world.engine().files.find(sql, request(user, file));
                StringBuilder text = new StringBuilder();
                while (text.length() < stored.size()) {
                  text.append(UTF_8.decode(FilePieces.read(sql, stored.blob(), text.length())));
                }
                return text.toString();
              });
    } catch (SuikaException e) {
      assertThat(e.code()).isIn(ErrorCode.NOT_FOUND, ErrorCode.NOT_UPLOADED);
      return null;
    }
  }

  /** It may take a file that nothing names, and a later edit or give-back may name it again. */
  void purged() {
    Set<String> named = named().keySet();
    acknowledged.removeIf(file -> !named.contains(file) && !isStored(file));
  }

  private boolean isStored(String file) {
    Ref task = new Ref(Ref.GLOBAL, "tasks", file.split("/", -1)[0]);
    return world
        .engine()
        .read(
            "admin",
            sql ->
                StoredFiles.find(sql, new StoredFiles.Name(task, file.split("/", -1)[1])) != null);
  }

  void backedUp() {
    backedUp = Set.copyOf(acknowledged);
  }

  void restored() {
    acknowledged.clear();
    acknowledged.addAll(backedUp);
  }

  void check() {
    named().keySet().stream()
        .filter(acknowledged::contains)
        .forEach(file -> assertThat(read("admin", file)).isEqualTo(file));
  }
}
