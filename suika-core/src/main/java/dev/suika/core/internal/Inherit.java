package dev.suika.core.internal;

import dev.suika.core.internal.Membership.Role;
import java.util.Arrays;
import java.util.EnumMap;
import java.util.Map;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * How roles pass from an outer scope to the scopes inside it.
 *
 * @param roles by a role in the outer scope, the one that it gives in the inner
 * @param unless the boolean column that stops all of them
 * @param guests whether the inner scope's own members need no role in the outer
 */
public record Inherit(Map<Role, Role> roles, @Nullable String unless, boolean guests) {
  private static final Role[] REAL = {Role.READER, Role.WRITER, Role.OWNER};

  /** Each role passes down as it is. */
  public static final Inherit ALL =
      new Inherit(
          Arrays.stream(REAL).collect(Collectors.toMap(role -> role, role -> role)), null, false);

  static Inherit read(SchemaNode node) {
    node.allowOnly("roles", "unless", "guests");
    Map<Role, Role> roles = new EnumMap<>(ALL.roles);
    if (node.has("roles")) {
      SchemaNode given = node.child("roles");
      given.allowOnly("reader", "writer", "owner");
      for (Role role : REAL) {
        String word = SchemaWriter.lowerCase(role);
        roles.put(role, given.has(word) ? given.choice(word, Role.values()) : Role.NONE);
      }
    }
    return new Inherit(roles, node.optionalString("unless"), node.flag("guests"));
  }

  public Role passes(Role outer) {
    return roles.getOrDefault(outer, Role.NONE);
  }

  Map<String, @Nullable Object> tree() {
    Map<String, @Nullable Object> words = Json.object();
    Arrays.stream(REAL)
        .filter(role -> passes(role) != Role.NONE)
        .forEach(
            role -> words.put(SchemaWriter.lowerCase(role), SchemaWriter.lowerCase(passes(role))));
    Map<String, @Nullable Object> json = Json.object("roles", words, "guests", guests);
    if (unless != null) {
      json.put("unless", unless);
    }
    return json;
  }
}
