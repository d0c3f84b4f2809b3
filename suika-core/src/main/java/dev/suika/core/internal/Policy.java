package dev.suika.core.internal;

import java.util.ArrayList;
import java.util.Collections;
import java.util.EnumMap;
import java.util.EnumSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * What a table's {@code writableBy} and {@code rules} say.
 *
 * @param writableBy only the actions that the file names
 */
public record Policy(Map<Action, Level> writableBy, List<Rule> rules) {
  public static final Policy NONE = new Policy(Collections.emptyMap(), Collections.emptyList());

  /** What a change does to its record. */
  public enum Action {
    CREATE,
    UPDATE,
    DELETE
  }

  /** The least that an author must be, from the lowest up. */
  public enum Level {
    READER,
    WRITER,
    OWNER,
    BACKEND;

    public boolean atLeast(Level other) {
      return compareTo(other) >= 0;
    }
  }

  /** {@code require} is an expression in CEL, which only the server compiles. */
  public record Rule(Set<Action> on, String require, @Nullable String message) {
    /** What a refusal says. */
    public String text() {
      return message != null ? message : require;
    }
  }

  static Policy read(SchemaNode table, Table.Access access) {
    Map<Action, Level> levels = new EnumMap<>(Action.class);
    if (table.hasObject("writableBy")) {
      SchemaNode actions = table.child("writableBy");
      actions.allowOnly("create", "update", "delete");
      for (Action action : Action.values()) {
        if (actions.has(SchemaWriter.lowerCase(action))) {
          levels.put(action, actions.choice(SchemaWriter.lowerCase(action), Level.values()));
        }
      }
    } else if (table.has("writableBy")) {
      Level level = table.choice("writableBy", Level.values());
      EnumSet.allOf(Action.class).forEach(action -> levels.put(action, level));
      if (access == Table.Access.SHARED && !level.atLeast(Level.OWNER)) {
        levels.remove(Action.DELETE);
      }
    }
    List<Rule> rules = new ArrayList<>();
    if (table.has("rules")) {
      table.children("rules", "rule").forEach(rule -> rules.add(rule(rule)));
    }
    return new Policy(Collections.unmodifiableMap(levels), Collections.unmodifiableList(rules));
  }

  private static Rule rule(SchemaNode node) {
    node.allowOnly("on", "require", "message");
    return new Rule(
        Collections.unmodifiableSet(
            node.has("on")
                ? EnumSet.copyOf(node.choices("on", Action.values()))
                : EnumSet.of(Action.CREATE, Action.UPDATE)),
        Text.wellFormed(node.string("require")),
        node.has("message") ? Text.wellFormed(node.string("message")) : null);
  }

  /** Adds its keys to a table's JSON. */
  void write(Map<String, @Nullable Object> table) {
    if (!writableBy.isEmpty()) {
      Map<String, @Nullable Object> levels = Json.object();
      writableBy.forEach(
          (action, level) ->
              levels.put(SchemaWriter.lowerCase(action), SchemaWriter.lowerCase(level)));
      table.put("writableBy", levels);
    }
    List<Object> all = new ArrayList<>();
    for (Rule rule : rules) {
      Map<String, @Nullable Object> json =
          Json.object(
              "on",
              rule.on().stream().map(SchemaWriter::lowerCase).collect(Collectors.toList()),
              "require",
              rule.require());
      if (rule.message() != null) {
        json.put("message", rule.message());
      }
      all.add(json);
    }
    if (!all.isEmpty()) {
      table.put("rules", all);
    }
  }
}
