package dev.suika.client.internal.usn;

import dev.suika.client.internal.changes.LostRecords;
import dev.suika.client.internal.changes.RemoteApplier;
import dev.suika.client.internal.changes.SyncReport;
import dev.suika.client.internal.database.LocalDatabase;
import dev.suika.client.internal.database.state.KnownRecords;
import dev.suika.client.internal.database.state.RemoteRecord;
import dev.suika.client.internal.database.state.Scopes;
import dev.suika.client.internal.database.tables.LocalTable;
import dev.suika.client.internal.http.Answers;
import dev.suika.client.internal.http.SpooledAnswer;
import dev.suika.core.ErrorCode;
import dev.suika.core.SuikaException;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Collectors;

/** Applies one chunk, within an untracked transaction. */
final class ChunkApplier {
  private final LocalDatabase database;
  private final RemoteApplier applier;
  private final SyncReport report;

  ChunkApplier(LocalDatabase database, RemoteApplier applier, SyncReport report) {
    this.database = database;
    this.applier = applier;
    this.report = report;
  }

  /** Each scope that it finishes gets the last state's time. */
  UsnChunk apply(SpooledAnswer answer) {
    UsnChunk chunk = UsnChunk.read(database, answer, this::applyEntry);
    applier.flush();
    Map<String, Scopes.Position> positions =
        database
            .scopes()
            .find(chunk.scopes().stream().map(UsnChunk.Scope::name).collect(Collectors.toList()));
    Map<String, Long> finished = new TreeMap<>();
    for (UsnChunk.Scope scope : chunk.scopes()) {
      Scopes.Position last = positions.get(scope.name());
      if (last == null) {
        throw Answers.bad("a chunk has a scope that was not asked for");
      }
      if (chunk.fullSyncBefore() > last.lastSyncTime()) {
        throw new SuikaException(ErrorCode.CONFLICT, "a full sync has become due since the state");
      }
      if (scope.isFinished()) {
        finished.put(scope.name(), scope.chunkHighUsn());
      } else {
        database.scopes().put(scope.name(), scope.chunkHighUsn(), last.lastSyncTime());
      }
    }
    database.scopes().putCurrent(finished);
    if (chunk.cursor() != null) {
      database.state().setSince(chunk.cursor());
    }
    return chunk;
  }

  private void applyEntry(String scope, UsnEntry entry) {

    LocalTable table = entry.table();
    if (table == null) {
      return;
    }
    report.countPulled(table, entry.id(), scope, entry.usn());
    RemoteRecord record = entry.recordIn(scope);
    if (record != null) {
      applier.applyRemote(table, record);
    } else {
      applier.flush();
      markGone(table, new KnownRecords.Entry(entry.id(), scope, entry.usn()));
    }
  }

  /** The record may only have moved, so it stays until every scope is read to its end. */
  private void markGone(LocalTable table, KnownRecords.Entry tombstone) {
    if (!database.known().markGoneIfOlder(table, tombstone)) {
      // A create whose answer was lost must not revive what was deleted since.
      boolean afterBackup =
          !new LostRecords(database, report).isFromBackup(tombstone.scope(), tombstone.usn());
      database.unsent().addGoneIfSent(table, tombstone, afterBackup);
    }
  }
}
