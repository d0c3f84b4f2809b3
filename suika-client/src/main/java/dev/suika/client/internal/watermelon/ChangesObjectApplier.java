package dev.suika.client.internal.watermelon;

import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonToken;
import dev.suika.client.Resolver;
import dev.suika.client.internal.changes.RemoteApplier;
import dev.suika.client.internal.changes.SyncReport;
import dev.suika.client.internal.changes.UntrackedEdits;
import dev.suika.client.internal.database.LocalDatabase;
import dev.suika.client.internal.database.state.RemoteRecord;
import dev.suika.client.internal.database.tables.LocalTable;
import dev.suika.client.internal.database.tables.RecordKey;
import dev.suika.client.internal.database.tracking.UnsentChanges;
import dev.suika.client.internal.http.Answers;
import dev.suika.client.internal.http.SpooledAnswer;
import dev.suika.core.internal.Json;
import dev.suika.core.internal.RecordCodec;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.HashSet;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Applies a changes object, each table in a transaction of its own unless one is open. */
public final class ChangesObjectApplier {
  /** What a changes object is. */
  private enum Source {
    /** The app fetched it, and may have sent any new record. */
    APP,
    PULL,
    /**
     * From a restored server: {@code updated} has what it already had at the device's last pull.
     */
    BACKUP,
    /** Every record, whether or not the device has seen it. */
    AGAIN
  }

  private final LocalDatabase database;
  private final Resolver resolver;
  private final SyncReport report;
  private final boolean sendCreatedAsUpdated;

  public ChangesObjectApplier(
      LocalDatabase database, Resolver resolver, SyncReport report, boolean sendCreatedAsUpdated) {
    this.database = database;
    this.resolver = resolver;
    this.report = report;
    this.sendCreatedAsUpdated = sendCreatedAsUpdated;
  }

  /** Applies a changes object that stands alone. */
  public void apply(SpooledAnswer changes) {
    changes.readObject((table, in) -> applyTable(table, in, Source.APP, false));
  }

  /** Applies the changes in the answer to a pull. */
  void applyPull(SpooledAnswer answer, PullOutline outline) {
    Source source = outline.restoredTo() == null ? Source.PULL : Source.BACKUP;
    forEachTable(answer, (table, in) -> applyTable(table, in, source, outline.replaces(table)));
  }

  /** Applies a page of all records, and returns the tables that it lists. */
  Set<@Nullable LocalTable> applyAgain(SpooledAnswer answer) {
    Set<@Nullable LocalTable> listed = new HashSet<>();
    forEachTable(
        answer,
        (table, in) -> {
          listed.add(database.tables().syncedTable(table));
          applyTable(table, in, Source.AGAIN, false);
        });
    return listed;
  }

  private static void forEachTable(SpooledAnswer answer, Answers.Field table) {
    answer.readObject(
        (field, changes) -> {
          if (field.equals("changes")) {
            Answers.fields(changes, table);
          }
        });
  }

  /** Stores nothing, and marks where rows differ from the answer's records. */
  void compare(SpooledAnswer answer) {
    UntrackedEdits edits = new UntrackedEdits(database);
    forEachTable(
        answer,
        (name, arrays) -> {
          LocalTable table = database.tables().syncedTable(name);
          Answers.fields(
              arrays,
              (array, list) -> {
                if (table != null && (array.equals("created") || array.equals("updated"))) {
                  Answers.elements(list, in -> edits.compare(table, record(table, in), false));
                }
              });
        });
  }

  private void applyTable(String name, JsonParser arrays, Source source, boolean replacement)
      throws IOException {
    LocalTable table = database.tables().syncedTable(name);
    try {
      if (table != null) {
        database.writeUntracked(() -> applyArrays(table, arrays, source, replacement));
      }
    } catch (UncheckedIOException e) {
      throw e.getCause();
    }
  }

  private void applyArrays(
      LocalTable table, JsonParser arrays, Source source, boolean replacement) {
    RemoteApplier applier = new RemoteApplier(database, resolver, report);
    // The protocol's rule: a record that the server calls new is taken even over a delete here.
    boolean undeletes =
        !sendCreatedAsUpdated && source != Source.BACKUP && database.unsent().anyDeleted(table);
    if (replacement) {
      database.known().markOnlyTableGone(table);
    }
    try {
      Answers.fields(
          arrays,
          (array, list) -> {
            switch (array) {
              case "created" ->
                  Answers.elements(
                      list,
                      in ->
                          applyRecord(
                              applier,
                              table,
                              in,
                              source == Source.BACKUP ? Source.PULL : source,
                              undeletes));
              case "updated" ->
                  Answers.elements(list, in -> applyRecord(applier, table, in, source, false));
              case "deleted" ->
                  Answers.elements(list, in -> applyDelete(applier, table, in, source));
              default -> {}
            }
          });
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    applier.flush();
    if (replacement) {
      applier.destroyGone();
    }
  }

  private void applyRecord(
      RemoteApplier applier, LocalTable table, JsonParser in, Source source, boolean undeletes)
      throws IOException {
    RemoteRecord record = record(table, in);
    if (undeletes && table.row(record.id()) == null && !isLost(table, record.id())) {
      database.unsent().remove(table, record.id());
    }
    if (source == Source.BACKUP) {
      applier.applyFromBackup(table, record);
    } else if (!awaitsGivingBack(source, table, record.id())) {
      applier.applyRemote(table, record);
    }
    report.countPulled(table, record.id(), "", 0);
  }

  private boolean isLost(LocalTable table, String id) {
    UnsentChanges.Status unsent = database.unsent().status(table, id);
    return unsent != null && unsent.lost();
  }

  /** A lost record gives way to news alone, and reading everything again cannot tell what is. */
  private boolean awaitsGivingBack(Source source, LocalTable table, String id) {
    if (source != Source.AGAIN || !isLost(table, id)) {
      return false;
    }
    database.known().unmarkGone(new RecordKey(table.name(), id));
    return true;
  }

  private static RemoteRecord record(LocalTable table, JsonParser in) throws IOException {
    if (in.currentToken() != JsonToken.START_OBJECT) {
      throw Answers.bad("a record of " + table.name() + " is not an object");
    }
    RecordCodec.Raw raw = table.codec().read(in);
    return new RemoteRecord(id(table, raw.id()), raw.values(), "", 0);
  }

  private void applyDelete(RemoteApplier applier, LocalTable table, JsonParser in, Source source)
      throws IOException {
    String id = id(table, Json.scalar(in));
    // The delete of an earlier record with its id says nothing of one that the server never had.
    if ((source == Source.APP || !database.unsent().isNeverSent(table, id))
        && !awaitsGivingBack(source, table, id)) {
      applier.destroy(table, id);
    }
    report.countPulled(table, id, "", 0);
  }

  private static String id(LocalTable table, @Nullable Object id) {
    if (id instanceof String text) {
      return text;
    }
    throw Answers.bad("a change to " + table.name() + " has no id");
  }
}
