package dev.suika.server.internal.files;

import static java.util.Objects.requireNonNull;

import dev.suika.core.ErrorCode;
import dev.suika.core.SuikaException;
import dev.suika.core.internal.Column;
import dev.suika.core.internal.Text;
import dev.suika.server.Caller;
import dev.suika.server.internal.access.Permissions;
import dev.suika.server.internal.access.Roles;
import dev.suika.server.internal.access.Rulebook;
import dev.suika.server.internal.rules.Version;
import dev.suika.server.internal.schema.ServedSchema;
import dev.suika.server.internal.schema.SyncedTable;
import dev.suika.server.internal.store.rows.Entry;
import dev.suika.server.internal.store.rows.Ref;
import dev.suika.server.internal.store.rows.Scope;
import dev.suika.server.internal.store.sql.Sql;
import dev.suika.server.internal.store.tables.Entries;
import dev.suika.server.internal.store.tables.StoredFiles;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Someone's request for one file.
 *
 * @param caller whose private records are meant, and unless an admin, whose roles count
 */
public record FileRequest(Caller caller, String table, String id, String name) {
  /** A file that the request may have, the scope of its record, and the columns that it is for. */
  record Allowed(StoredFiles.Name name, String scope, List<Column> columns) {
    /** What a device has uploaded for one column is not the file of another that is read-only. */
    boolean takes(StoredFiles.Stored file) {
      return file.column().isEmpty()
          || columns.stream()
              .anyMatch(column -> !column.readOnly() || column.name().equals(file.column()));
    }
  }

  public String user() {
    return caller.user();
  }

  public boolean admin() {
    return caller.admin();
  }

  /** Answers alike for what is missing and what the user may not read. */
  Allowed allow(Sql sql, ServedSchema schema, boolean toWrite, long nowMillis) {
    String user = user();
    boolean admin = admin();
    SyncedTable synced = schema.table(table);
    Entry entry =
        synced == null || !(synced.isServed() || admin) || !Text.isId(id) || !Text.isId(name)
            ? null
            : Entries.current(sql, synced.ref(Scope.ofUser(user), id));
    Roles roles = new Roles(sql, user);
    Permissions permissions = admin ? Permissions.ofBackend(roles) : Permissions.ofUser(roles);
    List<Column> naming =
        synced == null || entry == null || !entry.isLive() || !permissions.canRead(entry.scope())
            ? List.of()
            : columnsNamingIt(synced, Entries.data(sql, entry));
    if (synced == null || entry == null || naming.isEmpty()) {
      throw new SuikaException(
          ErrorCode.NOT_FOUND,
          "there is no such record for this user, or none of its file columns holds this name");
    }
    String forbidden =
        toWrite
            ? new Rulebook(permissions, caller.claims(), nowMillis)
                .whyNotUpload(synced, entry, version(sql, schema, permissions, entry), naming)
            : null;
    if (forbidden != null) {
      throw new SuikaException(ErrorCode.FORBIDDEN, forbidden);
    }
    List<Column> readOnly = naming.stream().filter(Column::readOnly).toList();
    return new Allowed(
        new StoredFiles.Name(entry.ref(), name),
        entry.scope(),
        readOnly.isEmpty() ? naming : readOnly);
  }

  private Version version(Sql sql, ServedSchema schema, Permissions permissions, Entry live) {
    SyncedTable synced = requireNonNull(schema.table(live.ref().table()));
    return new Version(
        live.ref().id(),
        () -> synced.codec().decode(Entries.data(sql, live)),
        child -> {
          Ref ref = schema.parents(synced, child.values(), Scope.ofUser(user())).get(0);
          Entry parent = ref == null ? null : Entries.current(sql, ref);
          return parent != null && parent.isLive() && permissions.canRead(parent.scope())
              ? version(sql, schema, permissions, parent)
              : null;
        });
  }

  /** Whether the same user could go on with an upload that they began. */
  boolean couldFinish(Sql sql, ServedSchema schema, StoredFiles.Name other, long nowMillis) {
    try {
      return new FileRequest(caller, other.record().table(), other.record().id(), other.name())
          .allow(sql, schema, true, nowMillis)
          .name()
          .equals(other);
    } catch (SuikaException e) {
      if (e.code() != ErrorCode.NOT_FOUND && e.code() != ErrorCode.FORBIDDEN) {
        throw e;
      }
      return false;
    }
  }

  private List<Column> columnsNamingIt(SyncedTable synced, byte[] json) {
    @Nullable Object[] values = synced.codec().decode(json);
    return synced.definition().synced().stream()
        .filter(
            column ->
                column.file() && name.equals(values[synced.definition().position(column.name())]))
        .toList();
  }
}
