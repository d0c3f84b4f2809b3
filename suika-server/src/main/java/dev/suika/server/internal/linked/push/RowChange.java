package dev.suika.server.internal.linked.push;

import static java.util.Objects.requireNonNull;

import dev.suika.core.internal.RecordCodec;
import dev.suika.server.internal.linked.catalog.Attribute;
import dev.suika.server.internal.linked.catalog.Binding;
import dev.suika.server.internal.linked.catalog.Field;
import dev.suika.server.internal.linked.catalog.SqlType;
import dev.suika.server.internal.store.rows.Entry;
import dev.suika.server.internal.store.rows.Ref;
import dev.suika.server.internal.transaction.TransactionCache;
import dev.suika.server.internal.write.change.Write;
import dev.suika.server.internal.write.judge.Decision;
import java.util.BitSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** What one accepted change does to a row. */
final class RowChange {
  /** What is done. */
  enum Kind {
    INSERT,
    UPDATE,
    DELETE
  }

  final Decision decision;
  final Binding binding;
  final Kind kind;

  /** The positions of the fields that are written. */
  final BitSet written;

  /** By position, the records that those fields name, or that a deleted row named. */
  final Map<Integer, Ref> targets;

  /** Whether a new row is to get its record's id as its key. */
  boolean idAsKey;

  RowChange(
      Decision decision, Binding binding, Kind kind, BitSet written, Map<Integer, Ref> targets) {
    this.decision = decision;
    this.binding = binding;
    this.kind = kind;
    this.written = written;
    this.targets = targets;
  }

  static RowChange of(Decision decision, Binding binding, Write write, TransactionCache cache) {
    Entry live = cache.live(decision.ref());
    @Nullable Object[] stored = live == null ? null : cache.values(binding.table(), live);
    boolean deletes = !decision.stores();
    @Nullable Object[] values =
        deletes ? requireNonNull(stored) : decision.diff().values(write, stored);
    @Nullable Object[] sent = stored == null ? write.sent(decision.change()) : values;
    BitSet written = new BitSet();
    Map<Integer, Ref> targets = new HashMap<>();
    for (int i = 0; i < values.length; i++) {
      Field field = binding.fields().get(i);
      boolean differs =
          stored == null
              ? isGiven(binding, field, write, sent[i], values[i])
              : !Objects.equals(values[i], stored[i]);
      written.set(i, differs && !field.attribute().generated());
      String target = field.column().target();
      if (target != null
          && (deletes || written.get(i))
          && values[i] instanceof String id
          && !id.isEmpty()) {
        targets.put(i, requireNonNull(write.schema().table(target)).ref(write.home(), id));
      }
    }
    return new RowChange(
        decision,
        binding,
        deletes ? Kind.DELETE : stored == null ? Kind.INSERT : Kind.UPDATE,
        written,
        targets.isEmpty() ? Map.of() : targets);
  }

  /** Whether an insert names this column. If not, the database fills it. */
  private static boolean isGiven(
      Binding binding, Field field, Write write, @Nullable Object sent, @Nullable Object value) {
    Attribute column = field.attribute();
    boolean isOwner = column.equals(binding.owner());
    if ((isOwner && write.author().user() != null)
        || (field.isEmpty(value) && binding.relation().key().equals(List.of(column)))) {
      return false;
    }
    boolean unset =
        (sent == RecordCodec.ABSENT || (field.column().readOnly() && write.author().isSanitized()))
            && Objects.equals(value, field.column().defaultValue())
            && !field.column().declaresDefault();
    if (unset) {
      return column.notNull() && !column.hasDefault() && !isOwner && !field.hasNothingToWrite();
    }
    boolean meansNothing =
        column.notNull()
            || (!field.column().optional() && column.type().kind() != SqlType.Kind.TEXT);
    return !(field.isEmpty(value) && meansNothing && column.hasDefault());
  }

  Ref ref() {
    return decision.ref();
  }

  /**
   * The one column of the key, if this is an insert that no value gives a key, and a text can be
   * one. A key that names another record is never open, or an id could choose that record.
   */
  @Nullable Attribute openKey() {
    Attribute key = binding.relation().key().get(0);
    boolean open =
        kind == Kind.INSERT
            && binding.relation().key().size() == 1
            && !key.generated()
            && !key.equals(binding.owner())
            && key.type().takesIds()
            && !writesKey()
            && binding.fields().stream()
                .noneMatch(
                    field -> field.attribute().equals(key) && field.column().target() != null);
    return open ? key : null;
  }

  /** Whether one of the values that are written is part of the key. */
  boolean writesKey() {
    return written.stream()
        .anyMatch(i -> binding.relation().key().contains(binding.fields().get(i).attribute()));
  }

  /** Leaves one field to an update, which it returns. */
  RowChange putOff(int position) {
    BitSet one = new BitSet();
    one.set(position);
    written.clear(position);
    return new RowChange(
        decision,
        binding,
        Kind.UPDATE,
        one,
        Map.of(position, requireNonNull(targets.remove(position))));
  }
}
