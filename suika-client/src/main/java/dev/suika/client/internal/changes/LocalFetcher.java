package dev.suika.client.internal.changes;

import dev.suika.client.internal.file.ChangeKind;
import dev.suika.client.internal.file.LocalFile;
import dev.suika.client.internal.file.LocalRow;
import dev.suika.client.internal.file.LocalTable;
import dev.suika.client.internal.file.RecordKey;
import dev.suika.client.internal.file.SendableChanges;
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

  private final LocalFile file;
  private final Deque<Section> sections = new ArrayDeque<>();
  private final Deque<SendableChanges.Sendable> page = new ArrayDeque<>();
  private Map<String, LocalRow> smallRows = Collections.emptyMap();
  private @Nullable String after;
  private final long fetch;
  private final Set<RecordKey> passedDeletes = new HashSet<>();
  private BlockedDeletes blockedDeletes;
  private boolean isLastPage;

  public LocalFetcher(LocalFile file) {
    this.file = file;
    this.fetch = file.unsent().lastFetch();
    this.blockedDeletes = new BlockedDeletes(file, passedDeletes);
    for (LocalTable table : file.syncedTables()) {
      sections.add(new Section(table, ChangeKind.CREATED));
      sections.add(new Section(table, ChangeKind.UPDATED));
    }
    file.syncedTables().forEach(table -> sections.add(new Section(table, ChangeKind.DELETED)));
  }

  long fetch() {
    return fetch;
  }

  /** The answer to the push before may have refused a move or a delete, or accepted one. */
  void beginPush() {
    blockedDeletes = new BlockedDeletes(file, passedDeletes);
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
          new Lineage(file)
              .ancestorsFirst(section.table(), file.sendable().deletes(section.table())));
      isLastPage = true;
      return;
    }
    page.addAll(file.sendable().page(section.table(), section.kind(), after));
    isLastPage = page.size() < LocalFile.PAGE_ROWS;
    // Rows are read after their counts of edits, so a newer row can only make the record stay
    // unsent.
    smallRows =
        page.isEmpty() || section.kind() == ChangeKind.DELETED
            ? Collections.emptyMap()
            : section.table().smallUnsentRows(page.getFirst().id(), page.getLast().id());
  }

  /**
   * Null for a delete that must wait, and for a row that was deleted or given a misfit meanwhile.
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
      if (row == null || row.hasMisfit()) {
        return null;
      }
      if (kind == ChangeKind.UPDATED && table.hasParents()) {
        blockedDeletes.noteUpdateInPush(new RecordKey(table.name(), id));
      }
    }
    return new FetchedChange(
        new SentChange(table, id, kind, unsent.edits()),
        row,
        unsent.scope(),
        unsent.usn(),
        unsent.usn() == 0 || unsent.lost());
  }
}
