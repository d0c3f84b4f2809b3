package dev.suika.client.internal.database.tracking;

import dev.suika.client.internal.database.driver.Connections;
import dev.suika.client.internal.database.state.SyncState;
import dev.suika.client.internal.database.tables.LocalTable;
import dev.suika.client.internal.sql.Sql;
import dev.suika.core.SuikaException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** The part of a transaction in which Suika itself writes. No other connection ever sees it. */
public final class Untracked {
  private final Connections connections;
  private final SyncState state;
  private final AppTriggers appTriggers;
  private final Map<LocalTable, List<String>> suspended = new HashMap<>();
  private boolean active;
  private @Nullable Runnable restoreAppTriggers;
  private Runnable beforeAppWrite = () -> {};

  public Untracked(Connections connections, SyncState state, AppTriggers appTriggers) {
    this.connections = connections;
    this.state = state;
    this.appTriggers = appTriggers;
  }

  /** A rollback has undone whatever the last transaction left. */
  public void forget() {
    active = false;
    suspended.clear();
    restoreAppTriggers = null;
    beforeAppWrite = () -> {};
  }

  public <T> T run(Supplier<T> work) {
    if (active) {
      return work.get();
    }
    begin();
    T result;
    try {
      result = work.get();
    } catch (RuntimeException e) {
      // Outside a transaction of the app's, the rollback would do this too.
      try {
        end();
      } catch (SuikaException again) {
        e.addSuppressed(again);
      }
      throw e;
    } finally {
      beforeAppWrite = () -> {};
    }
    end();
    return result;
  }

  /**
   * For the app's writes. Those from a callback in the middle of a pull are tracked like any other.
   */
  public <T> T tracking(Supplier<T> work) {
    if (!active) {
      return work.get();
    }
    beforeAppWrite.run();
    end();
    try {
      return work.get();
    } finally {
      begin();
    }
  }

  public void beforeAppWrite(Runnable storeWhatIsPending) {
    beforeAppWrite = storeWhatIsPending;
  }

  private void begin() {
    state.setUntracked(true);
    appTriggers.forget();
    active = true;
  }

  /** Not before a row is written, since every connection must then read the schema again. */
  public void restrainAppTriggers() {
    if (active && restoreAppTriggers == null) {
      restoreAppTriggers = appTriggers.restrainForRemoteChanges();
    }
  }

  private void end() {
    Runnable restore = restoreAppTriggers == null ? () -> {} : restoreAppTriggers;
    active = false;
    List<List<String>> definitions = new ArrayList<>(suspended.values());
    restoreAppTriggers = null;
    suspended.clear();
    definitions.forEach(triggers -> triggers.forEach(sql -> connections.execute(sql)));
    restore.run();
    state.setUntracked(false);
  }

  /**
   * Drops those of Suika's triggers that a statement of many rows would fire, until the end. Even
   * when they do nothing, they make SQLite copy each page that it changes, which doubles its time.
   */
  public void suspendTriggers(LocalTable table) {
    if (suspended.containsKey(table)) {
      return;
    }
    List<String> definitions = new ArrayList<>();
    suspended.put(table, definitions);
    Object[] names = Triggers.firedInBulk(table.definition());
    for (Map<String, @Nullable Object> trigger :
        connections.query(
            "select name, sql from sqlite_master where type = 'trigger' and name in ("
                + Sql.repeat("?", names.length)
                + ")",
            names)) {
      connections.execute("drop trigger " + Sql.quote(Sql.text(trigger, "name")));
      definitions.add(Sql.text(trigger, "sql"));
    }
    connections.execute(Triggers.countChange(table.definition()));
  }
}
