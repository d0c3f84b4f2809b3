package dev.suika.server.internal.invite;

import dev.suika.core.ErrorCode;
import dev.suika.core.SuikaException;
import dev.suika.core.internal.Json;
import dev.suika.core.internal.Policy;
import dev.suika.core.internal.Text;
import dev.suika.server.Caller;
import dev.suika.server.internal.access.Roles;
import dev.suika.server.internal.rules.Facts;
import dev.suika.server.internal.schema.ServedSchema;
import dev.suika.server.internal.store.rows.Entry;
import dev.suika.server.internal.store.rows.Role;
import dev.suika.server.internal.store.rows.Scope;
import dev.suika.server.internal.store.sql.Sql;
import dev.suika.server.internal.store.tables.Entries;
import dev.suika.server.internal.store.tables.Invitations;
import dev.suika.server.internal.store.tables.Scopes;
import java.time.Duration;
import java.util.List;
import java.util.Map;

/** What a scope's owner does with its invitations, within one transaction. */
public record Inviter(Sql sql, Caller caller, long nowMillis) {
  private static final int MAX_OPEN_IN_A_SCOPE = 1000;

  /** A new invitation, with the code that is told only once. */
  public record Made(Invitations.Invitation invitation, String code) {}

  public Made invite(
      ServedSchema schema, String table, Map<?, ?> values, long uses, Duration validFor) {
    Offer offer = Offer.checked(schema, table, values);
    Entry parent = Entries.current(sql, offer.parent());
    String scope = parent != null && parent.isLive() ? parent.scope() : "";
    // An erasure locks the first, and the root's delete the second.
    Scopes.lock(sql, List.of(Scope.ofUser(caller.user()), scope));
    if (!owns(scope)) {
      throw new SuikaException(
          ErrorCode.FORBIDDEN,
          "only an owner invites, and "
              + offer.parent()
              + " is in no shared scope that this user owns");
    }
    if (offer.table().definition().needs(Policy.Action.CREATE) == Policy.Level.BACKEND) {
      throw new SuikaException(ErrorCode.FORBIDDEN, "only the backend creates " + table);
    }
    if (Invitations.openIn(sql, scope, nowMillis).size() >= MAX_OPEN_IN_A_SCOPE) {
      throw new SuikaException(
          ErrorCode.FORBIDDEN,
          scope
              + " has "
              + MAX_OPEN_IN_A_SCOPE
              + " open invitations; withdraw some, or give one more uses");
    }
    String code = Codes.random();
    Invitations.Invitation invitation =
        new Invitations.Invitation(
            Codes.random(),
            Codes.hash(code),
            scope,
            table,
            Json.text(offer.given()),
            caller.user(),
            Json.text(Facts.plain(caller.claims())),
            uses,
            nowMillis + validFor.toMillis());
    Invitations.add(sql, invitation);
    return new Made(invitation, code);
  }

  public List<Invitations.Invitation> open(String scope) {
    if (!owns(scope)) {
      throw new SuikaException(
          ErrorCode.FORBIDDEN,
          "only an owner lists invitations, and "
              + Text.quote(scope)
              + " is no shared scope that this user owns");
    }
    return Invitations.openIn(sql, scope, nowMillis);
  }

  public void withdraw(String id) {
    Invitations.Invitation invitation = Text.isId(id) ? Invitations.withId(sql, id) : null;
    if (invitation == null || !owns(invitation.scope())) {
      throw new SuikaException(
          ErrorCode.NOT_FOUND, "there is no such invitation in a scope that this user owns");
    }
    Scopes.lock(sql, List.of(invitation.scope()));
    Invitations.drop(sql, id);
  }

  private boolean owns(String scope) {
    return Scope.isShared(scope) && new Roles(sql, caller.user()).in(scope) == Role.OWNER;
  }
}
