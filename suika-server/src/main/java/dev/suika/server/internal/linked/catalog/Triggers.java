package dev.suika.server.internal.linked.catalog;

import dev.suika.server.internal.store.sql.Sql;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The triggers that queue one table's changes. */
public final class Triggers {
  /** In a name, {@code *} stands for the function's. */
  private enum Kind {
    ROWS("*", "after insert or update or delete", "row"),
    TRUNCATE("*_all", "after truncate", "statement"),
    /** Triggers fire in the order of their names, and the app's may change or skip the row. */
    MOVES("zz_*", "before update or delete", "row");

    final String pattern;
    final String events;
    final String level;

    Kind(String pattern, String events, String level) {
      this.pattern = pattern;
      this.events = events;
      this.level = level;
    }
  }

  /**
   * The table itself, or one of its partitions.
   *
   * @param file changes when the part is rewritten or emptied; 0 if it holds no rows itself
   * @param mayMove whether the table is partitioned
   * @param present the patterns of the triggers that it has
   * @param enabled of those that always fire
   */
  public record Part(
      long oid,
      String quoted,
      long file,
      boolean mayMove,
      List<String> present,
      List<String> enabled) {

    boolean isWatched() {
      return needs().stream().allMatch(kind -> enabled.contains(kind.pattern));
    }

    private List<Kind> needs() {
      return mayMove ? List.of(Kind.values()) : List.of(Kind.ROWS, Kind.TRUNCATE);
    }

    @Override
    public String toString() {
      return oid + ":" + file;
    }
  }

  private final Sql sql;
  private final Binding binding;
  private final TriggerFunction function;
  private final List<Part> parts;

  public Triggers(Sql sql, Binding binding) {
    this.sql = sql;
    this.binding = binding;
    this.function = new TriggerFunction(sql, binding.name());
    this.parts = readParts();
  }

  private List<Part> readParts() {
    String patterns =
        "array(select replace(tgname, proname, '*') from pg_trigger join pg_proc p on p.oid = tgfoid where tgrelid = c.oid and proname = ?::name";
    return sql.list(
        "with recursive tree (oid) as (select ?::oid union all select inhrelid from tree join pg_inherits on inhparent = tree.oid)"
            + " select c.oid, c.relnamespace::regnamespace || '.' || quote_ident(c.relname), c.relfilenode, "
            + patterns
            + "), "
            + patterns
            + " and tgenabled = 'A') from tree join pg_class c using (oid)",
        row ->
            new Part(
                row.getLong(1),
                row.getString(2),
                row.getLong(3),
                binding.relation().kind().equals("p"),
                List.of((String[]) row.getArray(4).getArray()),
                List.of((String[]) row.getArray(5).getArray())),
        binding.relation().oid(),
        function.name(),
        function.name());
  }

  /** The table itself comes first. */
  public List<Part> parts() {
    return parts;
  }

  public boolean areInPlace() {
    return parts.stream().allMatch(Part::isWatched);
  }

  /** Whether changes are being queued, even of a table that no longer fits. */
  static boolean areFiring(Sql sql, String table) {
    TriggerFunction function = new TriggerFunction(sql, table);
    return !function.version().isEmpty()
        && sql.number(
                "select bool_and(tgenabled = 'A')::int from pg_trigger join pg_proc p on p.oid = tgfoid where proname = ?::name",
                function.name())
            > 0;
  }

  /** Whether this is the table that the store has been following. */
  public boolean areOnTheTable() {
    return parts.get(0).present().contains(Kind.ROWS.pattern);
  }

  /** Why this role cannot add them, or null if it can or need not. */
  public @Nullable String obstacle() {
    Relation relation = binding.relation();
    return areInPlace() || relation.owned()
        ? null
        : "Suika may not add triggers to " + relation + "; " + howToOwn(sql, relation);
  }

  static String howToOwn(Sql sql, Relation relation) {
    return "connect as its owner, or run: grant "
        + sql.first(
            "select relowner::regrole::text from pg_class where oid = ?::oid",
            row -> row.getString(1),
            relation.oid())
        + " to "
        + Catalog.role(sql);
  }

  String signature() {
    return binding.signature(function.definition(binding) + function.version());
  }

  /** Only adding a trigger locks the app's table, and then until the transaction ends. */
  void install() {
    if (!areOnTheTable()) {
      // They may have stayed on a table that has since been renamed.
      function.drop();
    }
    String called = function.install(binding);
    Part table = readParts().get(0);
    // Its partitions inherit those for rows.
    table.needs().stream()
        .filter(kind -> !table.present().contains(kind.pattern))
        .forEach(kind -> create(kind, table.quoted(), called));
    for (Part part : readParts()) {
      for (Kind kind : part.needs()) {
        if (!part.present().contains(kind.pattern)) {
          create(kind, part.quoted(), called);
        }
        if (!part.enabled().contains(kind.pattern)) {
          sql.execute("alter table " + part.quoted() + " enable always trigger " + name(kind));
        }
      }
    }
  }

  private String name(Kind kind) {
    return kind.pattern.replace("*", function.name());
  }

  private void create(Kind kind, String table, String called) {
    sql.execute(
        "create or replace trigger "
            + name(kind)
            + " "
            + kind.events
            + " on "
            + table
            + " for each "
            + kind.level
            + " execute function "
            + called);
  }

  /** Removes a table's function, and the triggers with it. */
  public static void drop(Sql sql, String table) {
    new TriggerFunction(sql, table).drop();
  }
}
