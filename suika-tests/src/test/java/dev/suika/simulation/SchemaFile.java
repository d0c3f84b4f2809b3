package dev.suika.simulation;

import dev.suika.core.Schema;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/**
 * One of the app's schema files.
 *
 * @param upgraded version 2 adds the columns e0 to e4 to tasks, and a table
 * @param shared before it, projects were private, and tasks and members had no parent
 */
record SchemaFile(boolean upgraded, boolean shared, Fault fault) {
  /** What is wrong with it. */
  enum Fault {
    NONE,
    MISSPELT_COLUMNS,
    NO_COMMENTS,
    NO_TASKS
  }

  private static final String PROJECTS =
      """
      {"name": "projects", "access": "shared", "columns": []},
      {"name": "members", "membership": {"user": "who", "role": "role"}, "columns": [
        {"name": "project", "type": "string", "parent": "projects"},
        {"name": "who", "type": "string"}, {"name": "role", "type": "string"}]}""";
  private static final String TASKS =
      """
      {"name": "tasks", "columns": [
        {"name": "project", "type": "string", "isOptional": true, "parent": "projects"},
        {"name": "b", "type": "number"}, {"name": "s", "type": "number"}%s]}""";
  private static final String FIXED_IDS =
      """
      {"name": "prefs", "columns": [{"name": "owner", "type": "string"}]},
      {"name": "boards", "access": "shared", "columns": [{"name": "owner", "type": "string"}]},
      {"name": "cards", "columns": [
        {"name": "board", "type": "string", "parent": "boards"}, {"name": "owner", "type": "string"}]}""";
  private static final String UNDER_TASKS =
      """
      {"name": "%s", "addedIn": %d, "columns": [{"name": "task", "type": "string", "parent": "tasks"}]}""";

  SchemaFile withUpgrade() {
    return new SchemaFile(true, shared, fault);
  }

  SchemaFile withSharing() {
    return new SchemaFile(upgraded, true, fault);
  }

  SchemaFile with(Fault other) {
    return new SchemaFile(upgraded, shared, other);
  }

  Schema schema() {
    return atVersion(upgraded ? 2 : 1);
  }

  Schema atVersion(int version) {
    List<String> tables = new ArrayList<>(List.of(PROJECTS));
    if (fault != Fault.NO_TASKS) {
      tables.add(TASKS.formatted(numbers("c", 1) + (upgraded ? numbers("e", 2) : "")));
      if (fault != Fault.NO_COMMENTS) {
        tables.add(UNDER_TASKS.formatted("comments", 1));
      }
      if (upgraded) {
        tables.add(UNDER_TASKS.formatted("labels", 2));
      }
    }
    String json = String.join(",", tables);
    if (!shared) {
      json =
          json.replaceAll(
              "\"access\": \"shared\",|\"membership\": \\{.*?},|, \"parent\": \"projects\"", "");
    }
    if (fault == Fault.MISSPELT_COLUMNS) {
      json = json.replaceAll("\"(b|[ce][013])\"", "\"x$1\"");
    }
    return Schema.parse(
        "{\"version\": " + version + ", \"tables\": [" + json + "," + FIXED_IDS + "]}");
  }

  private static String numbers(String prefix, int addedIn) {
    return IntStream.range(0, Model.DEVICES.size())
        .mapToObj(
            i ->
                ", {\"name\": \"%s%d\", \"type\": \"number\", \"addedIn\": %d}"
                    .formatted(prefix, i, addedIn))
        .collect(Collectors.joining());
  }
}
