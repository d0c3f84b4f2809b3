package dev.suika.server.internal.http;

import dev.suika.server.internal.files.FileStore;
import dev.suika.server.internal.protocol.files.Transfer;
import dev.suika.server.internal.store.tables.StoredFiles;
import jakarta.servlet.http.HttpServletRequest;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

record ServletTransfer(HttpServletRequest request, Exchange exchange, FileStore files)
    implements Transfer {
  @Override
  public @Nullable String header(String name) {
    return request.getHeader(name);
  }

  @Override
  public long length() {
    return request.getContentLengthLong();
  }

  @Override
  public CompletableFuture<StoredFiles.Stored> receive(
      FileStore.Sending sending, long start, long end) {
    return FileUpload.receive(request, exchange, files, sending, start, end);
  }
}
