package dev.suika.client.internal.changes;

import dev.suika.client.internal.database.LocalDatabase;
import dev.suika.client.internal.database.driver.Connections;
import dev.suika.client.internal.database.tables.LocalRow;
import dev.suika.client.internal.database.tables.LocalTable;
import dev.suika.client.internal.database.tables.RecordKey;
import dev.suika.client.internal.database.tracking.ChangeKind;
import dev.suika.client.internal.database.tracking.SendableChanges;
import java.util.ArrayDeque;
import java.util.Collections;
import java.util.Deque;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Reads the unsent changes in the order that they may be sent: parents first, deletes last. */
public final class LocalFetcher {
  private record Section(LocalTable table, ChangeKind kind) {}

  private final LocalDatabase database;
  private final Deque<Section> sections = new ArrayDeque<>();
  private final Deque<SendableChanges.Sendable> page = new ArrayDeque<>();
  private Map<String, LocalRow> smallRows = Collections.emptyMap();
  private @Nullable String after;
  private final long fetch;
  private final Set<RecordKey> passedDeletes = new HashSet<>();
  private BlockedDeletes blockedDeletes;
  private boolean isLastPage;

  public LocalFetcher(LocalDatabase database) {
    this.database = database;
    this.fetch = database.unsent().lastFetch();
    this.blockedDeletes = new BlockedDeletes(database, passedDeletes);
    for (LocalTable table : database.tables().syncedTables()) {
      sections.add(new Section(table, ChangeKind.CREATED));
      sections.add(new Section(table, ChangeKind.UPDATED));
    }
    database
        .tables()
        .syncedTables()
        .forEach(table -> sections.add(new Section(table, ChangeKind.DELETED)));
  }

  long fetch() {
    return fetch;
  }

  /** The answer to the push before may have refused a move or a delete, or accepted one. */
  void beginPush() {
    blockedDeletes = new BlockedDeletes(database, passedDeletes);
  }

  @Nullable FetchedChange next() {
    for (Section section = sections.peek(); section != null; section = sections.peek()) {
      if (page.isEmpty() && !isLastPage) {
        readPage(section);
      }
      SendableChanges.Sendable unsent = page.poll();
      if (unsent == null) {
        sections.remove();
        after = null;
        isLastPage = false;
        continue;
      }
      after = unsent.id();
      FetchedChange change = fetch(section.table(), section.kind(), unsent);
      if (change != null) {
        return change;
      }
    }
    return null;
  }

  private void readPage(Section section) {
    if (section.kind() == ChangeKind.DELETED && section.table().isItsOwnParent()) {
      page.addAll(
          new Lineage(database)
              .ancestorsFirst(section.table(), database.sendable().deletes(section.table())));
      isLastPage = true;
      return;
    }
    page.addAll(database.sendable().page(section.table(), section.kind(), after));
    isLastPage = page.size() < Connections.PAGE_ROWS;
    // Rows are read after their counts of edits, so a newer row can only make the record stay
    // unsent.
    smallRows =
        page.isEmpty() || section.kind() == ChangeKind.DELETED
            ? Collections.emptyMap()
            : section.table().smallUnsentRows(page.getFirst().id(), page.getLast().id());
  }

  /** The columns that this user wrote, also in a push that a restore lost. */
  private String written(LocalTable table, SendableChanges.Sendable unsent, LocalRow row) {
    Set<String> lost = unsent.lost() ? database.ownEdits().lostIn(table, unsent.id()) : null;
    if (lost == null) {
      return row.changedList();
    }
    Set<String> columns = row.changed();
    columns.addAll(lost);
    return String.join(",", columns);
  }

  /**
   * Null for a delete that must wait, and for a row that was deleted or given an invalid value
   * meanwhile.
   */
  private @Nullable FetchedChange fetch(
      LocalTable table, ChangeKind kind, SendableChanges.Sendable unsent) {
    String id = unsent.id();
    LocalRow row = null;
    if (kind == ChangeKind.DELETED) {
      if (!blockedDeletes.admit(table, id)) {
        return null;
      }
    } else {
      row = smallRows.containsKey(id) ? smallRows.get(id) : table.row(id);
      if (row == null || row.hasInvalidValue()) {
        return null;
      }
      if (kind == ChangeKind.UPDATED && table.hasParents()) {
        blockedDeletes.noteUpdateInPush(new RecordKey(table.name(), id));
      }
    }
    return new FetchedChange(
        new SentChange(
            table, id, kind, unsent.edits(), row == null ? "" : written(table, unsent, row)),
        row,
        unsent.scope(),
        unsent.usn(),
        unsent.usn() == 0 || unsent.lost(),
        unsent.known());
  }
}
