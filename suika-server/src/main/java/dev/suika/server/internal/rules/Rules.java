package dev.suika.server.internal.rules;

import dev.suika.core.ErrorCode;
import dev.suika.core.SuikaException;
import dev.suika.core.internal.AppSchema;
import dev.suika.core.internal.Policy;
import dev.suika.core.internal.Table;
import dev.suika.core.internal.Text;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * One table's rules, ready to run. Safe to share between threads. CEL is loaded only if there is
 * one.
 */
public final class Rules {
  private final List<Policy.Rule> rules;
  private final List<CelRule> compiled;

  private Rules(List<Policy.Rule> rules, List<CelRule> compiled) {
    this.rules = rules;
    this.compiled = compiled;
  }

  /** Refuses a file with a rule that could not be served. */
  public static void check(AppSchema schema) {
    schema.tables().forEach(table -> compile(schema, table));
  }

  /**
   * For a table that was checked. Only a removed one can fail, once its parent has lost a column;
   * its rules then refuse.
   */
  public static Rules of(AppSchema schema, Table table, boolean isRemoved) {
    try {
      return new Rules(table.policy().rules(), compile(schema, table));
    } catch (SuikaException e) {
      if (!isRemoved) {
        throw e;
      }
      return new Rules(table.policy().rules(), List.of());
    }
  }

  private static List<CelRule> compile(AppSchema schema, Table table) {
    try {
      return table.policy().rules().isEmpty() ? List.of() : CelRule.compile(schema, table);
    } catch (NoClassDefFoundError e) {
      throw new SuikaException(
          ErrorCode.BAD_SCHEMA,
          "the table "
              + Text.quote(table.name())
              + " has rules, which need the library dev.cel:cel; add it to the app's dependencies",
          e);
    }
  }

  public boolean readRole() {
    return compiled.stream().anyMatch(rule -> rule.reads("role"));
  }

  /** The text of the first rule on this action that is false or fails, or null if all hold. */
  public @Nullable String broken(Policy.Action action, Facts facts) {
    for (int i = 0; i < rules.size(); i++) {
      if (rules.get(i).on().contains(action)
          && (compiled.isEmpty() || !compiled.get(i).holds(facts))) {
        return rules.get(i).text();
      }
    }
    return null;
  }
}
