package dev.suika.server.internal.http;

import dev.suika.core.internal.Text;
import dev.suika.server.internal.monitor.Traffic;
import dev.suika.server.internal.protocol.files.FileRoutes;
import dev.suika.server.internal.protocol.invitations.InvitationRoutes;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;

/** Every route. docs/openapi.yaml describes the same ones. */
public enum Route {
  INDEX("GET /"),
  HEALTH("GET /health"),
  PULL("GET /sync"),
  WAIT("GET /sync/wait"),
  PUSH("POST /sync"),
  NAMED_PULL("GET /sync/pull"),
  POSTED_PULL("POST /sync/pull"),
  NAMED_PUSH("POST /sync/push"),
  SETTLE("POST /sync/settle"),
  OUTLINE("GET /sync/schema"),
  RECORD("GET /sync/record"),
  UPLOAD("PUT " + FileRoutes.PATH),
  DOWNLOAD("GET " + FileRoutes.PATH),
  FILE_STATE("HEAD " + FileRoutes.PATH),
  INVITE("POST /invitations"),
  ACCEPT("POST /invitations/accept"),
  INVITATIONS("GET /invitations"),
  WITHDRAW("DELETE " + InvitationRoutes.PATH),
  USN_STATE("GET /usn/state"),
  USN_CHUNK("POST /usn/chunk"),
  USN_CHANGES("POST /usn/changes"),
  ADMIN_CHANGES("POST /admin/changes"),
  FEED("GET /admin/changes"),
  EXPORT("GET /admin/export"),
  ERASE("POST /admin/erase"),
  PURGE("POST /admin/purge"),
  FULL_SYNC("POST /admin/full-sync"),
  METRICS("GET /admin/metrics"),
  ACTIVITY("GET /admin/activity"),
  OVERVIEW("GET /admin/overview"),
  TABLE("GET /admin/table"),
  USERS("GET /admin/users"),
  SCHEMA("GET /admin/schema"),
  ACCESS("GET /admin/access"),
  KEPT("GET /admin/kept"),
  LINKED("GET /admin/linked"),
  SEARCH("GET /admin/search"),
  USER("GET /admin/user"),
  SCOPE("GET /admin/scope"),
  COMMITS("GET /admin/commits"),
  /** Whatever else was asked for. */
  NONE("none");

  private static final Map<String, Route> BY_LINE =
      Arrays.stream(values()).collect(Collectors.toMap(Route::toString, route -> route));

  private final String line;

  Route(String line) {
    this.line = line;
  }

  public static Route of(String method, String given) {
    String path =
        FileRoutes.matches(given)
            ? FileRoutes.PATH
            : InvitationRoutes.matches(method, given)
                ? InvitationRoutes.PATH
                : withoutLastSlash(given);
    // Load balancers probe with HEAD and OPTIONS too.
    return path.equals("/health") ? HEALTH : BY_LINE.getOrDefault(method + " " + path, NONE);
  }

  private static String withoutLastSlash(String path) {
    return path.length() > 1 && path.endsWith("/") ? path.substring(0, path.length() - 1) : path;
  }

  /** The route that a request for none most likely meant. */
  static Route nearest(String method, String given) {
    String path = withoutLastSlash(given);
    List<Route> all =
        Arrays.stream(values()).filter(route -> route != NONE && route != INDEX).toList();
    // A base URL may have a part too many, or too few.
    List<Route> alike =
        all.stream()
            .filter(route -> path.endsWith(route.path()) || route.path().endsWith(path))
            .toList();
    List<String> lines = (alike.isEmpty() ? all : alike).stream().map(Route::toString).toList();
    return BY_LINE.getOrDefault(Text.nearest(method + " " + path, lines, Integer.MAX_VALUE), INDEX);
  }

  private String path() {
    return line.substring(line.indexOf(' ') + 1);
  }

  /** Whether it must see all that the app had committed to its linked tables. */
  boolean readsRecords() {
    return traffic() == Traffic.Kind.PULL
        || this == RECORD
        || this == FEED
        || this == EXPORT
        || path().startsWith("/invitations");
  }

  boolean isAboutAFile() {
    return this == UPLOAD || this == DOWNLOAD || this == FILE_STATE;
  }

  boolean mayWait() {
    return this == WAIT || this == FEED;
  }

  boolean maySetOutEarly() {
    return this == PULL || this == NAMED_PULL || this == EXPORT;
  }

  /** What the console's chart counts it as. */
  Traffic.Kind traffic() {
    return switch (this) {
      case PULL, NAMED_PULL, POSTED_PULL, USN_STATE, USN_CHUNK -> Traffic.Kind.PULL;
      case PUSH, NAMED_PUSH, USN_CHANGES, ADMIN_CHANGES -> Traffic.Kind.PUSH;
      default -> Traffic.Kind.OTHER;
    };
  }

  @Override
  public String toString() {
    return line;
  }
}
