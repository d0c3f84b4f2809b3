package dev.suika.server.internal.linked.catalog;

import static java.util.Objects.requireNonNull;

import dev.suika.core.internal.Column;
import dev.suika.core.internal.SchemaWriter;
import dev.suika.core.internal.Table;
import dev.suika.core.internal.Text;
import dev.suika.server.internal.linked.state.LinkedTables;
import dev.suika.server.internal.schema.ServedSchema;
import dev.suika.server.internal.schema.SyncedTable;
import dev.suika.server.internal.store.postgres.SqlText;
import dev.suika.server.internal.store.sql.Sql;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Compares one linked table of a schema with the database. Each misfit says how to mend it. */
public final class Fit {
  private final Sql sql;
  private final ServedSchema schema;
  private final SyncedTable table;
  private final Table.Link link;
  private final List<String> misfits = new ArrayList<>();
  private final @Nullable Binding binding;

  /** {@code state} is null for a table that is not linked yet. */
  public Fit(Sql sql, ServedSchema schema, SyncedTable table, LinkedTables.@Nullable State state) {
    this.sql = sql;
    this.schema = schema;
    this.table = table;
    this.link = requireNonNull(table.definition().link());
    Relation relation = Catalog.find(sql, link.table());
    if (relation == null) {
      misfits.add(
          "there is no table "
              + Text.quote(link.table())
              + "; create it, or name it in link.table, with its schema if that is not on the search path"
              + Text.suggestion(link.table(), Catalog.names(sql)));
    }
    Binding found = relation == null ? null : bind(relation, state);
    this.binding = misfits.isEmpty() ? found : null;
  }

  /** Null unless it fits. */
  public @Nullable Binding binding() {
    return binding;
  }

  public List<String> misfits() {
    return misfits;
  }

  /** Why no schema could link this table, if that is so. */
  public static @Nullable String obstacle(Relation relation) {
    if (!relation.isTable()) {
      return "is a view or a foreign table, whose changes no trigger sees; link the table behind it";
    }
    if (relation.name().startsWith("suika_")) {
      return "is one of Suika's own; link one of the app's tables";
    }
    if (relation.hasHeirs()) {
      return "has tables that inherit from it, and no key that covers them; link those, or make them its partitions";
    }
    return relation.key().isEmpty() ? "has no primary key; add one" : null;
  }

  private @Nullable Binding bind(Relation relation, LinkedTables.@Nullable State state) {
    String obstacle = obstacle(relation);
    if (obstacle != null) {
      misfits.add(relation + " " + obstacle);
      return null;
    }
    if (relation.policed()) {
      misfits.add(
          "row-level security could hide rows of "
              + relation
              + " from Suika; run: alter role "
              + Catalog.role(sql)
              + " bypassrls");
    }
    Optional.ofNullable(link.writeAs()).ifPresent(this::checkWriteAs);
    checkKey(relation, state == null ? List.of() : state.keyTypes());
    List<Field> fields = new ArrayList<>();
    for (Column column : table.definition().synced()) {
      Attribute attribute =
          find(
              relation,
              column.sqlName(),
              "add it, or set \"link\" on the schema's column " + column.name());
      if (attribute != null) {
        fields.add(checked(relation, new Field(column, attribute)));
      }
    }
    Attribute owner = find(relation, link.owner(), "add it, or correct link.owner");
    Attribute deletedAt = find(relation, link.deletedAt(), "add it, or correct link.deletedAt");
    if (deletedAt != null && (!deletedAt.type().isTime() || deletedAt.notNull())) {
      misfits.add(
          "link.deletedAt names "
              + Text.quote(deletedAt.name())
              + ", which must be a timestamp that can be null; name another column");
    }
    if (Stream.of(
            relation.key().stream(),
            fields.stream().map(Field::attribute),
            Stream.of(owner, deletedAt))
        .flatMap(each -> each)
        .anyMatch(each -> each != null && !each.readable())) {
      misfits.add("Suika may not read " + relation + "; " + Triggers.howToOwn(sql, relation));
    }
    return new Binding(table, relation, fields, owner, deletedAt, rank());
  }

  private void checkWriteAs(String role) {
    Boolean allowed = Catalog.mayBecome(sql, role);
    if (allowed == null) {
      misfits.add("there is no role " + Text.quote(role) + "; create it, or correct link.writeAs");
    } else if (!allowed) {
      misfits.add(
          "Suika may not write as "
              + Text.quote(role)
              + "; run: grant "
              + SqlText.name(role)
              + " to "
              + Catalog.role(sql));
    }
  }

  /** Keys that are remembered must still name their rows. */
  private void checkKey(Relation relation, List<String> before) {
    List<String> now = relation.keyTypes();
    boolean same =
        before.size() == now.size()
            && IntStream.range(0, now.size())
                .allMatch(i -> now.get(i).equals(before.get(i)) || now.get(i).equals("text"));
    if (!before.isEmpty() && !same) {
      misfits.add(
          "the primary key of "
              + relation
              + " has changed from "
              + before
              + " to "
              + now
              + ", so its rows no longer match their records; change it back, or link the table under a new name");
    }
  }

  private @Nullable Attribute find(Relation relation, @Nullable String name, String fix) {
    Attribute found = relation.attribute(name);
    if (name != null && found == null) {
      misfits.add(
          relation
              + " has no column "
              + Text.quote(name)
              + "; "
              + fix
              + Text.suggestion(
                  name, relation.attributes().stream().map(Attribute::name).toList()));
    }
    return found;
  }

  private Field checked(Relation relation, Field field) {
    Column column = field.column();
    if (!field.fits()) {
      misfits.add(
          "the column "
              + column.name()
              + " is a "
              + SchemaWriter.lowerCase(column.type())
              + ", which cannot hold "
              + field.attribute().type().shown()
              + "; declare it as a string");
    }
    SyncedTable named = column.target() == null ? null : schema.table(column.target());
    Table.Link targetLink = named == null ? null : named.definition().link();
    Relation target = targetLink == null ? null : Catalog.find(sql, targetLink.table());
    if (target != null && target.key().size() > 1) {
      misfits.add(
          "the column "
              + column.name()
              + " cannot hold the key of "
              + target
              + ", which has several columns; make it a plain column");
    } else if (target != null && !target.key().isEmpty()) {
      List<Relation.ForeignKey> keys =
          relation.foreignKeys().stream()
              .filter(key -> key.isWhole() && key.column() == field.attribute().number())
              .toList();
      if (!keys.isEmpty()
          && keys.stream()
              .noneMatch(
                  key ->
                      key.target() == target.oid()
                          && key.targetColumn() == target.key().get(0).number())) {
        misfits.add(
            "the foreign key of the column "
                + column.name()
                + " does not lead to the primary key of "
                + target
                + "; name the right table, or make it a plain column");
      }
    }
    return field;
  }

  private int rank() {
    Set<String> chain = new HashSet<>();
    SyncedTable at = table;
    while (at != null && chain.add(at.name())) {
      Column first = at.definition().firstParent();
      at = first == null ? null : schema.table(requireNonNull(first.parent()));
    }
    return 2 * chain.size() + (table.isMembership() ? 0 : 1);
  }
}
