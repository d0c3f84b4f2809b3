package dev.suika.server.internal.browse;

import dev.suika.server.internal.store.sql.Sql;
import java.util.function.Function;

/** Runs work on a snapshot of its own. */
public interface Reads {
  <T> T read(Function<Sql, T> work);
}
