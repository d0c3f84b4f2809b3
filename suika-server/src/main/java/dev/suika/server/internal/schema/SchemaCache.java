package dev.suika.server.internal.schema;

import dev.suika.server.internal.store.sql.Database;
import dev.suika.server.internal.store.sql.Head;
import dev.suika.server.internal.store.sql.Sql;
import dev.suika.server.internal.store.tables.Schemas;

/** Keeps this node on the newest stored schema, whichever node stored it. */
public final class SchemaCache {
  private final Database database;
  private volatile ServedSchema last;

  public SchemaCache(Database database) {
    this.database = database;
    this.last = new ServedSchema(database.read(Schemas::all));
  }

  /** The newest that this node has seen. Another node may have stored a newer one. */
  public ServedSchema last() {
    return last;
  }

  public ServedSchema at(Head head) {
    ServedSchema known = last;
    return known.revision() == head.schemaRevision() ? known : database.read(this::in);
  }

  /** The schema of a transaction's snapshot. */
  public ServedSchema in(Sql sql) {
    ServedSchema known = last;
    if (known.revision() != sql.head().schemaRevision()) {
      known = new ServedSchema(Schemas.all(sql));
      last = known;
    }
    return known;
  }
}
