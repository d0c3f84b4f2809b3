package dev.suika.server.internal.rules;

import java.util.Collection;
import java.util.HashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * What a rule sees.
 *
 * @param old null in a create
 * @param next null in a delete
 * @param child the one of those two whose parent it sees
 */
public record Facts(
    String user,
    Map<String, @Nullable Object> claims,
    long nowMillis,
    String role,
    @Nullable Version old,
    @Nullable Version next,
    Version child) {
  /**
   * Claims as JSON can hold them, with every number a double. An app's own authenticator may give
   * any object.
   */
  public static @Nullable Object plain(@Nullable Object claim) {
    return plain(claim, null);
  }

  static @Nullable Object plain(@Nullable Object claim, @Nullable Object forNull) {
    if (claim instanceof Map<?, ?> map) {
      Map<String, @Nullable Object> fields = new HashMap<>();
      map.forEach((key, value) -> fields.put(String.valueOf(key), plain(value, forNull)));
      return fields;
    }
    if (claim instanceof Collection<?> items) {
      return items.stream().map(item -> plain(item, forNull)).toList();
    }
    if (claim instanceof Number number) {
      return number.doubleValue();
    }
    return claim == null ? forNull : claim instanceof Boolean ? claim : claim.toString();
  }
}
