package dev.suika.client.internal.invite;

import dev.suika.client.Invitation;
import dev.suika.client.NewInvitation;
import dev.suika.client.internal.http.Answers;
import dev.suika.client.internal.http.Http;
import dev.suika.client.internal.sql.Arguments;
import dev.suika.core.internal.Json;
import dev.suika.core.internal.Text;
import java.io.IOException;
import java.io.InputStream;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** The routes under {@code /invitations}. Being offline is thrown. */
public final class InvitationRequests {
  private interface Call {
    InputStream send() throws IOException;
  }

  private final Http http;

  public InvitationRequests(Http http) {
    this.http = http;
  }

  public NewInvitation invite(
      String table, Map<String, ? extends @Nullable Object> values, int uses, Duration validFor) {
    Map<String, @Nullable Object> exact = Json.object();
    values.forEach((name, value) -> exact.put(name, Arguments.exact(value)));
    byte[] body =
        Json.bytes(
            Json.object(
                "table",
                table,
                "values",
                exact,
                "uses",
                uses,
                "validFor",
                validFor.toMillis() / 1000 + "s"));
    Map<?, ?> answer = answer(() -> http.post("invitations", body));
    return new NewInvitation(text(answer, "id"), text(answer, "code"), expiry(answer));
  }

  public String accept(String code) {
    return text(
        answer(() -> http.post("invitations/accept", Json.bytes(Json.object("code", code)))),
        "scope");
  }

  public List<Invitation> list(String scope) {
    if (!(answer(() -> http.get("invitations", "scope", scope)).get("invitations")
        instanceof List<?> all)) {
      throw Answers.bad("it lists no invitations");
    }
    List<Invitation> open = new ArrayList<>();
    for (Object each : all) {
      if (!(each instanceof Map<?, ?> item) || !(item.get("values") instanceof Map<?, ?> given)) {
        throw Answers.bad("an invitation has no values");
      }
      Map<String, @Nullable Object> values = Json.object();
      given.forEach(
          (name, value) ->
              values.put(
                  name.toString(),
                  value instanceof Number number ? (Object) number.doubleValue() : value));
      open.add(
          new Invitation(
              text(item, "id"),
              text(item, "table"),
              values,
              text(item, "inviter"),
              Answers.number(item.get("usesLeft")),
              expiry(item)));
    }
    return open;
  }

  public void withdraw(String id) {
    Text.requireId(id);
    String unused = text(answer(() -> http.delete("invitations/" + id)), "id");
  }

  private static Map<?, ?> answer(Call call) {
    try {
      return Answers.outline(call.send());
    } catch (IOException e) {
      throw Http.offline(e);
    }
  }

  private static String text(Map<?, ?> answer, String key) {
    if (answer.get(key) instanceof String text) {
      return text;
    }
    throw Answers.bad("it has no " + key);
  }

  private static Instant expiry(Map<?, ?> answer) {
    return Instant.ofEpochMilli(Answers.number(answer.get("expiresAt")));
  }
}
