package dev.suika.server.internal.protocol.files;

import dev.suika.server.internal.files.FileStore;
import dev.suika.server.internal.store.tables.StoredFiles;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/** A request about a file. Unlike other requests, it is served before its body has arrived. */
public interface Transfer {
  @Nullable String header(String name);

  /** Of the body, or -1 if that is not known. */
  long length();

  /**
   * Stores the body as it arrives. {@code end} is where it ends in the file, or {@link
   * StoredFiles#UNKNOWN_SIZE}.
   */
  CompletableFuture<StoredFiles.Stored> receive(FileStore.Sending sending, long start, long end);
}
