package dev.suika.server.internal.pull;

import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * What a Watermelon pull asks for.
 *
 * @param newTables tables that a migration added to the app
 * @param newColumns by table, the positions of the columns that it added
 * @param limit the most changes in one answer, or 0 for no paging
 * @param lastPull the cursor as the device gave it, which a lost receipt does not replace
 * @param givesBack whether the device must learn what is news to it after a restore
 * @param restoredTo the last cursor of a backup, after which the device holds lost records; or 0
 */
public record Pull(
    String user,
    long cursor,
    @Nullable String device,
    Set<String> tables,
    Set<String> newTables,
    Map<String, Set<Integer>> newColumns,
    boolean createdAsUpdated,
    long limit,
    @Nullable Page page,
    long lastPull,
    boolean givesBack,
    long restoredTo,
    RolesWanted roles) {
  /** The shared scopes in which the device asks for its role. */
  public enum RolesWanted {
    NONE,
    CHANGED,
    ALL
  }

  /** The same request from the start of another cursor. */
  public Pull from(long other) {
    return new Pull(
        user,
        other,
        device,
        tables,
        newTables,
        newColumns,
        createdAsUpdated,
        limit,
        null,
        lastPull,
        givesBack,
        restoredTo,
        roles);
  }

  boolean asksForPages() {
    return limit > 0;
  }

  public boolean migrates() {
    return !newTables.isEmpty() || !newColumns.isEmpty();
  }
}
