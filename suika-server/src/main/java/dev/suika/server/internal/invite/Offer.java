package dev.suika.server.internal.invite;

import static java.util.Objects.requireNonNull;

import dev.suika.core.ErrorCode;
import dev.suika.core.SuikaException;
import dev.suika.core.internal.Column;
import dev.suika.core.internal.Json;
import dev.suika.core.internal.Membership;
import dev.suika.core.internal.RecordCodec;
import dev.suika.core.internal.Table;
import dev.suika.core.internal.Text;
import dev.suika.server.internal.schema.RecordKeys;
import dev.suika.server.internal.schema.ServedSchema;
import dev.suika.server.internal.schema.SyncedTable;
import dev.suika.server.internal.store.rows.Entry;
import dev.suika.server.internal.store.rows.Ref;
import dev.suika.server.internal.store.rows.Role;
import dev.suika.server.internal.store.sql.Sql;
import dev.suika.server.internal.store.tables.Entries;
import dev.suika.server.internal.store.tables.Invitations;
import dev.suika.server.internal.util.Refusal;
import dev.suika.server.internal.write.change.Change;
import dev.suika.server.internal.write.change.SentExtras;
import dev.suika.server.internal.write.change.Write;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * The membership that an invitation gives.
 *
 * @param given its columns, as the inviter named them
 */
record Offer(ServedSchema schema, SyncedTable table, Map<String, @Nullable Object> given) {
  private static final int MAX_VALUES_BYTES = 4096;

  /** Refuses what no accepted invitation could store as it was sent. */
  static Offer checked(ServedSchema schema, String name, Map<?, ?> values) {
    schema.requireKnown(name);
    SyncedTable table = schema.table(name);
    if (table == null || !table.isServed() || !table.isMembership()) {
      throw Refusal.badRequest(
          "table must be a membership table, and " + Text.quote(name) + " is none");
    }
    Offer offer = new Offer(schema, table, new LinkedHashMap<>());
    values.forEach((key, value) -> offer.give(String.valueOf(key), value));
    if (Json.bytes(offer.given).length > MAX_VALUES_BYTES) {
      throw new SuikaException(
          ErrorCode.TOO_LARGE, "values pass the limit of " + MAX_VALUES_BYTES + " bytes");
    }
    if (offer.parent(offer.values()) == null) {
      throw Refusal.badRequest(
          "values must say what the invitation is to, as an id in "
              + requireNonNull(table.definition().firstParent()).name());
    }
    String role = offer.membership().role();
    if (table.isLinked() && role != null && Objects.toString(offer.given.get(role), "").isEmpty()) {
      throw Refusal.badRequest(
          "values must name " + role + ", or the database would choose the role");
    }
    if (offer.role() == Role.NONE) {
      throw Refusal.badRequest("these values give no role, so they invite nobody");
    }
    return offer;
  }

  /** Null if the schema no longer serves its table, or its values now give no role. */
  static @Nullable Offer of(ServedSchema schema, Invitations.Invitation invitation) {
    SyncedTable table = schema.table(invitation.table());
    Offer offer =
        table == null || !table.isServed() || !table.isMembership()
            ? null
            : new Offer(schema, table, Json.parseObject(invitation.values()));
    return offer == null || offer.role() == Role.NONE ? null : offer;
  }

  private Membership membership() {
    return requireNonNull(table.definition().membership());
  }

  private void give(String name, @Nullable Object value) {
    Table definition = table.definition();
    if (definition.position(name) < 0) {
      throw Refusal.badRequest(
          table.name()
              + " has no synced column "
              + Text.quote(name)
              + Text.suggestion(name, definition.synced().stream().map(Column::name).toList()));
    }
    Column column = definition.synced().get(definition.position(name));
    if (name.equals(membership().user()) || column.isGuarded()) {
      throw Refusal.badRequest("values must leave out " + name + ", which the server sets");
    }
    if (!column.accepts(value)) {
      throw Refusal.badRequest(name + " must be " + column.requirement());
    }
    boolean usesOwnWords =
        name.equals(membership().role())
            && membership().roles() == null
            && column.oneOf().isEmpty();
    if (usesOwnWords && value != null && !membership().knows(value)) {
      throw Refusal.badRequest(name + " must be reader, writer or owner");
    }
    given.put(name, column.coerce(value));
  }

  private @Nullable Object[] values() {
    return table.definition().synced().stream()
        .map(column -> column.sanitize(given.get(column.name())))
        .toArray();
  }

  Role role() {
    return RecordKeys.role(table, values());
  }

  private @Nullable Ref parent(@Nullable Object[] values) {
    return schema.parents(table, values, "").get(0);
  }

  Ref parent() {
    return requireNonNull(parent(values()));
  }

  /** Whether a stored membership is of the same table and parent. */
  boolean couldReplace(Sql sql, Entry live) {
    return live.ref().table().equals(table.name())
        && parent().equals(parent(table.codec().decode(Entries.data(sql, live))));
  }

  void addTo(Write write, String id, Change.Kind kind, String user) {
    @Nullable Object[] sent =
        table.definition().synced().stream()
            .map(
                column ->
                    column.name().equals(membership().user())
                        ? user
                        : given.getOrDefault(column.name(), RecordCodec.ABSENT))
            .toArray();
    SentExtras removedSince = new SentExtras(table);
    given.forEach(
        (name, value) -> {
          if (table.definition().position(name) < 0) {
            removedSince.add(name, value);
          }
        });
    write.put(table, id, kind, sent, removedSince, null);
  }
}
