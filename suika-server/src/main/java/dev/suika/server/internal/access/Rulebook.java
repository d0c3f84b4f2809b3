package dev.suika.server.internal.access;

import static java.util.Objects.requireNonNull;

import dev.suika.core.internal.Column;
import dev.suika.core.internal.Policy.Action;
import dev.suika.core.internal.SchemaWriter;
import dev.suika.core.internal.Table;
import dev.suika.server.internal.rules.Facts;
import dev.suika.server.internal.rules.Version;
import dev.suika.server.internal.schema.SyncedTable;
import dev.suika.server.internal.store.rows.Entry;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * Holds one author's changes against a table's {@code writableBy} and rules. Each {@code why}
 * method gives the reason for a refusal, or null.
 *
 * @param claims those of the author's token
 */
public record Rulebook(
    Permissions permissions, Map<String, @Nullable Object> claims, long nowMillis) {
  private static final List<Action> ORDER = List.of(Action.UPDATE, Action.DELETE, Action.CREATE);

  /**
   * One record before and after a change.
   *
   * @param old null in a create
   * @param next null in a delete
   */
  public record Step(
      SyncedTable table, @Nullable Version old, String from, @Nullable Version next, String to) {}

  /**
   * A move counts as several actions. The reason completes a sentence that starts with the record's
   * name.
   */
  public @Nullable String whyNot(Step step, Set<Action> actions) {
    for (Action action : ORDER) {
      String why = actions.contains(action) ? whyNot(step, action) : null;
      if (why != null) {
        boolean plain = action == Action.UPDATE || step.old() == null || step.next() == null;
        return plain
            ? why
            : (action == Action.DELETE
                    ? "counts as deleted where it leaves"
                    : "counts as created where it arrives")
                + ", and so "
                + why;
      }
    }
    return null;
  }

  private @Nullable String whyNot(Step step, Action action) {
    SyncedTable table = step.table();
    String lacks = permissions.whyNot(table, action, step.from(), step.to());
    if (lacks != null
        && !(step.next() == null && permissions.mayGiveUp(table, requireNonNull(step.old())))) {
      return lacks;
    }
    if (!table.hasRules() || permissions.isBackend()) {
      return null;
    }
    Version old = action == Action.CREATE ? null : step.old();
    Version next = action == Action.DELETE ? null : step.next();
    String role = SchemaWriter.lowerCase(permissions.role(table, action, step.from(), step.to()));
    Function<Version, @Nullable String> broken =
        child ->
            table
                .rules()
                .broken(
                    action,
                    new Facts(permissions.user(), claims, nowMillis, role, old, next, child));
    String rule = broken.apply(next != null ? next : requireNonNull(old));
    if (rule == null && old != null && next != null && changesParent(table, old, next)) {
      rule = broken.apply(old);
    }
    return rule == null ? null : "breaks a rule: " + rule;
  }

  private static boolean changesParent(SyncedTable table, Version old, Version next) {
    Column first = table.definition().firstParent();
    int position = first == null ? -1 : table.definition().position(first.name());
    return position >= 0 && !Objects.equals(old.values()[position], next.values()[position]);
  }

  /** For the file that these columns of a record name. The reason is a whole sentence. */
  public @Nullable String whyNotUpload(
      SyncedTable table, Entry live, Version record, List<Column> naming) {
    Step step = new Step(table, record, live.scope(), record, live.scope());
    String why = whyNot(step, Action.UPDATE);
    if (why != null && !couldCreate(step, record)) {
      return "a file of " + live.ref() + " counts as an update, which " + why;
    }
    return naming.stream()
        .filter(column -> column.readOnly() && !permissions.isBackend())
        .findFirst()
        .map(
            column ->
                "the column "
                    + column.name()
                    + " is read-only, so only the backend uploads its file")
        .orElse(null);
  }

  private boolean couldCreate(Step step, Version record) {
    Table table = step.table().definition();
    return (!step.table().isRoot() || permissions.owns(step.to()))
        && table.synced().stream()
            .allMatch(
                column ->
                    column.auto() != Column.Auto.AUTHOR
                        || permissions
                            .user()
                            .equals(record.values()[table.position(column.name())]))
        && whyNot(step, Action.CREATE) == null;
  }
}
