package dev.suika.server.internal.invite;

import static java.util.Objects.requireNonNull;

import dev.suika.core.ErrorCode;
import dev.suika.core.SuikaException;
import dev.suika.core.internal.Json;
import dev.suika.server.internal.access.Roles;
import dev.suika.server.internal.schema.Nesting;
import dev.suika.server.internal.schema.RecordKeys;
import dev.suika.server.internal.schema.ServedSchema;
import dev.suika.server.internal.schema.SyncedTable;
import dev.suika.server.internal.store.rows.Entry;
import dev.suika.server.internal.store.rows.Grant;
import dev.suika.server.internal.store.rows.Ref;
import dev.suika.server.internal.store.rows.Role;
import dev.suika.server.internal.store.rows.Scope;
import dev.suika.server.internal.store.sql.Database;
import dev.suika.server.internal.store.sql.Sql;
import dev.suika.server.internal.store.tables.Entries;
import dev.suika.server.internal.store.tables.Grants;
import dev.suika.server.internal.store.tables.Invitations;
import dev.suika.server.internal.store.tables.Keys;
import dev.suika.server.internal.transaction.TransactionCache;
import dev.suika.server.internal.write.change.Author;
import dev.suika.server.internal.write.change.Change;
import dev.suika.server.internal.write.change.InviterAuthor;
import dev.suika.server.internal.write.change.Write;
import java.util.List;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * One user's use of a code. What decides it is read in the transaction that writes the membership.
 */
public final class Admission implements Write.Condition {
  private final Invitations.Invitation invitation;
  private final Offer offer;
  private final String user;

  /** The user's lower membership that is raised, or null to create one. */
  private final @Nullable Ref raised;

  private boolean hasRole;

  private Admission(
      Invitations.Invitation invitation, Offer offer, String user, @Nullable Ref raised) {
    this.invitation = invitation;
    this.offer = offer;
    this.user = user;
    this.raised = raised;
  }

  /**
   * Returns the scope in which the user now has the role that was offered, or a higher one. {@code
   * writer} returns when a write is durable.
   */
  public static String accept(
      Database database,
      ServedSchema schema,
      int maxRecordBytes,
      Consumer<Write> writer,
      String user,
      String code) {
    for (Admission way : database.read(sql -> ways(sql, schema, user, code))) {
      Author inviter =
          new InviterAuthor(way.invitation.inviter(), Json.parseObject(way.invitation.claims()));
      try (Write write = new Write(inviter, false, schema, maxRecordBytes)) {
        way.addTo(write);
        writer.accept(write);
      }
      if (way.hasRole) {
        return way.invitation.scope();
      }
    }
    throw new SuikaException(
        ErrorCode.NOT_FOUND, "this invitation is not valid; ask for a new one");
  }

  /**
   * Raising comes first: an app's own table holds one row for a member, and an owner who removes
   * one record means all.
   */
  private static List<Admission> ways(Sql sql, ServedSchema schema, String user, String code) {
    Invitations.Invitation invitation = Invitations.withHash(sql, Codes.hash(code));
    Offer offer = invitation == null ? null : Offer.of(schema, invitation);
    if (invitation == null || offer == null) {
      return List.of();
    }
    Admission create = new Admission(invitation, offer, user, null);
    return Entries.find(
            sql,
            Keys.holders(sql, create.lowerKeys()).stream()
                .map(schema::ref)
                .collect(Collectors.toSet()))
        .stream()
        .filter(entry -> entry.isLive() && offer.couldReplace(sql, entry))
        .findFirst()
        .map(lower -> List.of(new Admission(invitation, offer, user, lower.ref()), create))
        .orElse(List.of(create));
  }

  private void addTo(Write write) {
    String id = raised != null ? raised.id() : Codes.random();
    offer.addTo(write, id, raised != null ? Change.Kind.UPDATE : Change.Kind.CREATE, user);
    write.setCondition(this);
  }

  private Keys.Key key(Role role) {
    return RecordKeys.membership(invitation.scope(), user, role);
  }

  private List<Keys.Key> lowerKeys() {
    return Roles.below(offer.role()).stream().map(this::key).toList();
  }

  /** In an inner scope, a membership may count only beside a role in the outer one. */
  private boolean wouldCount(TransactionCache cache) {
    SyncedTable table = offer.schema().rootTable(invitation.scope());
    Nesting nesting =
        Nesting.of(
            table, cache.values(table, requireNonNull(cache.live(Scope.root(invitation.scope())))));
    String outer = nesting.outer();
    if (outer == null) {
      return true;
    }
    cache.prefetchScopes(List.of(outer));
    return nesting.admits(cache.grants().role(outer, user));
  }

  @Override
  public boolean holds(TransactionCache cache) {
    Sql sql = cache.sql();
    cache.prefetchScopes(List.of(invitation.scope()));
    Invitations.Invitation now = Invitations.withId(sql, invitation.id());
    Entry parent = cache.live(offer.parent());
    boolean usable =
        now != null
            && now.isOpen(cache.nowMillis())
            && new Roles(sql, invitation.inviter()).has(Role.OWNER, invitation.scope())
            && parent != null
            && parent.scope().equals(invitation.scope());
    boolean admitted = Invitations.has(sql, invitation.id(), user, Invitations.Use.SPENT);
    hasRole = new Roles(sql, user).has(offer.role(), invitation.scope()) && (usable || admitted);
    Grant grant = Grants.open(sql, user, invitation.scope());
    // A role that is only inherited can end while the invitation is still meant for them.
    if (hasRole && !admitted && !requireNonNull(grant).inherited()) {
      Invitations.note(sql, invitation.id(), user, Invitations.Use.OPENED);
    }
    return !hasRole
        && usable
        && !admitted
        && !Invitations.has(sql, invitation.id(), user, Invitations.Use.OPENED)
        && cache.holders(key(Role.NONE)).isEmpty()
        && (raised == null
            || lowerKeys().stream()
                .flatMap(key -> cache.holders(key).stream())
                .map(offer.schema()::ref)
                .anyMatch(raised::equals))
        && wouldCount(cache);
  }

  /** An app's trigger, or a later parent that is deleted, may have taken the membership again. */
  @Override
  public void stored(TransactionCache cache) {
    hasRole = new Roles(cache.sql(), user).has(offer.role(), invitation.scope());
    if (hasRole) {
      Invitations.note(cache.sql(), invitation.id(), user, Invitations.Use.SPENT);
    }
  }
}
