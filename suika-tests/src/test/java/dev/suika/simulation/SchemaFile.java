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
    NO_TASKS,
    LOCAL_COLUMNS,
    READ_ONLY_COLUMNS,
    OTHER_ADDED_IN,
    /**
     * Every other key that can be undone: isOptional, isIndexed, oneOf, unique, file, roles,
     * writableBy, rules, default, auto, and the order.
     */
    OTHER_KEYS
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
        {"name": "photo", "type": "string", "file": true},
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

  boolean servesPhotos() {
    return fault != Fault.NO_TASKS && fault != Fault.OTHER_KEYS;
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
    json =
        switch (fault) {
          case MISSPELT_COLUMNS -> json.replaceAll("\"(b|[ce][013])\"", "\"x$1\"");
          case LOCAL_COLUMNS -> json.replaceAll("\"(b|[ce][013])\"", "$0, \"local\": true");
          case READ_ONLY_COLUMNS -> json.replaceAll("\"c[013]\"", "$0, \"readOnly\": true");
          case OTHER_ADDED_IN ->
              json.replace("\"addedIn\": 2", "\"addedIn\": 1")
                  .replace(
                      "{\"name\": \"tasks\",",
                      "{\"name\": \"tasks\", \"addedIn\": " + version + ",");
          case OTHER_KEYS ->
              json.replace("\"isOptional\": true", "\"isIndexed\": true")
                  .replace(
                      "{\"name\": \"tasks\",",
                      "{\"name\": \"tasks\", \"writableBy\": \"reader\", \"rules\": [{\"require\": \"new.s >= 0\"}],")
                  .replace("\"c2\",", "\"c2\", \"default\": -1,")
                  .replace("\"file\": true", "\"oneOf\": [\"\"]")
                  .replace(
                      "{\"name\": \"b\", \"type\": \"number\"}, {\"name\": \"s\", \"type\": \"number\"}",
                      "{\"name\": \"s\", \"type\": \"number\"}, {\"name\": \"b\", \"type\": \"number\", \"isOptional\": true}")
                  .replace(
                      "\"role\": \"role\"",
                      "\"role\": \"role\", \"roles\": {\"reader\": \"writer\", \"writer\": \"writer\"}")
                  .replace(
                      "{\"name\": \"projects\", \"access\": \"shared\", \"columns\": []",
                      "{\"name\": \"projects\", \"access\": \"shared\", \"columns\": [{\"name\": \"title\", \"type\": \"string\", \"unique\": true}, {\"name\": \"made\", \"type\": \"number\", \"auto\": \"createdAt\"}]");
          default -> json;
        };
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
