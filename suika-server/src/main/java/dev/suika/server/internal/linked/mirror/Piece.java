package dev.suika.server.internal.linked.mirror;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.core.JsonParser;
import dev.suika.core.internal.Json;
import dev.suika.server.internal.linked.catalog.AppSession;
import dev.suika.server.internal.linked.catalog.Binding;
import dev.suika.server.internal.linked.catalog.Bindings;
import dev.suika.server.internal.linked.state.RowKey;
import dev.suika.server.internal.store.sql.Sql;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** One run of the {@link PieceQuery}, whose rows it hands to a mirror in blocks. */
final class Piece {
  private static final int FETCHED_RESULTS = 1000;
  private static final int MAX_BLOCK_BYTES = 4 << 20;

  @SuppressWarnings("ArrayRecordComponent") // Never compared.
  private record Result(int kind, String text, boolean isLast, byte @Nullable [] slice) {}

  private final List<Binding> read;
  private final Mirror mirror;
  private final List<String> otherTables = new ArrayList<>();
  private final List<String> wholeTables = new ArrayList<>();
  private final List<Row> block = new ArrayList<>();
  private final ByteArrayOutputStream slices = new ByteArrayOutputStream();
  private int blockKind;
  private long blockBytes;
  private long rows;
  private boolean more;

  private Piece(List<Binding> read, Mirror mirror) {
    this.read = read;
    this.mirror = mirror;
  }

  /**
   * Reads only the tables that are {@code expected}, and adds to those if it must. Naming all would
   * lock and plan all.
   */
  static Piece take(
      Sql sql, Bindings bindings, Set<String> expected, int maxRecordBytes, Mirror mirror) {
    while (true) {
      Piece piece =
          new Piece(
              bindings.active().stream().filter(each -> expected.contains(each.name())).toList(),
              mirror);
      boolean[] yielding = {true};
      sql.script(AppSession.YIELD);
      sql.forEach(
          PieceQuery.of(bindings.activeNames(), piece.read, maxRecordBytes),
          FETCHED_RESULTS,
          row -> new Result(row.getInt(1), row.getString(2), row.getBoolean(3), row.getBytes(4)),
          result -> {
            // The statement has run whole by its first result.
            if (yielding[0]) {
              sql.script(AppSession.STOP_YIELDING);
              yielding[0] = false;
            }
            piece.add(result);
          });
      if (yielding[0]) {
        sql.script(AppSession.STOP_YIELDING);
      }
      piece.flush();
      if (piece.otherTables.isEmpty()) {
        return piece;
      }
      expected.addAll(piece.otherTables);
    }
  }

  private void add(Result result) {
    switch (result.kind()) {
      case PieceQuery.OTHER_TABLE -> otherTables.add(result.text());
      case PieceQuery.MORE -> {
        more = true;
        mirror.expectMore();
      }
      case PieceQuery.WHOLE_TABLE -> wholeTables.add(result.text());
      case PieceQuery.NEW_KEY -> changeKey(result.text(), requireNonNull(result.slice()));
      default -> addSlice(result);
    }
  }

  private void changeKey(String table, byte[] json) {
    try (JsonParser in = Json.FACTORY.createParser(json)) {
      in.nextToken();
      mirror.changeKey(
          new RowKey(table, in.nextTextValue()), new RowKey(table, in.nextTextValue()));
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private void addSlice(Result result) {
    byte[] json = result.slice();
    if (json != null && (!result.isLast() || slices.size() > 0)) {
      slices.writeBytes(json);
      if (!result.isLast()) {
        return;
      }
      json = slices.toByteArray();
      slices.reset();
    }
    if (result.kind() != blockKind) {
      flush();
      blockKind = result.kind();
    }
    Binding binding = read.get(blockKind);
    block.add(Row.parse(new RowKey(binding.name(), result.text()), json, binding.fields().size()));
    blockBytes += json == null ? 0 : json.length;
    if (block.size() == Mirror.BLOCK_ROWS || blockBytes > MAX_BLOCK_BYTES) {
      flush();
    }
  }

  private void flush() {
    if (!block.isEmpty()) {
      mirror.follow(read.get(blockKind), block);
    }
    rows += block.size();
    block.clear();
    blockBytes = 0;
  }

  long rows() {
    return rows;
  }

  /** Whether the queue may have had more than this. */
  boolean leftMore() {
    return more;
  }

  /** Those whose rows are all to be compared with the store. */
  List<String> wholeTables() {
    return wholeTables;
  }
}
