package dev.suika.server.internal.monitor;

import dev.suika.core.ErrorCode;
import dev.suika.core.internal.Text;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The last requests and changes that a node refused. */
public final class Refusals {
  private static final int KEPT = 500;
  private static final int MAX_TEXT_CHARS = 500;

  /** The route and the message may hold a user's text, and are cut short. */
  public record Refused(
      long millis,
      String route,
      @Nullable String user,
      @Nullable String device,
      ErrorCode code,
      String message) {
    public Refused {
      route = cut(route);
      message = cut(message);
    }

    private static String cut(String text) {
      return Text.wellFormed(text.substring(0, Math.min(text.length(), MAX_TEXT_CHARS)));
    }
  }

  private final Deque<Refused> newestFirst = new ArrayDeque<>();

  synchronized void add(Refused refused) {
    newestFirst.addFirst(refused);
    if (newestFirst.size() > KEPT) {
      newestFirst.removeLast();
    }
  }

  public synchronized void removeAll(List<Refused> some) {
    newestFirst.removeAll(some);
  }

  public synchronized List<Refused> newestFirst() {
    return List.copyOf(newestFirst);
  }
}
