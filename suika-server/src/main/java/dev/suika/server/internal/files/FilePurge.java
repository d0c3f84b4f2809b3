package dev.suika.server.internal.files;

import static java.util.Objects.requireNonNull;

import dev.suika.server.internal.linked.state.HiddenRecords;
import dev.suika.server.internal.linked.state.Link;
import dev.suika.server.internal.linked.state.LinkedTables;
import dev.suika.server.internal.linked.state.Links;
import dev.suika.server.internal.schema.AsideValues;
import dev.suika.server.internal.schema.SchemaCache;
import dev.suika.server.internal.schema.ServedSchema;
import dev.suika.server.internal.schema.SyncedTable;
import dev.suika.server.internal.store.rows.Entry;
import dev.suika.server.internal.store.rows.Ref;
import dev.suika.server.internal.store.sql.Database;
import dev.suika.server.internal.store.sql.Sql;
import dev.suika.server.internal.store.tables.CommitLog;
import dev.suika.server.internal.store.tables.Entries;
import dev.suika.server.internal.store.tables.Scopes;
import dev.suika.server.internal.store.tables.StoredFiles;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * Removes the files that nothing has named since a cutoff. Any value of a record counts as naming
 * one, in any column or kept aside, so that no mistake in a schema costs a file.
 *
 * @param now in the units of stamps, as {@code cutoff} is
 * @param all whether the cutoff is this very moment
 */
public record FilePurge(
    Database database, SchemaCache schemas, long cutoff, long now, boolean all) {
  private enum Fate {
    KEEP,
    NAMED_AGAIN,
    FIRST_SEEN_UNNAMED,
    REMOVE
  }

  /** Returns how many it removed, or in a dry run would. */
  public long run(boolean dryRun) {
    long removed = 0;
    for (String after = ""; ; ) {
      String from = after;
      List<StoredFiles.Stored> block =
          database.read(sql -> StoredFiles.after(sql, from, Entries.BLOCK));
      if (block.isEmpty()) {
        if (!dryRun) {
          Discarded.sweep(database);
        }
        return removed;
      }
      for (StoredFiles.Stored file :
          database.read(
              sql -> block.stream().filter(each -> fate(sql, each) != Fate.KEEP).toList())) {
        boolean goes =
            dryRun
                ? database.read(sql -> fate(sql, file) == Fate.REMOVE)
                : database.write(sql -> settle(sql, file.name()));
        removed += goes ? 1 : 0;
      }
      after = block.get(block.size() - 1).blob();
    }
  }

  /** Decides again with writers kept out, since the record may just have named it again. */
  private boolean settle(Sql sql, StoredFiles.Name name) {
    if (schemas.in(sql).hasLinks()) {
      LinkedTables.lock(sql, Duration.ZERO);
    }
    Entry entry = Entries.current(sql, name.record());
    Scopes.lock(sql, entry == null ? List.of() : List.of(entry.scope()));
    StoredFiles.Stored file = StoredFiles.lock(sql, name);
    Fate fate = file == null ? Fate.KEEP : fate(sql, file);
    if (file != null && fate == Fate.REMOVE) {
      StoredFiles.discard(sql, file);
    } else if (fate != Fate.KEEP) {
      StoredFiles.setNamedUntil(sql, List.of(name), fate == Fate.NAMED_AGAIN ? 0 : now);
    }
    return fate == Fate.REMOVE;
  }

  private Fate fate(Sql sql, StoredFiles.Stored file) {
    Ref record = file.name().record();
    Entry entry = Entries.current(sql, record);
    boolean live = entry != null && entry.isLive();
    if ((entry != null && live && names(sql, entry, file.name().name()))
        || hasUnseenVersion(sql, record, live)) {
      return file.namedUntil() == 0 ? Fate.KEEP : Fate.NAMED_AGAIN;
    }
    boolean unchangedSinceCutoff =
        entry == null || entry.usn() <= CommitLog.usnAt(sql, entry.scope(), cutoff);
    if (all || (file.namedUntil() == 0 ? unchangedSinceCutoff : file.namedUntil() <= cutoff)) {
      return Fate.REMOVE;
    }
    return file.namedUntil() == 0 ? Fate.FIRST_SEEN_UNNAMED : Fate.KEEP;
  }

  private static boolean names(Sql sql, Entry live, String name) {
    Map<String, @Nullable Object> values = AsideValues.decode(Entries.data(sql, live));
    values.remove("id");
    return values.containsValue(name)
        || AsideValues.decode(Entries.aside(sql, live)).containsValue(name);
  }

  /** Whether the record is hidden, or its row may hold a name that the store does not show. */
  private boolean hasUnseenVersion(Sql sql, Ref record, boolean live) {
    ServedSchema schema = schemas.in(sql);
    SyncedTable table = requireNonNull(schema.table(record.table()));
    if (!table.isUnderLink()) {
      return false;
    }
    Link link = Links.ofRecords(sql, List.of(record)).get(record);
    return link == null
        ? !live && HiddenRecords.has(sql, record)
        : !live || link.problem() != null || schema.lostAFileColumn(table);
  }
}
