package dev.suika.server.internal.linked.catalog;

import static java.util.Objects.requireNonNull;

import dev.suika.core.internal.Column;
import dev.suika.core.internal.Json;
import dev.suika.core.internal.SchemaWriter;
import dev.suika.server.internal.schema.SyncedTable;
import dev.suika.server.internal.util.Digest;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * A table of the schema with the app's table that it fits.
 *
 * @param fields one for each synced column, in their order
 * @param rank lower than its children's, and for memberships lower than their siblings'
 */
public record Binding(
    SyncedTable table,
    Relation relation,
    List<Field> fields,
    @Nullable Attribute owner,
    @Nullable Attribute deletedAt,
    int rank) {
  public String name() {
    return table.name();
  }

  /** The position of its first parent among the fields, or -1. */
  public int firstParent() {
    Column first = table.definition().firstParent();
    return first == null ? -1 : table.definition().position(first.name());
  }

  /** Whether a field decides who reads something. */
  public boolean decidesAccess(int position) {
    return position == firstParent() || table.decidesRoles(fields.get(position).column());
  }

  /** The role as which devices write it, or null for Suika's own. */
  public @Nullable String writeAs() {
    return requireNonNull(table.definition().link()).writeAs();
  }

  /** Changes with all that decides what a row becomes. */
  String signature(String function) {
    List<String> parts =
        new ArrayList<>(
            List.of(
                function,
                SchemaWriter.lowerCase(table.definition().access()),
                String.valueOf(table.isShareable())));
    fields.forEach(field -> parts.add(Json.text(SchemaWriter.tree(field.column()))));
    Stream.of(
            fields.stream().map(Field::attribute),
            relation.key().stream(),
            Stream.of(owner, deletedAt))
        .flatMap(each -> each)
        .forEach(
            each ->
                parts.add(
                    each == null
                        ? ""
                        : each.number()
                            + " "
                            + each.name()
                            + " "
                            + each.type().cast()
                            + " "
                            + each.type().inside()
                            + (each.generated() ? each.expression() : "")
                            + each.spelling()));
    return HexFormat.of().formatHex(Digest.of(parts.toArray(String[]::new)));
  }
}
