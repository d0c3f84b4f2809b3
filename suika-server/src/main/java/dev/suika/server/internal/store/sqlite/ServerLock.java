package dev.suika.server.internal.store.sqlite;

import dev.suika.core.ErrorCode;
import dev.suika.core.SuikaException;
import dev.suika.core.internal.LockFile;
import java.io.IOException;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;

/** Keeps a second server off a SQLite file. */
final class ServerLock {
  private ServerLock() {}

  static LockFile take(Path database) {
    Path folder = database.toAbsolutePath().getParent();
    if (folder == null || Files.isDirectory(database)) {
      throw refusal(database, "this is a folder; name a file in it");
    }
    if (!Files.isDirectory(folder)) {
      throw refusal(
          database, "the folder " + folder + " does not exist; create it or choose another");
    }
    try {
      Path real =
          Files.exists(database)
              ? database.toRealPath()
              : folder.toRealPath().resolve(database.getFileName());
      LockFile lock = LockFile.tryTake(real);
      if (lock == null) {
        throw refusal(
            database,
            "another Suika server is using it; stop that one, or use PostgreSQL for several nodes");
      }
      return lock;
    } catch (IOException e) {
      String reason =
          e instanceof FileSystemException failure && failure.getReason() != null
              ? " (" + failure.getReason() + ")"
              : "";
      throw new SuikaException(
          ErrorCode.STORAGE,
          database + ": cannot write in the folder " + folder + reason + "; choose another",
          e);
    }
  }

  /** Keeps servers off a file that is to be read whole. Null if none has ever served it here. */
  static @Nullable LockFile takeIfKnown(Path database) {
    try {
      Path real = database.toRealPath();
      if (!Files.isWritable(LockFile.beside(real))) {
        return null;
      }
      LockFile lock = LockFile.tryTake(real);
      if (lock == null) {
        throw refusal(
            database,
            "it is being served, and later writes would stay behind; stop the server first");
      }
      return lock;
    } catch (IOException e) {
      throw new SuikaException(
          ErrorCode.STORAGE, database + ": cannot be locked: " + e.getMessage(), e);
    }
  }

  private static SuikaException refusal(Path database, String why) {
    return new SuikaException(ErrorCode.STORAGE, database + ": " + why);
  }
}
