package dev.suika.client.internal.files;

import dev.suika.client.DestroyedWork;
import dev.suika.client.HeldChange;
import dev.suika.client.internal.database.LocalDatabase;
import dev.suika.client.internal.database.app.RecordWriter;
import dev.suika.client.internal.database.state.FileRows;
import dev.suika.client.internal.database.tables.LocalRow;
import dev.suika.core.ErrorCode;
import dev.suika.core.SuikaException;
import dev.suika.core.internal.Column;
import dev.suika.core.internal.Text;
import java.io.File;
import java.io.FileInputStream;
import java.io.FileNotFoundException;
import java.io.IOException;
import java.io.InputStream;
import java.io.RandomAccessFile;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Collections;
import java.util.List;
import java.util.Set;
import java.util.UUID;
import java.util.concurrent.TimeUnit;
import java.util.function.LongConsumer;
import java.util.stream.Collectors;
import okio.ByteString;
import org.jspecify.annotations.Nullable;

/** The folder beside the database, in step with {@link FileRows}. */
public final class Copies {
  private static final int BUFFER_BYTES = 64 << 10;
  private static final long STRAY_MILLIS = TimeUnit.DAYS.toMillis(1);

  private final LocalDatabase database;
  private final Path folder;

  Copies(LocalDatabase database) {
    this.database = database;
    this.folder = database.path().resolveSibling(database.path().getFileName() + "-files");
  }

  /**
   * Named by a hash, since ids may differ only in case and a file system may not tell those apart.
   */
  Path pathOf(FileRows.Copy copy) {
    return folder.resolve(
        ByteString.encodeUtf8(copy.table() + "/" + copy.id() + "/" + copy.name())
            .sha256()
            .hex()
            .substring(0, 32));
  }

  /**
   * Writes bytes into a copy from an offset on, durably. {@code advanced} is told how far it has
   * come. Two clients that download one file thus write the same bytes to the same places.
   */
  void write(FileRows.Copy copy, long from, InputStream bytes, LongConsumer advanced)
      throws IOException {
    Files.createDirectories(folder);
    try (RandomAccessFile out = new RandomAccessFile(pathOf(copy).toFile(), "rw")) {
      byte[] buffer = new byte[BUFFER_BYTES];
      out.seek(from);
      for (int count = bytes.read(buffer); count >= 0; count = bytes.read(buffer)) {
        out.write(buffer, 0, count);
        advanced.accept(out.getFilePointer());
      }
      out.getFD().sync();
    }
  }

  /**
   * The server keeps a file for each record that names it. So a record that took a name from
   * another gets a copy of its own to upload, if the device has the bytes.
   */
  public void addForCopiedNames() {
    for (FileRows.Copy needed : database.files().copiedNames()) {
      for (FileRows.Copy source : database.files().named(needed.name())) {
        try (InputStream bytes = new FileInputStream(pathOf(source).toFile())) {
          write(needed, 0, bytes, size -> {});
          database.files().add(needed);
          break;
        } catch (FileNotFoundException e) {
          // Its bytes are gone. Another record may have them.
        } catch (IOException e) {
          throw new SuikaException(
              ErrorCode.STORAGE, "a file could not be copied: " + e.getMessage(), e);
        }
      }
    }
    database
        .files()
        .namedAgain()
        .forEach(copy -> database.files().update(copy.in(FileRows.State.UNSENT)));
  }

  public String attach(String table, String id, String column, InputStream bytes, String type)
      throws IOException {
    nameIn(table, id, column);
    if (id.equals(".") || id.equals("..")) {
      throw new SuikaException(
          ErrorCode.BAD_REQUEST,
          "a URL cannot hold the id " + Text.quote(id) + ", so its record can have no file");
    }
    if (!Text.isMediaType(type)) {
      throw new SuikaException(
          ErrorCode.BAD_REQUEST, Text.quote(type) + " is no media type, such as image/jpeg");
    }
    FileRows.Copy copy =
        new FileRows.Copy(
            table, id, UUID.randomUUID().toString(), type, FileRows.State.UNSENT, null);
    try {
      write(copy, 0, bytes, size -> {});
      return database.appWrite(
          () -> {
            if (!RecordWriter.update(
                database,
                database.table(table),
                id,
                Collections.singletonMap(column, copy.name()))) {
              throw missing(table, id);
            }
            database.files().add(copy);
            return copy.name();
          });
    } catch (IOException | RuntimeException e) {
      Files.deleteIfExists(pathOf(copy));
      throw e;
    }
  }

  private static SuikaException missing(String table, String id) {
    return new SuikaException(ErrorCode.NOT_FOUND, "there is no record " + table + "/" + id);
  }

  /** Null if the column names no file. */
  @Nullable String nameIn(String table, String id, String column) {
    Column found = database.table(table).definition().column(column);
    if (found == null || !found.file()) {
      throw new SuikaException(
          ErrorCode.BAD_REQUEST, table + " has no file column " + Text.quote(column));
    }
    LocalRow row = database.table(table).row(id);
    if (row == null) {
      throw missing(table, id);
    }
    return row.raw(found) instanceof String name && !name.isEmpty() ? name : null;
  }

  /** For a record that is gone, it looks in the list of destroyed work. */
  public @Nullable Path find(String table, String id, String column) {
    DestroyedWork item =
        database.table(table).row(id) == null
            ? database.destroyed().withFile(table, id, column)
            : null;
    if (item != null) {
      return find(item, column);
    }
    String name = nameIn(table, id, column);
    if (name != null && whole(table, id, name) == null && !database.files().named(name).isEmpty()) {
      addForCopiedNames();
    }
    return whole(table, id, name);
  }

  public @Nullable Path find(DestroyedWork item, String column) {
    return whole(item.table(), item.id(), item.files().get(column));
  }

  private @Nullable Path whole(String table, String id, @Nullable String name) {
    FileRows.Copy copy = name == null ? null : database.files().find(table, id, name);
    return copy != null && copy.state() != FileRows.State.PARTIAL && Files.exists(pathOf(copy))
        ? pathOf(copy)
        : null;
  }

  public List<HeldChange> unsent() {
    return database.files().in(FileRows.State.UNSENT).stream()
        .map(
            copy ->
                copy.refusal() != null
                    ? copy.refusal()
                    : new HeldChange(
                        copy.table(),
                        copy.id(),
                        ErrorCode.NOT_UPLOADED,
                        "its file " + copy.name() + " is not uploaded yet",
                        null))
        .collect(Collectors.toList());
  }

  void removeUnnamed() throws IOException {
    addForCopiedNames();
    if (!database.files().unnamed().isEmpty()) {
      for (FileRows.Copy copy : database.transaction(this::forgetUnnamed)) {
        Files.deleteIfExists(pathOf(copy));
      }
    }
  }

  private List<FileRows.Copy> forgetUnnamed() {
    List<FileRows.Copy> unnamed = database.files().unnamed();
    // One may have been named since it was last looked for.
    Set<String> needed =
        database.files().copiedNames().stream()
            .map(FileRows.Copy::name)
            .collect(Collectors.toSet());
    unnamed.removeIf(copy -> needed.contains(copy.name()) && Files.exists(pathOf(copy)));
    unnamed.forEach(database.files()::remove);
    return unnamed;
  }

  /**
   * Removes what has no row: all of it, or what a crash or a rollback left long enough ago that
   * nobody is still attaching it.
   */
  void removeStrays(boolean all) throws IOException {
    File[] present = folder.toFile().listFiles();
    if (present == null) {
      return;
    }
    Set<Path> known = database.files().all().stream().map(this::pathOf).collect(Collectors.toSet());
    for (File each : present) {
      if (!known.contains(each.toPath())
          && (all || System.currentTimeMillis() - each.lastModified() > STRAY_MILLIS)) {
        Files.deleteIfExists(each.toPath());
      }
    }
  }
}
