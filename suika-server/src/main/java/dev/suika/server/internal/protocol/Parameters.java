package dev.suika.server.internal.protocol;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.suika.core.internal.Json;
import dev.suika.core.internal.Text;
import dev.suika.server.internal.util.Refusal;
import java.net.URLDecoder;
import java.net.URLEncoder;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** A request's parameters. {@code last_pulled_at} and {@code lastPulledAt} are one name. */
public final class Parameters {
  private static final Pattern WHOLE_NUMBER = Pattern.compile("[0-9]{1,18}");

  /** A parameter as it was sent. Its value is decoded only when it is asked for. */
  public record Pair(String name, String encoded) {
    public String value() {
      try {
        return URLDecoder.decode(encoded, UTF_8);
      } catch (IllegalArgumentException e) {
        throw Refusal.badRequest(Text.quote(name) + " is not properly percent-encoded");
      }
    }
  }

  private final List<Pair> pairs;
  private final Map<String, Pair> byName = new HashMap<>();

  private Parameters(List<Pair> pairs) {
    this.pairs = pairs;
    for (Pair pair : pairs) {
      byName.put(spelling(pair.name()), pair);
    }
  }

  /** Reads a URL's query, or a form. */
  public static Parameters ofQuery(@Nullable String query) {
    List<Pair> pairs = new ArrayList<>();
    for (String pair : query == null ? new String[0] : query.split("&", -1)) {
      int equals = pair.indexOf('=');
      if (equals > 0) {
        pairs.add(new Pair(withBrackets(pair.substring(0, equals)), pair.substring(equals + 1)));
      } else if (equals < 0 && !pair.isEmpty()) {
        pairs.add(new Pair(pair, ""));
      }
    }
    return new Parameters(pairs);
  }

  /** Brackets are all that a name which Suika knows can have in encoded form. */
  private static String withBrackets(String name) {
    return name.indexOf('%') < 0 ? name : name.replaceAll("%5[bB]", "[").replaceAll("%5[dD]", "]");
  }

  /**
   * Reads the fields of a JSON object. A list of words counts as those with commas between them.
   */
  public static Parameters ofJson(Map<?, ?> fields) {
    List<Pair> pairs = new ArrayList<>();
    fields.forEach(
        (name, value) -> {
          String text =
              value instanceof String string
                  ? string
                  : value instanceof List<?> list
                      ? list.stream().map(String::valueOf).collect(Collectors.joining(","))
                      : Json.text(value);
          pairs.add(new Pair(String.valueOf(name), URLEncoder.encode(text, UTF_8)));
        });
    return new Parameters(pairs);
  }

  /** These, and those of {@code others} that these leave without a value. */
  public Parameters over(Parameters others) {
    List<Pair> all = new ArrayList<>(pairs);
    others.pairs.stream().filter(pair -> text(pair.name()) == null).forEach(all::add);
    return new Parameters(all);
  }

  private static String spelling(String name) {
    return name.replace("_", "").toLowerCase(Locale.ROOT);
  }

  /** In the order in which they were sent. */
  public List<Pair> all() {
    return pairs;
  }

  public boolean has(String name) {
    return byName.containsKey(spelling(name));
  }

  /** A parameter exactly as it was sent, or null if it is missing or empty. */
  public @Nullable String exact(String name) {
    Pair pair = byName.get(spelling(name));
    return pair == null || pair.encoded().isEmpty() ? null : pair.value();
  }

  /** As {@link #exact}, but what JavaScript prints for nothing counts as missing. */
  public @Nullable String text(String name) {
    String value = exact(name);
    return "null".equals(value) || "undefined".equals(value) ? null : value;
  }

  /** A parameter that must be there, and that both databases can look up. */
  public String name(String parameter) {
    String value = exact(parameter);
    if (value == null || value.indexOf('\0') >= 0) {
      throw Refusal.badRequest(parameter + " must be given, as text");
    }
    return value;
  }

  public long number(String name, long missing) {
    String value = text(name);
    if (value != null && !WHOLE_NUMBER.matcher(value).matches()) {
      throw Refusal.badRequest(name + " must be a whole number, not " + Text.quote(value));
    }
    return value == null ? missing : Long.parseLong(value);
  }

  public boolean flag(String name) {
    String value = text(name);
    if (value != null && !value.equals("true") && !value.equals("false")) {
      throw Refusal.badRequest(name + " must be true or false, not " + Text.quote(value));
    }
    return "true".equals(value);
  }
}
