package dev.suika.server.internal.linked.catalog;

import dev.suika.core.internal.Policy.Action;
import dev.suika.core.internal.Policy.Level;
import dev.suika.core.internal.Text;
import dev.suika.server.internal.schema.ServedSchema;
import dev.suika.server.internal.store.postgres.PostgresSetup;
import dev.suika.server.internal.store.sql.Sql;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;

/** What fits the database, but is likely to cause trouble. */
public final class Warnings {
  private Warnings() {}

  public static List<String> of(Sql sql, ServedSchema schema) {
    List<String> warnings = new ArrayList<>();
    List<Binding> bindings =
        schema.tables().stream()
            .filter(table -> table.isServed() && table.isLinked() && sql.isPostgres())
            .map(table -> new Fit(sql, schema, table, null).binding())
            .filter(Objects::nonNull)
            .toList();
    String home = bindings.isEmpty() ? null : PostgresSetup.home(sql);
    if (home != null
        && bindings.stream().anyMatch(binding -> binding.relation().schema().equals(home))) {
      warnings.add(
          "The store shares the schema "
              + Text.quote(home)
              + " with the app's tables, where a migration tool may drop it. Give it a schema of its own with --pg-schema; docs/postgres.md says how to move a store");
    }
    for (Binding binding : bindings) {
      for (Attribute column : binding.relation().attributes()) {
        if (binding.table().definition().needs(Action.CREATE) != Level.BACKEND
            && !binding.table().definition().isBackendsAlone()
            && column.notNull()
            && !column.hasDefault()
            && !isFilled(binding, column)) {
          warnings.add(
              "No device can add a row to "
                  + binding.relation()
                  + ", unless a trigger fills its required column "
                  + Text.quote(column.name())
                  + ". Give that a default, or let devices write it");
        }
      }
    }
    return warnings;
  }

  private static boolean isFilled(Binding binding, Attribute column) {
    return column.equals(binding.owner())
        || (binding.relation().key().equals(List.of(column)) && column.type().takesIds())
        || binding.fields().stream()
            .anyMatch(field -> field.attribute().equals(column) && !field.hasNothingToWrite());
  }
}
