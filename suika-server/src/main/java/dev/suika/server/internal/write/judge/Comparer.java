package dev.suika.server.internal.write.judge;

import static java.util.Objects.requireNonNull;

import dev.suika.core.ErrorCode;
import dev.suika.core.SuikaException;
import dev.suika.core.internal.Column;
import dev.suika.core.internal.Table;
import dev.suika.core.internal.Text;
import dev.suika.server.WriteRule;
import dev.suika.server.internal.access.Roles;
import dev.suika.server.internal.schema.SyncedTable;
import dev.suika.server.internal.store.rows.Entry;
import dev.suika.server.internal.store.rows.Ref;
import dev.suika.server.internal.transaction.TransactionCache;
import dev.suika.server.internal.transaction.UniqueNames;
import dev.suika.server.internal.write.change.AsideMerge;
import dev.suika.server.internal.write.change.Change;
import dev.suika.server.internal.write.change.Write;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Compares each change with what is stored, and shows it to the app's rule. */
public final class Comparer {

  private final Write write;
  private final TransactionCache cache;
  private final Roles roles;
  private final @Nullable WriteRule rule;

  public Comparer(Write write, TransactionCache cache, Roles roles, @Nullable WriteRule rule) {
    this.write = write;
    this.cache = cache;
    this.roles = roles;
    this.rule = write.author().obeysWriteRule() ? rule : null;
  }

  /** Returns parents before their children, wherever a scope depends on it. */
  public List<Diff> compare() {
    List<Change> changes = new ArrayList<>(write.changes());
    changes.sort(Comparator.comparingInt(change -> change.table().depth()));
    List<Diff> diffs = new ArrayList<>(changes.size());
    for (Change change : cache.loading(changes, (each, refs) -> refs.add(each.ref()))) {
      diffs.add(compare(change, cache.live(change.ref())));
    }
    return diffs;
  }

  private Diff compare(Change change, @Nullable Entry live) {
    SyncedTable table = change.table();
    if (change.isOversized() || (live == null && change.isDelete())) {
      return Diff.plain(change, live != null, false);
    }
    if (change.hasAllColumns()
        && !change.isDelete()
        && !change.hasUnlisted()
        && !change.hasExtras()
        && (live == null || live.inlineAside() == null)
        && !table.hasKeys()
        && !table.hasReadOnly()
        && !table.hasAuto()
        && rule == null) {
      return Diff.plain(
          change,
          live != null,
          live != null
              && live.size() == change.size()
              && Arrays.equals(cache.data(live), write.json(change)));
    }
    @Nullable Object[] stored = live == null ? null : cache.values(table, live);
    @Nullable Object[] values = change.isDelete() ? null : write.merged(change, stored);
    Map<Integer, @Nullable Object> corrections = new HashMap<>();
    boolean overruled =
        values != null
            && table.hasReadOnly()
            && write.author().isSanitized()
            && resetReadOnly(table, values, stored, corrections);
    String refusal = overruled ? whyNotOverrule(change, stored, corrections.keySet()) : null;
    if (values != null && change.hasUnlisted()) {
      replaceUnlisted(change, values, stored, corrections);
    }
    if (values != null && table.hasAuto() && refusal == null) {
      refusal =
          new AutoColumns(write.author(), cache.nowMillis(), values, corrections)
              .fill(table.definition().synced(), stored);
    }
    refusal =
        refusal != null
                || rule == null
                || changesNothing(change, live, stored, values, corrections.keySet())
                || (live != null && !roles.canRead(live.scope()))
            ? refusal
            : ask(rule, change, stored, values, corrections);
    return diff(change, live, stored, values, corrections, overruled, refusal);
  }

  /** The same update, with one parent column naming the stored parent again, or with null none. */
  Diff withParent(Diff diff, int parentColumn, @Nullable Ref parent) {
    Table definition = diff.table().definition();
    Column column = definition.parents().get(parentColumn);
    int position = definition.position(column.name());
    Entry live = requireNonNull(cache.live(diff.ref()));
    @Nullable Object[] stored = cache.values(diff.table(), live);
    @Nullable Object[] values = diff.values(write, stored);
    values[position] =
        Objects.equals(parent, diff.oldParents().get(parentColumn))
            ? stored[position]
            : column.watermelonDefault();
    Map<Integer, @Nullable Object> corrections = new HashMap<>(diff.corrections());
    corrections.put(position, values[position]);
    return diff(diff.change(), live, stored, values, corrections, true, diff.ruleRefusal());
  }

  private Diff diff(
      Change change,
      @Nullable Entry live,
      @Nullable Object @Nullable [] stored,
      @Nullable Object @Nullable [] values,
      Map<Integer, @Nullable Object> corrections,
      boolean overruled,
      @Nullable String ruleRefusal) {
    SyncedTable table = change.table();
    boolean keptName =
        live != null
            && stored != null
            && values != null
            && new UniqueNames(cache).keepEarlier(table, live, values, stored);
    byte[] kept = live == null ? null : cache.aside(live);
    AsideMerge aside =
        values == null
            ? AsideMerge.NONE
            : AsideMerge.of(write, change, kept, stored, values, corrections.keySet());
    boolean mayHaveGrown =
        (live != null && !change.hasAllColumns()) || !corrections.isEmpty() || aside.size() > 0;
    return new Diff(
        change,
        live != null,
        stored == null ? List.of() : write.parents(table, stored),
        values == null ? List.of() : write.parents(table, values),
        corrections.isEmpty() ? Map.of() : corrections,
        ruleRefusal == null && Arrays.equals(values, stored) && Arrays.equals(aside.json(), kept),
        change.isAltered() || !corrections.isEmpty() || keptName,
        overruled,
        values != null
            && mayHaveGrown
            && table.codec().encode(change.ref().id(), values).length + aside.size()
                > write.maxRecordBytes(),
        aside.overflows(),
        ruleRefusal);
  }

  private boolean changesNothing(
      Change change,
      @Nullable Entry live,
      @Nullable Object @Nullable [] stored,
      @Nullable Object @Nullable [] values,
      Set<Integer> corrected) {
    if (live == null || values == null || !Arrays.equals(values, stored)) {
      return false;
    }
    byte[] kept = cache.aside(live);
    return Arrays.equals(
        kept, AsideMerge.of(write, change, kept, stored, values, corrected).json());
  }

  /**
   * A column may be read-only by mistake. What cannot be kept aside for its correction stays on the
   * device, if that can hold a refusal.
   */
  private @Nullable String whyNotOverrule(
      Change change, @Nullable Object @Nullable [] stored, Set<Integer> readOnly) {
    @Nullable Object[] sent = write.merged(change, stored);
    for (int position : readOnly) {
      String name = change.table().definition().synced().get(position).name();
      if (write.isPartial() && change.table().wouldLose(name, sent[position])) {
        return "sets the column " + name + ", which has become read-only";
      }
    }
    return null;
  }

  /** Says whether the author had set any of the columns that only the backend sets. */
  private static boolean resetReadOnly(
      SyncedTable table,
      @Nullable Object[] values,
      @Nullable Object @Nullable [] stored,
      Map<Integer, @Nullable Object> corrections) {
    for (int i = 0; i < values.length; i++) {
      Column column = table.definition().synced().get(i);
      Object right = stored == null ? column.defaultValue() : stored[i];
      if (column.readOnly() && !Objects.equals(values[i], right)) {
        values[i] = right;
        corrections.put(i, right);
      }
    }
    return !corrections.isEmpty();
  }

  /** Devices send whole records, so a value from before a narrower {@code oneOf} comes back. */
  private void replaceUnlisted(
      Change change,
      @Nullable Object[] values,
      @Nullable Object @Nullable [] stored,
      Map<Integer, @Nullable Object> corrections) {
    for (int i = 0; i < values.length; i++) {
      Column column = change.table().definition().synced().get(i);
      if (!column.accepts(values[i])
          && !isSameText(values[i], stored == null ? column.defaultValue() : stored[i])) {
        values[i] = write.replacement(change, column);
        corrections.put(i, values[i]);
      }
    }
  }

  private static boolean isSameText(@Nullable Object one, @Nullable Object other) {
    return one instanceof String text
        && other instanceof String kept
        && Text.composed(text).equals(Text.composed(kept));
  }

  /**
   * Puts what the rule rewrites into the values and the corrections. Returns its refusal, if any.
   */
  private @Nullable String ask(
      WriteRule rule,
      Change change,
      @Nullable Object @Nullable [] stored,
      @Nullable Object @Nullable [] values,
      Map<Integer, @Nullable Object> corrections) {
    SyncedTable table = change.table();
    Map<String, ? extends @Nullable Object> answer;
    try {
      answer = rule.check(table.change(write.author().user(), change.ref().id(), stored, values));
    } catch (SuikaException e) {
      if (e.code() != ErrorCode.FORBIDDEN) {
        throw e;
      }
      return e.getMessage();
    }
    for (int i = 0; values != null && answer != null && i < values.length; i++) {
      Column column = table.definition().synced().get(i);
      Object given = answer.containsKey(column.name()) ? answer.get(column.name()) : values[i];
      boolean kept =
          isSameText(given, values[i]) || (stored != null && isSameText(given, stored[i]));
      Object ruled = kept ? given : column.sanitize(given);
      if (!Objects.equals(ruled, values[i])) {
        values[i] = ruled;
        corrections.put(i, ruled);
      }
    }
    return null;
  }
}
