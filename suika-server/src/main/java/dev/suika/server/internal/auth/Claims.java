package dev.suika.server.internal.auth;

import dev.suika.core.internal.Json;
import java.lang.ref.SoftReference;
import java.util.AbstractMap;
import java.util.Collections;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * A token's claims. Thousands of tokens are remembered and few are asked, so each stays a text
 * until then.
 */
final class Claims extends AbstractMap<String, @Nullable Object> {
  private final String json;
  private volatile SoftReference<Map<String, @Nullable Object>> parsed = new SoftReference<>(null);

  Claims(String json) {
    this.json = json;
  }

  @Override
  public Set<Map.Entry<String, @Nullable Object>> entrySet() {
    Map<String, @Nullable Object> claims = parsed.get();
    if (claims == null) {
      claims = Collections.unmodifiableMap(Json.parseObject(json));
      parsed = new SoftReference<>(claims);
    }
    return claims.entrySet();
  }
}
