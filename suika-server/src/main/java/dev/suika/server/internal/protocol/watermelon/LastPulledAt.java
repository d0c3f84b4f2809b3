package dev.suika.server.internal.protocol.watermelon;

import dev.suika.core.internal.Text;
import dev.suika.server.internal.protocol.Parameters;
import dev.suika.server.internal.pull.Cursor;
import dev.suika.server.internal.util.Refusal;
import java.util.Locale;
import java.util.OptionalLong;

/** The parameter that holds the cursor. */
final class LastPulledAt {
  static final String NAME = "last_pulled_at";

  private LastPulledAt() {}

  /**
   * Empty if there is none. Refuses what looks like a cursor under another name: each pull would be
   * a first sync, and no delete would ever arrive.
   */
  static OptionalLong of(Parameters parameters) {
    if (!parameters.has(NAME)) {
      for (Parameters.Pair pair : parameters.all()) {
        if (isLike(pair.name())) {
          throw Refusal.badRequest(
              "there is no parameter " + Text.quote(pair.name()) + "; send the cursor as " + NAME);
        }
      }
    }
    return parameters.text(NAME) == null
        ? OptionalLong.empty()
        : OptionalLong.of(parameters.number(NAME, Cursor.FIRST_SYNC));
  }

  static boolean isLike(String name) {
    return name.toLowerCase(Locale.ROOT).startsWith("last");
  }
}
