package dev.suika.core.internal;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/**
 * How a record gives a user a role in its parent's scope.
 *
 * @param user the column that names the user
 * @param role the column that names the role, or null if every record gives {@code fixed}
 * @param roles what the app's own words in that column mean, or null if it has Suika's
 * @param consent whether a device may name only its own user, or one who has a role there already
 */
public record Membership(
    String user,
    @Nullable String role,
    @Nullable Map<String, Role> roles,
    Role fixed,
    boolean consent) {
  /** What a membership can give. */
  public enum Role {
    NONE,
    READER,
    WRITER,
    OWNER
  }

  private static final Role[] REAL = {Role.READER, Role.WRITER, Role.OWNER};
  private static final Map<String, Role> OWN_WORDS = new TreeMap<>();

  static {
    Arrays.stream(REAL).forEach(each -> OWN_WORDS.put(SchemaWriter.lowerCase(each), each));
  }

  static Membership read(SchemaNode node) {
    node.allowOnly("user", "role", "roles", "consent");
    boolean consent = node.flag("consent");
    String user = node.string("user");
    if (!node.has("role")) {
      return new Membership(
          user,
          null,
          null,
          node.has("roles") ? node.choice("roles", Role.values()) : Role.READER,
          consent);
    }
    Map<String, Role> roles = null;
    if (node.has("roles")) {
      SchemaNode words = node.child("roles");
      roles = new TreeMap<>();
      for (String word : words.keys()) {
        roles.put(word, words.choice(word, Role.values()));
      }
    }
    return new Membership(user, node.string("role"), roles, Role.READER, consent);
  }

  Map<String, @Nullable Object> tree() {
    Map<String, @Nullable Object> json =
        role == null
            ? Json.object("user", user, "roles", SchemaWriter.lowerCase(fixed))
            : Json.object("user", user, "role", role);
    if (consent) {
      json.put("consent", true);
    }
    if (roles != null) {
      Map<String, String> words = new TreeMap<>();
      roles.forEach((word, meant) -> words.put(word, SchemaWriter.lowerCase(meant)));
      json.put("roles", words);
    }
    return json;
  }

  /** Whether each record gives the same role under both. */
  public boolean givesSameRoles(Membership other) {
    return Objects.equals(role, other.role)
        && Objects.equals(roles, other.roles)
        && fixed == other.fixed;
  }

  /** Whether this value of the role column gives a role by more than a fallback. */
  public boolean knows(@Nullable Object word) {
    return word != null && words().containsKey(word.toString());
  }

  public List<String> columns() {
    return role == null ? Collections.singletonList(user) : Arrays.asList(user, role);
  }

  /** The role that a record gives, whose role column has this value. */
  public Role roleOf(@Nullable Object word) {
    return role == null
        ? fixed
        : words().getOrDefault(word == null ? "" : word.toString(), Role.READER);
  }

  /** The words that are known to give a role. With no role column, the only word is "". */
  public List<String> wordsFor(Role wanted) {
    List<String> words =
        new ArrayList<>(role == null ? Collections.singleton("") : words().keySet());
    words.removeIf(word -> roleOf(word) != wanted);
    return words;
  }

  private Map<String, Role> words() {
    return roles != null ? roles : OWN_WORDS;
  }
}
