package dev.suika.server.internal.write.judge;

import dev.suika.server.internal.schema.SyncedTable;
import dev.suika.server.internal.store.rows.Ref;
import dev.suika.server.internal.write.change.Change;
import dev.suika.server.internal.write.change.Write;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * How a change differs from what is stored. It holds no record contents, but for its corrections.
 *
 * @param oldParents what the stored record names, with one place for each parent column
 * @param parents what the changed record names; empty if there is no such record
 * @param corrections by position, the values that are stored in place of those sent
 * @param altered whether a value that was sent will be stored differently
 * @param overruled whether one of those is read-only, or a parent that the record could not be
 *     given
 * @param overflows whether it has more unknown columns than a record keeps
 * @param ruleRefusal why its values are refused, by a column or by the app's rule
 */
public record Diff(
    Change change,
    boolean wasLive,
    List<@Nullable Ref> oldParents,
    List<@Nullable Ref> parents,
    Map<Integer, @Nullable Object> corrections,
    boolean sameValues,
    boolean altered,
    boolean overruled,
    boolean tooLarge,
    boolean overflows,
    @Nullable String ruleRefusal) {

  /** For a change whose values need no look, column by column. */
  static Diff plain(Change change, boolean wasLive, boolean sameValues) {
    return new Diff(
        change,
        wasLive,
        List.of(),
        List.of(),
        Map.of(),
        sameValues,
        change.isAltered(),
        false,
        change.isOversized(),
        false,
        null);
  }

  public Ref ref() {
    return change.ref();
  }

  public SyncedTable table() {
    return change.table();
  }

  /** The whole record as it is to be stored. */
  public @Nullable Object[] values(Write write, @Nullable Object @Nullable [] stored) {
    @Nullable Object[] values = write.merged(change, stored);
    corrections.forEach((position, value) -> values[position] = value);
    return values;
  }

  boolean changesParent(int column) {
    return !wasLive || !Objects.equals(parents.get(column), oldParents.get(column));
  }

  /** Adds the record and its parents. */
  public void addRefs(List<Ref> refs) {
    refs.add(ref());
    for (Ref parent : parents) {
      if (parent != null) {
        refs.add(parent);
      }
    }
  }

  boolean refillsAuto() {
    return corrections.keySet().stream()
        .anyMatch(i -> table().definition().synced().get(i).auto() != null);
  }
}
