package dev.suika.client;

import dev.suika.client.internal.files.Transfers;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Path;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The files that records name in their file columns. Copies are kept in a folder beside the
 * database, for as long as their record names them.
 */
public final class Attachments {
  private final Transfers transfers;

  Attachments(Transfers transfers) {
    this.transfers = transfers;
  }

  /**
   * Copies the bytes, puts a new name for them in a record's file column, and returns that. It
   * needs no network. The file is uploaded in the background, once a sync has sent the record.
   *
   * @param type a media type, such as {@code image/jpeg}
   */
  public String attach(String table, String id, String column, InputStream bytes, String type)
      throws IOException {
    return transfers.copies().attach(table, id, column, bytes, type);
  }

  /**
   * Returns the device's copy of the file that a column names, or null if it has none. Do not
   * change it. For a record that is gone, it is the one in {@link SuikaDatabase#destroyed}.
   */
  public @Nullable Path find(String table, String id, String column) {
    return transfers.copies().find(table, id, column);
  }

  /** Returns the file that an item of destroyed work has in a column, or null if it has none. */
  public @Nullable Path find(DestroyedWork item, String column) {
    return transfers.copies().find(item, column);
  }

  /**
   * As {@link #find(String, String, String)}, but downloads a missing file on this thread, from
   * where an earlier try stopped. Null means that the column names none. It throws {@link
   * dev.suika.core.ErrorCode#NOT_UPLOADED} while the device that attached the file has yet to
   * upload it.
   */
  public @Nullable Path open(String table, String id, String column) {
    return transfers.open(table, id, column);
  }

  /**
   * Uploads what is due on this thread, for a worker that must not end before, and returns what is
   * still {@link #unsent}. It tries refused files again, and throws if the server is out of reach.
   */
  public List<HeldChange> upload() {
    transfers.uploadNow();
    return unsent();
  }

  /**
   * Returns a line for each file that is not uploaded: its record, and the server's refusal or else
   * {@code NOT_UPLOADED}.
   */
  public List<HeldChange> unsent() {
    return transfers.copies().unsent();
  }
}
