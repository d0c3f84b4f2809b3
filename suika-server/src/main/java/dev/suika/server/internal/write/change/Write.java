package dev.suika.server.internal.write.change;

import static java.util.Objects.requireNonNull;

import dev.suika.core.SuikaException;
import dev.suika.core.internal.Column;
import dev.suika.core.internal.Json;
import dev.suika.core.internal.RecordCodec;
import dev.suika.server.internal.schema.ServedSchema;
import dev.suika.server.internal.schema.SyncedTable;
import dev.suika.server.internal.store.rows.Ref;
import dev.suika.server.internal.transaction.TransactionCache;
import dev.suika.server.internal.util.Refusal;
import dev.suika.server.internal.util.Spool;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** The changes of one request, cleaned as they are added. */
public final class Write implements AutoCloseable {
  /** A column in which values did not fit, with the first such record and the indexes of all. */
  public record Replaced(Ref first, Column column, BitSet changes) {}

  /** Work in the write's own transaction. Like that, it may run more than once. */
  public interface Condition {
    /** Whether the write is to be made at all. */
    boolean holds(TransactionCache cache);

    /** Follows if no change was rejected. */
    void stored(TransactionCache cache);
  }

  private final Map<String, Replaced> replaced = new LinkedHashMap<>();
  private final Author author;
  private final boolean partial;
  private final ServedSchema served;
  private final int maxRecordBytes;
  private final Map<Ref, Change> changes = new LinkedHashMap<>();
  private final List<BadId> badIds = new ArrayList<>();
  private final String home;
  private final Spool values = new Spool();
  private @Nullable PushId pushId;
  private @Nullable Condition condition;

  public Write(Author author, boolean partial, ServedSchema served, int maxRecordBytes) {
    this.author = author;
    this.partial = partial;
    this.served = served;
    this.maxRecordBytes = maxRecordBytes;
    this.home = author.home();
  }

  public Author author() {
    return author;
  }

  public @Nullable PushId pushId() {
    return pushId;
  }

  public void setPushId(@Nullable PushId pushId) {
    this.pushId = pushId;
  }

  public @Nullable Condition condition() {
    return condition;
  }

  public void setCondition(Condition condition) {
    this.condition = condition;
  }

  /** The author's own scope. */
  public String home() {
    return home;
  }

  /** Whether the accepted changes are stored even if others are rejected. */
  public boolean isPartial() {
    return partial;
  }

  public ServedSchema schema() {
    return served;
  }

  public int maxRecordBytes() {
    return maxRecordBytes;
  }

  public Collection<Change> changes() {
    return changes.values();
  }

  public @Nullable Change change(Ref ref) {
    return changes.get(ref);
  }

  public SyncedTable table(Ref ref) {
    return requireNonNull(served.table(ref.table()));
  }

  /** The records that these values name as parents, with one place for each parent column. */
  public List<@Nullable Ref> parents(SyncedTable table, @Nullable Object[] values) {
    return served.parents(table, values, home);
  }

  public int size() {
    return changes.size();
  }

  /** Adds a create or an update. {@code sent} holds any scalars, or {@link RecordCodec#ABSENT}. */
  public void put(
      SyncedTable table,
      String id,
      Change.Kind kind,
      @Nullable Object[] sent,
      SentExtras extras,
      Change.@Nullable Base base) {
    Change change = change(table, id, kind, base);
    if (change.isDelete()) {
      return;
    }
    @Nullable Object[] earlier = change.length == 0 ? null : sent(change);
    if (change.hasExtras()) {
      extras.addEarlier(extras(change));
    }
    change.hasAllColumns = !extras.masksColumns();
    for (int i = 0; i < sent.length; i++) {
      if (sent[i] != RecordCodec.ABSENT) {
        sent[i] = clean(change, table.definition().synced().get(i), sent[i]);
      } else if (earlier != null) {
        sent[i] = earlier[i];
      }
      change.hasAllColumns &= sent[i] != RecordCodec.ABSENT;
    }
    byte[] json = table.codec().encode(id, sent);
    if (json.length > maxRecordBytes) {
      change.oversized = true;
    } else {
      change.position = values.size();
      change.length = json.length;
      values.write(json);
      if (!extras.isEmpty()) {
        byte[] more = extras.encode();
        change.extrasLength = more.length;
        values.write(more);
      }
    }
  }

  private @Nullable Object clean(Change change, Column column, @Nullable Object sent) {
    boolean fits = column.hasType(sent);
    if (!fits && sent == null && change.table().onceAccepted(column.name(), null)) {
      change.hasUnlisted = true;
      return null;
    }
    Object clean = fits ? column.coerce(sent) : replacement(change, column);
    change.altered |= !fits || (sent instanceof String && !sent.equals(clean));
    change.hasUnlisted |= fits && column.isUnlisted(clean);
    return clean;
  }

  /** What is stored for a value that does not fit its column, if the author accepts that. */
  public @Nullable Object replacement(Change change, Column column) {
    if (!author.isSanitized()) {
      throw Refusal.badRequest(
          change.ref() + ": the column " + column.name() + " must be " + column.requirement());
    }
    replaced
        .computeIfAbsent(
            change.table().name() + "." + column.name(),
            name -> new Replaced(change.ref(), column, new BitSet()))
        .changes()
        .set(change.index());
    return column.defaultValue();
  }

  public Collection<Replaced> replaced() {
    return replaced.values();
  }

  /** Takes note of a change whose id is none. Only a partial write can go on without it. */
  public BadId badId(String table, @Nullable Object id) {
    BadId bad = new BadId(table, id == Json.NOT_SCALAR ? null : id);
    if (!partial) {
      throw Refusal.badRequest(bad.describe());
    }
    badIds.add(bad);
    return bad;
  }

  public List<BadId> badIds() {
    return badIds;
  }

  public void delete(SyncedTable table, String id, Change.@Nullable Base base) {
    change(table, id, Change.Kind.DELETE, base);
  }

  /**
   * Adds a record that was too large to read. It will be refused, and so will what depends on it.
   */
  public void oversized(SyncedTable table, String id) {
    Change change = change(table, id, Change.Kind.CREATE, null);
    change.oversized = !change.isDelete();
  }

  /** Of several changes to one id, a delete counts before a create, and that before an update. */
  private Change change(
      SyncedTable table, String id, Change.Kind kind, Change.@Nullable Base base) {
    Ref ref = table.ref(home, id);
    if (author.user() == null && !table.hasGlobalIds() && !table.isPublic()) {
      throw needsAuthor(ref);
    }
    Change change = new Change(table, ref, changes.size(), kind);
    change.base = base;
    Change earlier = changes.putIfAbsent(ref, change);
    if (earlier == null) {
      return change;
    }

    if (kind == Change.Kind.DELETE
        || earlier.kind == Change.Kind.UPDATE
        || earlier.kind == Change.Kind.PUT) {
      earlier.kind = kind;
      earlier.oversized &= kind != Change.Kind.DELETE;
    }
    return earlier;
  }

  public static SuikaException needsAuthor(Ref ref) {
    return Refusal.badRequest(ref + " needs an author; name one with as=USER");
  }

  /** Sets a record aside for the answer, which may name more of them than the heap holds. */
  public Supplier<byte[]> keep(byte[] record) {
    long position = values.size();
    int length = record.length;
    values.write(record);
    return () -> values.read(position, length);
  }

  public byte[] json(Change change) {
    return values.read(change.position, change.length);
  }

  /** The cleaned values that were sent, with {@link RecordCodec#ABSENT} for the others. */
  public @Nullable Object[] sent(Change change) {
    return change.table().codec().decode(json(change));
  }

  /** The sent values over the stored ones, or over the defaults. */
  public @Nullable Object[] merged(Change change, @Nullable Object @Nullable [] stored) {
    @Nullable Object[] merged = sent(change);
    @Nullable Object[] under = stored != null ? stored : change.table().definition().defaults();
    Set<String> changed =
        stored == null || change.table().isServed() ? null : extras(change).changed();
    for (int i = 0; i < merged.length; i++) {
      boolean stale =
          changed != null && !changed.contains(change.table().definition().synced().get(i).name());
      merged[i] = stale || merged[i] == RecordCodec.ABSENT ? under[i] : merged[i];
    }
    return merged;
  }

  SentExtras extras(Change change) {
    return SentExtras.decode(
        change.table(),
        change.hasExtras()
            ? values.read(change.position + change.length, change.extrasLength)
            : null);
  }

  @Override
  public void close() {
    values.close();
  }
}
