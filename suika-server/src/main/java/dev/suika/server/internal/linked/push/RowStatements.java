package dev.suika.server.internal.linked.push;

import dev.suika.server.internal.linked.catalog.AppSession;
import dev.suika.server.internal.linked.catalog.Attribute;
import dev.suika.server.internal.linked.catalog.Binding;
import dev.suika.server.internal.linked.catalog.Field;
import dev.suika.server.internal.linked.catalog.Relation;
import dev.suika.server.internal.linked.catalog.SqlType;
import dev.suika.server.internal.linked.catalog.Unfit;
import dev.suika.server.internal.store.rows.Entry;
import dev.suika.server.internal.store.rows.Ref;
import dev.suika.server.internal.transaction.TransactionCache;
import dev.suika.server.internal.write.change.Write;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.UUID;
import java.util.function.BiConsumer;
import java.util.function.Function;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** Turns changes into statements, and runs several in each round trip. */
final class RowStatements {
  private static final int MAX_STATEMENTS = 64;
  private static final String CHECK_DEFERRED = "set constraints all immediate; ";
  private static final int MAX_CHARS = 1 << 20;
  private static final int MAX_PARAMETERS = 30_000;

  /** A change names a record whose row has not been made. */
  static final class Waits extends RuntimeException {
    private static final long serialVersionUID = 1L;

    Waits() {
      super("names a new record that cannot be stored before it", null, false, false);
    }
  }

  private final Write write;
  private final TransactionCache cache;
  private final AppSession session;
  private final StringBuilder script = new StringBuilder();
  private final List<@Nullable Object> args = new ArrayList<>();
  private final Map<Ref, RowChange> pending = new LinkedHashMap<>();
  private long chars;

  /** By their places among the arguments, the expressions for values that must be read in UTC. */
  private final Map<Integer, String> zoned = new LinkedHashMap<>();

  /** As which the script so far ends, or null for Suika's own. */
  private @Nullable String role;

  RowStatements(Write write, TransactionCache cache, AppSession session) {
    this.session = session;
    this.write = write;
    this.cache = cache;
  }

  /** The text that a record's id would have as a key, or null if it cannot be one. */
  static @Nullable String asKey(String id, Attribute key) {
    if (key.type().kind() == SqlType.Kind.UUID) {
      return SqlType.isUuid(id) ? id.toLowerCase(Locale.ROOT) : null;
    }
    return key.type().maxLength() < 0 || id.length() <= key.type().maxLength() ? id : null;
  }

  /**
   * Throws {@link Unfit}, {@link Waits} or the database's refusal.
   *
   * @param keys gives the key that a record's row now has, or null
   * @param done is given each change with its row's key, or with null if it touched no row
   */
  void run(
      List<RowChange> changes,
      Function<Ref, @Nullable String> keys,
      BiConsumer<RowChange, @Nullable String> done) {
    reset();
    for (RowChange change : changes) {
      boolean needsAnswer =
          pending.containsKey(change.ref())
              || (change.kind != RowChange.Kind.DELETE
                  && change.targets.values().stream().anyMatch(pending::containsKey));
      if (needsAnswer
          || pending.size() == MAX_STATEMENTS
          || chars > MAX_CHARS
          || args.size() > MAX_PARAMETERS) {
        flush(done);
      }
      add(change, keys);
      pending.put(change.ref(), change);
    }
    flush(done);
  }

  private void flush(BiConsumer<RowChange, @Nullable String> done) {
    if (!pending.isEmpty()) {
      become(null);
      Iterator<@Nullable String> texts =
          session
              .inUtc(List.copyOf(zoned.values()), zoned.keySet().stream().map(args::get).toList())
              .iterator();
      zoned.keySet().forEach(place -> args.set(place, texts.next()));
      Iterator<@Nullable String> results =
          session.sql().script(script.toString(), args.toArray()).iterator();
      pending.values().forEach(change -> done.accept(change, key(change, results.next())));
    }
    reset();
  }

  /**
   * A policy filters rows out without an error. The result of such a delete is the row that it
   * left.
   */
  private @Nullable String key(RowChange change, @Nullable String result) {
    String writer = writer(change);
    if (writer != null
        && change.kind != RowChange.Kind.INSERT
        && (result == null) == (change.kind == RowChange.Kind.UPDATE)) {
      throw new Unfit(
          "was refused by the database, where the role " + writer + " may not change its row");
    }
    Relation relation = change.binding.relation();
    return result == null
            || change.kind == RowChange.Kind.DELETE
            || relation.hasFixedKeys()
            || !session.hasOtherZone()
        ? result
        : session
            .inUtc(
                List.of(relation.respell("?")), Collections.nCopies(relation.key().size(), result))
            .get(0);
  }

  /** Runs the deferred constraints and triggers of these changes, as the role that made them. */
  String checking(List<RowChange> changes) {
    return changes.stream()
        .map(this::writer)
        .filter(Objects::nonNull)
        .findFirst()
        .map(writer -> session.becoming(writer) + CHECK_DEFERRED + session.becoming(null))
        .orElse(CHECK_DEFERRED);
  }

  private @Nullable String writer(RowChange change) {
    return write.author().isSanitized() ? change.binding.writeAs() : null;
  }

  private void become(@Nullable String wanted) {
    if (!Objects.equals(role, wanted)) {
      role = wanted;
      script.append(session.becoming(wanted));
    }
  }

  /** For the argument that comes next. */
  private String place(Field field) {
    if (!session.hasOtherZone() || !field.attribute().type().mayHoldTimes()) {
      return field.parameter();
    }
    zoned.put(args.size(), field.parameter());
    return "?::text::" + field.attribute().type().cast();
  }

  private void reset() {
    script.setLength(0);
    args.clear();
    pending.clear();
    zoned.clear();
    role = null;
    chars = 0;
  }

  /**
   * Each change has one result. A delete has no {@code returning}, which a rule may not allow, and
   * nor has an insert under a policy, which may not allow reading.
   */
  private void add(RowChange change, Function<Ref, @Nullable String> keys) {
    Relation relation = change.binding.relation();
    Attribute deletedAt = change.binding.deletedAt();
    String table = relation.quoted() + " as t";
    String returning = " returning " + relation.keyOf("t") + ";";
    become(writer(change));
    Map<String, String> values =
        change.kind == RowChange.Kind.DELETE ? Map.of() : values(change, keys);
    switch (change.kind) {
      case INSERT -> {
        String insert =
            "insert into "
                + table
                + (values.isEmpty()
                    ? " default values"
                    : " ("
                        + String.join(", ", values.keySet())
                        + ") values ("
                        + String.join(", ", values.values())
                        + ")");
        script.append(
            role == null
                ? insert + returning
                : "set local "
                    + AppSession.KEY_SETTING
                    + " = '';"
                    + insert
                    + "; select nullif(current_setting('"
                    + AppSession.KEY_SETTING
                    + "'), '');");
      }
      case UPDATE ->
          script
              .append("update ")
              .append(table)
              .append(" set ")
              .append(
                  values.entrySet().stream()
                      .map(each -> each.getKey() + " = " + each.getValue())
                      .collect(Collectors.joining(", ")))
              .append(where(change, keys))
              .append(returning);
      case DELETE -> {
        script
            .append(
                deletedAt == null
                    ? "delete from " + table
                    : "update "
                        + table
                        + " set "
                        + deletedAt.quoted()
                        + " = now()"
                        + (deletedAt.type().hasZone() ? "" : " at time zone 'UTC'"))
            .append(where(change, keys))
            .append(";");
        become(null);
        script.append(
            writer(change) == null
                ? "select null;"
                : "select 1 from "
                    + table
                    + where(change, keys)
                    + (deletedAt == null ? ";" : " and t." + deletedAt.quoted() + " is null;"));
      }
    }
  }

  private String where(RowChange change, Function<Ref, @Nullable String> keys) {
    Relation relation = change.binding.relation();
    args.addAll(Collections.nCopies(relation.key().size(), keyOf(change.ref(), keys)));
    return " where " + relation.hasKey("t", "?");
  }

  private static String keyOf(Ref ref, Function<Ref, @Nullable String> keys) {
    String key = keys.apply(ref);
    if (key == null) {
      throw new Waits();
    }
    return key;
  }

  /** By column, the place of its parameter. The parameters are added in that order. */
  private Map<String, String> values(RowChange change, Function<Ref, @Nullable String> keys) {
    Binding binding = change.binding;
    Entry live = cache.live(change.ref());
    @Nullable Object[] values =
        change
            .decision
            .diff()
            .values(write, live == null ? null : cache.values(binding.table(), live));
    Map<String, String> places = new LinkedHashMap<>();
    for (int i = change.written.nextSetBit(0); i >= 0; i = change.written.nextSetBit(i + 1)) {
      Field field = binding.fields().get(i);
      Ref target = change.targets.get(i);
      boolean namesNone = field.column().target() != null && !field.attribute().notNull();
      put(
          places,
          field.attribute(),
          place(field),
          target != null ? keyOf(target, keys) : namesNone ? null : field.toSql(values[i]));
    }
    Attribute owner = binding.owner();
    String user = write.author().user();
    if (change.kind == RowChange.Kind.INSERT
        && owner != null
        && user != null
        && !owner.generated()) {
      put(places, owner, "?::text::" + owner.type().cast(), user);
    }
    Attribute key = change.openKey();
    if (key != null && (change.idAsKey || !key.hasDefault())) {
      put(
          places,
          key,
          "?::text::" + key.type().cast(),
          change.idAsKey ? change.ref().id() : randomKey(key));
    }
    return places;
  }

  private static String randomKey(Attribute key) {
    String random = UUID.randomUUID().toString();
    int length = key.type().maxLength();
    return length < 0 || length >= random.length()
        ? random
        : (random.replace("-", "") + "0000").substring(0, length);
  }

  private void put(
      Map<String, String> places, Attribute column, String place, @Nullable String text) {
    places.put(column.quoted(), place);
    args.add(text);
    chars += text == null ? 0 : text.length();
  }
}
