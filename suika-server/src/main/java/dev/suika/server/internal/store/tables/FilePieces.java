package dev.suika.server.internal.store.tables;

import dev.suika.server.internal.store.sql.Sql;
import java.nio.ByteBuffer;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.Arrays;
import java.util.List;

/**
 * The bytes of files. Nothing else knows where they are kept, so an object store would take the
 * place of this class.
 */
public final class FilePieces {
  /** What a download holds in memory. */
  private static final int PIECE_BYTES = 128 << 10;

  private static final int DELETED_AT_ONCE = 32;

  @SuppressWarnings("ArrayRecordComponent") // Never compared.
  private record Piece(String blob, long start, byte[] bytes) {}

  private FilePieces() {}

  /** Adds the bytes from {@code offset} on at a blob's end, which is {@code start}. */
  public static void append(Sql sql, String blob, long start, byte[] bytes, int offset) {
    for (int from = offset; from < bytes.length; from += PIECE_BYTES) {
      insert(
          sql,
          new Piece(
              blob,
              start + from - offset,
              Arrays.copyOfRange(bytes, from, Math.min(bytes.length, from + PIECE_BYTES))));
    }
  }

  private static void insert(Sql sql, Piece piece) {
    sql.update(
        "insert into suika_file_pieces (blob, start, bytes) values (?, ?, ?)",
        piece.blob(),
        piece.start(),
        piece.bytes());
  }

  /** Some of a blob's bytes from a position on; none if it has none there. */
  public static ByteBuffer read(Sql sql, String blob, long position) {
    Piece piece =
        sql.first(
            "select blob, start, bytes from suika_file_pieces where blob = ? and start = (select max(start) from suika_file_pieces where blob = ? and start <= ?)",
            FilePieces::piece,
            blob,
            blob,
            position);
    return piece == null
        ? ByteBuffer.allocate(0)
        : ByteBuffer.wrap(piece.bytes())
            .position((int) Math.min(piece.bytes().length, position - piece.start()));
  }

  /** Says whether there were any. */
  public static boolean deleteSome(Sql sql, String blob) {
    return sql.update(
            "delete from suika_file_pieces where blob = ? and start in (select start from suika_file_pieces where blob = ? order by start desc limit ?)",
            blob,
            blob,
            DELETED_AT_ONCE)
        > 0;
  }

  public static void copyAll(Sql source, Sql target) {
    String next =
        "select blob, start, bytes from suika_file_pieces where (blob, start) > (?, ?) order by blob, start limit "
            + DELETED_AT_ONCE;
    for (List<Piece> some = source.list(next, FilePieces::piece, "", 0L); !some.isEmpty(); ) {
      some.forEach(piece -> insert(target, piece));
      Piece last = some.get(some.size() - 1);
      some = source.list(next, FilePieces::piece, last.blob(), last.start());
    }
  }

  private static Piece piece(ResultSet row) throws SQLException {
    return new Piece(row.getString(1), row.getLong(2), row.getBytes(3));
  }
}
