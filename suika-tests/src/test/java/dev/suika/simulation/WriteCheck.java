package dev.suika.simulation;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.suika.core.internal.Json;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;

/** What no single write may do, judged by what it says and by the store before and after it. */
final class WriteCheck implements Runnable {
  private final World world;
  private final Edits edits;
  private final boolean byBackend;
  private final Map<String, Map<String, Object>> tasks;
  private final Map<String, Map<String, Object>> boards;
  private final Set<String> projects;
  private final Set<Object> deleted = new HashSet<>();
  private final Map<Object, Map<?, ?>> sent = new HashMap<>();

  WriteCheck(World world, Edits edits, String path, byte[] body) {
    this.world = world;
    this.edits = edits;
    this.byBackend = path.startsWith("/admin");
    this.tasks = world.stored("tasks");
    this.boards = world.stored("boards");
    this.projects = world.stored("projects").keySet();
    try {
      read((Map<?, ?>) Json.parse(new String(body, UTF_8)));
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private void read(Map<?, ?> body) {
    if (body.get("changes") instanceof List<?> changes) {
      for (Object item : changes) {
        Map<?, ?> change = (Map<?, ?>) item;
        if (change.get("record") instanceof Map<?, ?> record) {
          sent.put(change.get("id"), record);
        } else {
          deleted.add(change.get("id"));
        }
      }
      return;
    }
    body.values().stream()
        .flatMap(table -> ((Map<?, ?>) table).values().stream())
        .flatMap(array -> ((List<?>) array).stream())
        .forEach(
            item -> {
              if (item instanceof Map<?, ?> record) {
                sent.put(record.get("id"), record);
              } else {
                deleted.add(item);
              }
            });
  }

  @Override
  public void run() {
    Map<String, Map<String, Object>> after = world.stored("tasks");
    Set<String> projectsAfter = world.stored("projects").keySet();
    edits.written(tasks, after);
    sent.forEach(
        (id, record) -> {
          Object project =
              record.containsKey("project")
                  ? record.get("project")
                  : tasks.containsKey(id) ? tasks.get(id).get("project") : null;
          if (!after.containsKey(id)
              && deleted.contains(project)
              && !projectsAfter.contains(project)) {
            edits.deletedByItsOwnPush(record.get("s"));
          }
        });
    tasks.forEach(
        (id, task) -> {
          if (!after.containsKey(id)) {
            checkDeleted(id, task, projectsAfter);
          } else if (byBackend) {
            assertThat(after.get(id).get("_scope"))
                .as("a backend edit moved %s", id)
                .isEqualTo(task.get("_scope"));
          }
        });
    if (byBackend) {
      assertThat(after.keySet()).as("a backend edit revived a task").isEqualTo(tasks.keySet());
    }
    for (Map<String, Object> board : world.rows("boards")) {
      assertThat(board.get("owner"))
          .as("a fixed id let a board be taken over")
          .isEqualTo(boards.getOrDefault((String) board.get("id"), board).get("owner"));
    }
  }

  private void checkDeleted(String id, Map<String, Object> task, Set<String> projectsAfter) {
    if (deleted.contains(id)) {
      assertThat(projectsAfter)
          .as("a refused delete of its project took %s", id)
          .noneMatch(p -> deleted.contains(p) && task.get("_scope").equals("projects/" + p));
      return;
    }
    Map<?, ?> record = sent.getOrDefault(id, task);
    boolean stale =
        world.serverFile.fault() == SchemaFile.Fault.NO_TASKS
            && record.get("_changed") instanceof String changed
            && !changed.contains("project");
    Object project = (record.containsKey("project") && !stale ? record : task).get("project");
    assertThat(projects.contains(project) && !projectsAfter.contains(project))
        .as("an update deleted %s", id)
        .isTrue();
  }
}
