package dev.suika.server.internal.files;

import dev.suika.core.ErrorCode;
import dev.suika.core.SuikaException;
import dev.suika.core.internal.Column;
import dev.suika.core.internal.SchemaWriter;
import dev.suika.core.internal.Text;
import dev.suika.server.internal.feed.Visibility;
import dev.suika.server.internal.schema.ServedSchema;
import dev.suika.server.internal.schema.SyncedTable;
import dev.suika.server.internal.store.Entries;
import dev.suika.server.internal.store.Entry;
import dev.suika.server.internal.store.Role;
import dev.suika.server.internal.store.Scope;
import dev.suika.server.internal.store.Sql;
import dev.suika.server.internal.store.StoredFiles;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Someone's request for one file.
 *
 * @param user whose private records are meant, and unless {@code admin}, whose roles count
 */
public record FileRequest(String user, boolean admin, String table, String id, String name) {
  /** A file that the request may have, and the scope of its record. */
  record Allowed(StoredFiles.Name name, String scope) {}

  /** Answers alike for what is missing and what the user may not read. */
  Allowed allow(Sql sql, ServedSchema schema, boolean toWrite) {
    SyncedTable synced = schema.table(table);
    Entry entry =
        synced == null || !Text.isId(id) || !Text.isId(name)
            ? null
            : Entries.current(sql, synced.ref(Scope.ofUser(user), id));
    Role role =
        entry == null || !entry.isLive()
            ? Role.NONE
            : admin ? Role.OWNER : Visibility.now(sql, user).role(entry.scope());
    List<Column> naming =
        synced == null || entry == null || role == Role.NONE
            ? List.of()
            : columnsNamingIt(synced, Entries.data(sql, entry));
    if (synced == null || entry == null || naming.isEmpty()) {
      throw new SuikaException(
          ErrorCode.NOT_FOUND,
          "there is no such record for this user, or none of its file columns holds this name");
    }
    if (toWrite && !role.atLeast(synced.roleToWrite())) {
      throw new SuikaException(
          ErrorCode.FORBIDDEN,
          "a file of "
              + entry.ref()
              + " needs the role "
              + SchemaWriter.lowerCase(synced.roleToWrite()));
    }
    if (toWrite && !admin && naming.stream().allMatch(Column::readOnly)) {
      throw new SuikaException(
          ErrorCode.FORBIDDEN,
          "the column "
              + naming.get(0).name()
              + " is read-only, so only the backend uploads its file");
    }
    return new Allowed(new StoredFiles.Name(entry.ref(), name), entry.scope());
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
