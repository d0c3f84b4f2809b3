package dev.suika.client.internal.database.state;

import dev.suika.client.Protocol;
import dev.suika.client.internal.database.driver.Connections;
import dev.suika.client.internal.sql.Sql;
import dev.suika.client.internal.util.Ids;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** The table {@code __suika_state}: the single values that a database keeps between syncs. */
public final class SyncState {
  private static final String REWOUND_TO = "rewound to in ";
  private static final String GAINED = "gained ";
  private static final String TO_COMPARE = "compare ";

  private final Connections connections;
  private volatile String device = Ids.random();

  public SyncState(Connections connections) {
    this.connections = connections;
  }

  /** The server's cursor at the last pull, or 0 if the database has never heard from a server. */
  public long cursor() {
    return number("cursor");
  }

  public void setCursor(long cursor) {
    set("cursor", cursor);
  }

  /** The latest cursor in any answer. By it, a restored server sees that it has lost something. */
  public @Nullable Long since() {
    return get("since") instanceof Long since ? since : null;
  }

  public void setSince(@Nullable Long since) {
    set("since", since);
  }

  /** The cursor of a USN state up to which every scope has been read, if there is one. */
  public @Nullable Long caughtUp() {
    return get("caught up") instanceof Long cursor ? cursor : null;
  }

  public void setCaughtUp(@Nullable Long cursor) {
    set("caught up", cursor);
  }

  /** The schema version of the last pull, or 0. */
  public long syncedVersion() {
    return number("synced_version");
  }

  public void setSyncedVersion(long version) {
    set("synced_version", version);
  }

  public @Nullable String user() {
    return text("user");
  }

  /** Whether the app named that user itself, and it was not merely read from a token. */
  public boolean isUserNamed() {
    return get("user named") != null;
  }

  public void setUser(String user, boolean named) {
    set("user", user);
    setFlag("user named", named);
  }

  /** The {@code sub} of the first token, which need not be the name that the app gave. */
  public @Nullable String subject() {
    return text("subject");
  }

  public void setSubject(@Nullable String subject) {
    set("subject", subject);
  }

  /**
   * Whether a whole pull has ever been stored. 1 is the cursor of a first sync that has more pages.
   */
  public boolean hasPulled() {
    return syncedVersion() > 0 && cursor() > 1;
  }

  /** Whether the backend has ever answered a push as only Suika does. */
  public boolean expectsReceipts() {
    return get("receipts") != null;
  }

  public void expectReceipts() {
    setFlag("receipts", true);
  }

  /**
   * What the database has gained since the last whole pull, each as {@code table} or {@code
   * table.column}.
   */
  public Set<String> gained() {
    return flagsAfter(GAINED);
  }

  public void addGained(String what) {
    setFlag(GAINED + what, true);
  }

  /** The tables that may hold edits which no trigger saw. */
  public Set<String> toCompare() {
    return flagsAfter(TO_COMPARE);
  }

  public void addToCompare(String table) {
    setFlag(TO_COMPARE + table, true);
  }

  /** A whole pull has dealt with these. */
  public void clear(Set<String> gained, Set<String> compared) {
    gained.forEach(what -> setFlag(GAINED + what, false));
    compared.forEach(table -> setFlag(TO_COMPARE + table, false));
  }

  private Set<String> flagsAfter(String start) {
    return connections
        .query("select name from __suika_state where name glob ?", start + "*")
        .stream()
        .map(row -> Sql.text(row, "name").substring(start.length()))
        .collect(Collectors.toSet());
  }

  /** It is never stored: a copy of the database would then be denied the pushes of the original. */
  public String device() {
    return device;
  }

  public void renewDevice() {
    device = Ids.random();
  }

  /** A number that no item of destroyed work has had. */
  public long nextItem() {
    long next = number("last item") + 1;
    set("last item", next);
    return next;
  }

  /** The name of a {@link Protocol}, or null before the first sync. */
  public @Nullable String protocol() {
    return text("protocol");
  }

  public void setProtocol(Protocol protocol) {
    set("protocol", protocol.name());
  }

  /** Whether the next Watermelon pull must read every record again. */
  public boolean mustReread() {
    return get("reread") != null;
  }

  public void setMustReread(boolean reread) {
    setFlag("reread", reread);
  }

  /** The USN at which the backup of the last restore had a scope, or 0. */
  public long rewoundTo(String scope) {
    return number(REWOUND_TO + scope);
  }

  public void setRewoundTo(Map<String, Long> usns) {
    connections.execute("delete from __suika_state where name glob ?", REWOUND_TO + "*");
    usns.forEach((scope, usn) -> set(REWOUND_TO + scope, usn));
  }

  public long format() {
    return number("format");
  }

  public void setFormat(long format) {
    set("format", format);
  }

  public @Nullable String schemaJson() {
    return text("schema");
  }

  public void setSchemaJson(String json) {
    set("schema", json);
  }

  /** The triggers track nothing while this is set. */
  public void setUntracked(boolean untracked) {
    setFlag("untracked", untracked);
  }

  /** Keeps only what describes the database itself. */
  public void reset() {
    connections.execute("delete from __suika_state where name not in ('format', 'schema')");
  }

  @Nullable Object get(String name) {
    Map<String, @Nullable Object> row =
        connections.first("select value from __suika_state where name = ?", name);
    return row == null ? null : row.get("value");
  }

  long number(String name) {
    return get(name) instanceof Long number ? number : 0;
  }

  @Nullable String text(String name) {
    Object value = get(name);
    return value == null ? null : value.toString();
  }

  void setFlag(String name, boolean on) {
    set(name, on ? 1L : null);
  }

  void set(String name, @Nullable Object value) {
    if (value == null) {
      connections.execute("delete from __suika_state where name = ?", name);
    } else {
      connections.execute("insert or replace into __suika_state values (?, ?)", name, value);
    }
  }

  /** The last cursor of the backup that the server was last seen to be restored from. */
  public @Nullable Long restoredTo() {
    return get("restored to") instanceof Long cursor ? cursor : null;
  }

  public void setRestoredTo(@Nullable Long cursor) {
    set("restored to", cursor);
  }
}
