package dev.suika.client.internal.database.tracking;

import static java.util.Objects.requireNonNull;

import dev.suika.client.internal.database.driver.Connections;
import dev.suika.client.internal.database.tables.LocalTable;
import dev.suika.client.internal.database.tables.LocalTables;
import dev.suika.client.internal.sql.Sql;
import dev.suika.core.internal.Column;
import dev.suika.core.internal.Table;
import java.util.Collections;
import java.util.Map;
import java.util.function.BiConsumer;
import org.jspecify.annotations.Nullable;

/**
 * Deletes the children that no server will: those in local tables, and those of a parent it never
 * had.
 */
public final class Orphans {
  private final Connections connections;
  private final LocalTables tables;

  public Orphans(Connections connections, LocalTables tables) {
    this.connections = connections;
    this.tables = tables;
  }

  public boolean hasLocalChildren(Table table) {
    return tables.schema().tables().stream()
        .filter(child -> !child.isSynced())
        .flatMap(child -> child.parents().stream())
        .anyMatch(column -> table.name().equals(column.parent()));
  }

  /**
   * A synced record is gone for good. Until then a refused delete could bring it back, but not
   * them.
   */
  public void noteGone(LocalTable table, String id) {
    if (hasLocalChildren(table.definition())) {
      connections.execute("insert into __suika_gone_parents values (?, ?)", table.name(), id);
    }
  }

  /** Before each commit. The triggers of local tables add to the queue as it is worked off. */
  public void deleteLocalChildren() {
    String newest = "select rowid as n from __suika_gone_parents order by rowid desc limit 1";
    for (Map<String, @Nullable Object> row = connections.first(newest);
        row != null;
        row = connections.first(newest)) {
      long last = Sql.number(row, "n");
      for (Table child : tables.schema().tables()) {
        for (Column column : child.isSynced() ? Collections.<Column>emptyList() : child.parents()) {
          connections.execute(
              String.format(
                  "delete from %s where %s in (select g.id from __suika_gone_parents g where g.tbl = ?"
                      + " and g.rowid <= ? and not exists (select 1 from %s p where p.id = g.id))",
                  Sql.quote(child.name()),
                  Sql.quote(column.name()),
                  Sql.quote(requireNonNull(column.parent()))),
              column.parent(),
              last);
        }
      }
      connections.execute("delete from __suika_gone_parents where rowid <= ?", last);
    }
  }

  /**
   * In a tracked transaction, after a pull: the server ignores the delete of what it does not have.
   * {@code unmeant} first hears of each child whose work that delete did not mean: it was edited
   * afterwards, or someone else put it there.
   */
  public void deleteChildrenOfUnknownParents(BiConsumer<LocalTable, String> unmeant) {
    String unknown =
        "select id from __suika_unsent u where tbl = ? and deleted = 1 and hold is null"
            + " and not exists (select 1 from __suika_known k where k.tbl = u.tbl and k.id = u.id)";
    for (int deleted = 1; deleted > 0; ) {
      deleted = 0;
      for (LocalTable child : tables.syncedTables()) {
        for (Column column : child.definition().parents()) {
          if (connections.exists(unknown + " limit 1", column.parent())) {
            String parent = Sql.quote(column.name());
            String orphans =
                String.format(
                    "from %s where %s in (%s) and %s",
                    child.quoted(), parent, unknown, follows(child, column));
            String meant =
                String.format(
                    "select 1 from __suika_unsent c, __suika_unsent p where c.tbl = ? and c.id = %1$s.id and p.tbl = ? and p.id = %1$s.%2$s"
                        + " and c.edits <= p.edits and p.sent <> "
                        + UnsentChanges.LOST
                        + " and instr(',' || c.changed || ',', ?) > 0",
                    child.quoted(),
                    parent);
            connections
                .query(
                    "select id " + orphans + " and not exists (" + meant + ")",
                    column.parent(),
                    child.name(),
                    column.parent(),
                    "," + column.name() + ",")
                .forEach(row -> unmeant.accept(child, String.valueOf(row.get("id"))));
            deleted += connections.execute("delete " + orphans, column.parent());
          }
        }
      }
    }
  }

  /** A later parent counts only within one scope. In doubt, a record that the server has stays. */
  private String follows(LocalTable child, Column column) {
    boolean shareable = tables.schema().isShareable(child.definition());
    if (column.equals(child.definition().firstParent())) {
      return "1";
    }
    if (shareable != tables.schema().isShareable(tables.schema().parentOf(column))) {
      return "0";
    }
    return shareable
        ? "id not in (select id from __suika_known where tbl = '" + child.name() + "')"
        : "1";
  }
}
