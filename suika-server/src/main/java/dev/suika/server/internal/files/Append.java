package dev.suika.server.internal.files;

import dev.suika.core.ErrorCode;
import dev.suika.core.SuikaException;
import dev.suika.core.internal.Json;
import dev.suika.server.internal.schema.ServedSchema;
import dev.suika.server.internal.store.rows.Scope;
import dev.suika.server.internal.store.sql.Head;
import dev.suika.server.internal.store.sql.Sql;
import dev.suika.server.internal.store.tables.CommitLog;
import dev.suika.server.internal.store.tables.FilePieces;
import dev.suika.server.internal.store.tables.Presences;
import dev.suika.server.internal.store.tables.Scopes;
import dev.suika.server.internal.store.tables.StoredFiles;
import dev.suika.server.internal.util.Digest;
import dev.suika.server.internal.util.Refusal;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.UUID;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Adds bytes to one file, within a transaction. */
record Append(
    Sql sql,
    ServedSchema schema,
    FileRequest.Allowed allowed,
    FileStore.Sending sending,
    long maxBytes,
    long now) {
  private static final int MAX_UNFINISHED = 100;
  private static final int MAX_UNFINISHED_OF_FULL_SIZE = 4;
  private static final long ABANDONED_STAMPS = TimeUnit.DAYS.toMillis(1) * Head.STAMPS_PER_MILLI;

  private long uploader() {
    return Digest.mark("uploader", sending.request().user());
  }

  /**
   * Returns the file to go on with, or null to begin it. An unfinished one of another size was a
   * false start, and so is one of another column.
   */
  StoredFiles.@Nullable Stored admit(StoredFiles.@Nullable Stored stored, long start) {
    requireWithinLimit(sending.size());
    boolean otherSize =
        stored != null
            && sending.size() != StoredFiles.UNKNOWN_SIZE
            && (stored.size() == StoredFiles.UNKNOWN_SIZE
                ? stored.received() > sending.size()
                : stored.size() != sending.size());
    boolean otherColumn = stored != null && !allowed.takes(stored);
    if (stored != null && otherSize && !otherColumn && stored.isWhole()) {
      throw differs();
    }
    StoredFiles.Stored file = otherSize || otherColumn ? null : stored;
    long received = file == null ? 0 : file.received();
    if (start > received) {
      throw new Refusal(
          ErrorCode.CONFLICT,
          "this piece leaves a gap; go on from byte " + received,
          Json.object("offset", received));
    }
    List<StoredFiles.Stored> unfinished =
        file == null ? StoredFiles.unfinished(sql, uploader()) : List.of();
    if (!hasRoom(unfinished)
        && !hasRoom(
            unfinished.stream()
                .filter(each -> !isAbandoned(each) && !each.equals(stored))
                .toList())) {
      throw new SuikaException(
          ErrorCode.TOO_MANY_REQUESTS,
          "this user has too many unfinished uploads; finish them, or wait a day until they lapse");
    }
    return file;
  }

  private void requireWithinLimit(long bytes) {
    if (bytes > maxBytes) {
      throw new Refusal(
          ErrorCode.TOO_LARGE,
          "the file passes the limit of " + maxBytes + " bytes",
          Json.object("limit", maxBytes));
    }
  }

  private boolean hasRoom(List<StoredFiles.Stored> unfinished) {
    double bytes =
        unfinished.stream().mapToDouble(each -> Math.max(each.size(), each.received())).sum();
    return unfinished.size() < MAX_UNFINISHED
        && bytes < (double) MAX_UNFINISHED_OF_FULL_SIZE * maxBytes;
  }

  private boolean isAbandoned(StoredFiles.Stored file) {
    return now - file.written() > ABANDONED_STAMPS
        || !sending.request().couldFinish(sql, schema, file.name(), now / Head.STAMPS_PER_MILLI);
  }

  private static SuikaException differs() {
    return new SuikaException(
        ErrorCode.CONFLICT,
        "the record has another file of this name, and a file never changes; give this one a new name");
  }

  StoredFiles.Stored run(long start, byte[] bytes, boolean ends) {
    StoredFiles.Stored stored = StoredFiles.lock(sql, allowed.name());
    StoredFiles.Stored file = admit(stored, start);
    long end = start + bytes.length;
    requireWithinLimit(end);
    if (file == null) {
      file = begin(allowed.name(), stored);
    }
    int known = (int) Math.min(bytes.length, file.received() - start);
    if (!matches(file, start, bytes, known)
        || (file.size() != StoredFiles.UNKNOWN_SIZE
            && (end > file.size() || (ends && end != file.size())))
        || (ends && end < file.received())) {
      throw differs();
    }
    if (file.isWhole() && stored != null && stored.blob().equals(file.blob())) {
      return file;
    }
    FilePieces.append(sql, file.blob(), file.received(), bytes, known);
    long size = ends ? end : Math.max(file.size(), sending.size());
    long received = Math.max(file.received(), end);
    boolean whole = received == size;
    StoredFiles.Stored grown =
        new StoredFiles.Stored(
            file.blob(),
            file.name(),
            file.type(),
            size,
            received,
            whole ? 0 : file.uploader(),
            whole ? announce(allowed.scope()) : now,
            file.namedUntil(),
            file.column());
    StoredFiles.save(sql, grown);
    return grown;
  }

  private StoredFiles.Stored begin(StoredFiles.Name name, StoredFiles.@Nullable Stored falseStart) {
    List<StoredFiles.Stored> unfinished = StoredFiles.unfinished(sql, uploader());
    Stream.concat(
            Stream.of(falseStart).filter(Objects::nonNull),
            hasRoom(unfinished) ? Stream.empty() : unfinished.stream().filter(this::isAbandoned))
        .forEach(file -> StoredFiles.discard(sql, file));
    return new StoredFiles.Stored(
        UUID.randomUUID().toString(),
        name,
        sending.type(),
        sending.size(),
        0,
        uploader(),
        now,
        0,
        sending.request().admin() ? "" : allowed.columns().get(0).name());
  }

  /** Whether the first {@code count} bytes are those that the file already has there. */
  private boolean matches(StoredFiles.Stored file, long start, byte[] bytes, int count) {
    for (int done = 0; done < count; ) {
      ByteBuffer piece = FilePieces.read(sql, file.blob(), start + done);
      int length = Math.min(count - done, piece.remaining());
      if (length == 0
          || !piece.limit(piece.position() + length).equals(ByteBuffer.wrap(bytes, done, length))) {
        return false;
      }
      done += length;
    }
    return true;
  }

  /**
   * Lines that change no record. They wake the devices that read the scope, whose next cursor shows
   * if a restore loses the file.
   */
  private long announce(String name) {
    List<String> names = new ArrayList<>(List.of(name));
    if (Scope.isProfile(name)) {
      Presences.openOf(sql, List.of(name)).forEach(presence -> names.add(presence.scope()));
    }
    Scopes.lock(sql, names, FileStore.PATIENCE);
    String user = sending.request().admin() ? null : sending.request().user();
    return CommitLog.append(
            sql,
            now,
            Scopes.find(sql, names).values().stream()
                .map(
                    scope ->
                        new CommitLog.Line(scope.name(), scope.usn(), scope.usn(), user, 0, null))
                .toList())
        .stamp();
  }
}
