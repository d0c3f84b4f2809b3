package dev.suika.server.internal.store.tables;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.suika.server.internal.store.sql.Sql;
import dev.suika.server.internal.util.Digest;
import java.util.HexFormat;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * What is left of erased users: a line of the commit log, whose scope is named by a hash. No purge
 * drops it.
 */
public final class Erasures {
  static final String PREFIX = "erased:";

  private Erasures() {}

  /** SHA-256 of the name's UTF-8, in hex, so that a backend can work it out too. */
  public static String hash(String user) {
    return HexFormat.of().formatHex(Digest.sha256().digest(user.getBytes(UTF_8)));
  }

  /** What stands for the user from then on. */
  public static String nameOf(String user) {
    return PREFIX + hash(user);
  }

  /** Null unless this is the scope of such a line. */
  public static @Nullable String hashIn(String scope) {
    return scope.startsWith(PREFIX) ? scope.substring(PREFIX.length()) : null;
  }

  /** The stamp of a user's last erasure, or 0. */
  public static long stampOf(Sql sql, String user) {
    return sql.head().erasedStamp() == 0 ? 0 : CommitLog.lastStamp(sql, nameOf(user));
  }

  public static void log(Sql sql, String user, long now) {
    CommitLog.append(sql, now, List.of(new CommitLog.Line(nameOf(user), 0, 0, null, 0, null)));
    sql.update("update suika_store set erased_stamp = stamp");
    sql.rememberHead(null);
  }
}
